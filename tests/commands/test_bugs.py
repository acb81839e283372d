"""BUGS and JAGS models, run unchanged."""

import math

import pytest

# As JAGS 4.3 prints them, to six digits.
FROM_JAGS = {
    "logdensity.beta(0.3, 2, 3)": 0.567584,
    "logdensity.chisqr(1.3, 3)": -1.43776,
    "logdensity.dexp(0.3, 1, 3)": -1.69453,
    "logdensity.exp(0.3, 2)": 0.0931472,
    "logdensity.f(1.3, 3, 5)": -1.31365,
    "logdensity.gamma(0.3, 2, 3)": 0.0932518,
    "logdensity.gen.gamma(0.3, 2, 3, 1.5)": 0.439541,
    "logdensity.lnorm(0.3, 1, 3)": -6.4519,
    "logdensity.logis(0.3, 1, 3)": -1.23243,
    "logdensity.norm(0.3, 1, 3)": -1.10463,
    "logdensity.par(4, 2, 3)": -1.26851,
    "logdensity.t(0.3, 1, 3, 5)": -1.19253,
    "logdensity.unif(0.3, -1, 3)": -1.38629,
    "logdensity.weib(0.3, 2, 3)": 0.317787,
    "logdensity.bern(1, 0.3)": -1.20397,
    "logdensity.bin(2, 0.3, 7)": -1.1468,
    "logdensity.cat(2, w)": -1.09861,
    "logdensity.hyper(2, 5, 6, 4, 1.7)": -0.789862,
    "logdensity.negbin(2, 0.3, 2.5)": -2.24738,
    "logdensity.pois(2, 3.5)": -1.68762,
    "logdensity.dirch(w / 6, w)": 1.60944,
    "logdensity.multi(w, w, 6)": -1.97408,
    "logdensity.mnorm(w[1:2], w[2:3], R)": -3.55807,
    "logdensity.mnorm.vcov(w[1:2], w[2:3], R)": -2.68911,
    "logdensity.mt(w[1:2], w[2:3], R, 4)": -3.63751,
    "logdensity.wish(R %*% R, R, 4)": -7.17032,
    "pweib(0.3, 2, 3)": 0.236621,
    "qgen.gamma(0.3, 2, 3, 1.5)": 0.35463,
    "pf(1.3, 3, 5)": 0.62888,
    "qf(0.3, 3, 5)": 0.497362,
    "phyper(2, 5, 6, 4, 1.7)": 0.647617,
    "round(2.5)": 3.0,
    "round(-0.5)": 0.0,
    "trunc(-1.5)": -1.0,
    "-2^2": -4.0,
    "icloglog(0.3)": 0.740723,
    "cloglog(0.3)": -1.03093,
    "arcsinh(-2)": -1.44364,
    "arccosh(2)": 1.31696,
    "arctanh(0.3)": 0.30952,
    "logfact(4)": 3.17805,
    "step(0)": 1.0,
    "interp.lin(2.5, w, w^2)": 6.5,
    "inprod(rank(c(3, 1, 3)), w)": 13.0,
    "inprod(order(c(3, 1, 2)), w)": 11.0,
    "sd(w)": 1.0,
    "max(w, 2)": 3.0,
    "logdet(R)": 0.559616,
    "w[1:2] %*% R %*% w[2:3]": 13.5,
    "inprod(rep(w[1:2], 2), c(w, 7))": 22.0,
}


def fit(reckon, model, data="unused <- 0", *words):
    files = reckon.write("m.bug", model), reckon.write("d.R", data)
    return reckon.json("run", *(files if "unused" not in data else files[:1]), "--seed", 1, *words)[
        "variables"
    ]


def assert_moments(row, mean, sd):
    assert row["mean"] == pytest.approx(mean, abs=4 * row["mcse"] + 1e-9)
    assert row["sd"] == pytest.approx(sd, rel=0.12)


def test_densities_and_functions_equal_those_of_jags(reckon):
    relations = "\n".join(f"v{k} <- {formula}" for k, formula in enumerate(FROM_JAGS))
    data = "w <- c(1, 2, 3)\nR <- structure(c(2, 0.5, 0.5, 1), .Dim = c(2, 2))"
    found = fit(reckon, f"model {{ u ~ dnorm(0, 1)\n{relations} }}", data)
    values = {formula: found[f"v{k}"]["mean"] for k, formula in enumerate(FROM_JAGS)}
    assert values == pytest.approx(FROM_JAGS, rel=1e-5)


WALK = "model { for (t in 2:3) { x[t] ~ dnorm(m[t], 1); m[t] <- x[t - 1] }; x[1] ~ dnorm(0, 1); y ~ dnorm(x[3], 1) }"

# The model, its data, and the exact mean and sd of one node.
POSTERIORS = {
    "walk": (WALK, "y <- 4", "x[2]", 2, 1),
    "walk with data in it": (WALK, "y <- 4; x <- c(NA, 2, NA)", "x[3]", 3, 0.5**0.5),
    "backwards": (
        "model { for (t in 1:2) { x[t] ~ dnorm(x[t + 1], 1) }; x[3] ~ dnorm(0, 1); y ~ dnorm(x[1], 1) }",
        "y <- 4", "x[2]", 2, 1,
    ),
    "coupled": (
        """model { a[1] <- 0; b[1] <- 0; y ~ dnorm(b[3], 1)
           for (t in 2:3) { b[t] ~ dnorm(a[t], 1); a[t] ~ dnorm(b[t - 1], 1) } }""",
        "y <- 5", "b[2]", 2, 1.2**0.5,
    ),
    "ragged": (
        "model { for (i in 1:2) { for (j in 1:n[i]) { e[i, j] ~ dnorm(0, 1); y[i, j] ~ dnorm(e[i, j], 1) } } }",
        "n <- c(1, 2); y <- structure(c(1, 2, NA, 6), .Dim = c(2, 2))", "e[2,2]", 3, 0.5**0.5,
    ),
    "offsets": (
        """model { for (g in 1:2) { u[g] ~ dnorm(0, 1)
           for (i in start[g]:(start[g + 1] - 1)) { m[i] <- u[g]; y[i] ~ dnorm(m[i], 1) } } }""",
        "start <- c(1, 2, 5); y <- c(9, 1, 3, 4)", "u[2]", 2, 0.5,
    ),
    "unknown subscript": (
        "model { z ~ dcat(w[]); p[1] <- 0.2; p[2] <- 0.6; y ~ dbern(p[z]) }",
        "w <- c(3, 1); y <- 1", "z", 1.5, 0.5,
    ),
    "sum": (
        "model { a ~ dnorm(0, 1); b ~ dnorm(0, 1); y ~ dsum(a, b) }", "y <- 4", "b", 2, 0.5**0.5,
    ),
    "interval": (
        "model { t ~ dexp(rate); rate ~ dgamma(2, 1); above ~ dinterval(t, 3) }",
        "above <- 1", "rate", 0.5, 2**0.5 / 4,
    ),
    "censoring": (
        "model { for (i in 1:2) { t[i] ~ dweib(1, rate) C(limit[i], ) }; rate ~ dgamma(1, 1) }",
        "t <- c(2, NA); limit <- c(0, 3)", "rate", 1 / 3, 2**0.5 / 6,
    ),
    "truncation": ("model { x ~ dnorm(0, 4) T(0, ) }", "unused", "x", (2 * math.pi) ** -0.5, 0.3014),
    "ones trick": (
        "data { one <- 1 } model { one ~ dbern(p); p ~ dunif(0, 1) }", "unused", "p", 2 / 3, 18**-0.5,
    ),
    "prediction": (
        "model { y ~ dnorm(mu, 1); mu ~ dnorm(0, 1); y.new ~ dnorm(mu, 1) }", "y <- 2", "y.new", 1, 1.5**0.5,
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", POSTERIORS)
def test_posterior(reckon, name):
    model, data, node, mean, sd = POSTERIORS[name]
    found = {key.replace(" ", ""): row for key, row in fit(reckon, model, data).items()}
    assert_moments(found[node], mean, sd)


def test_translation_gives_the_same_density(reckon):
    files = reckon.write("m.bug", WALK), reckon.write("d.R", "y <- 4")
    reckon.write("m.model", reckon("translate", *files).stdout)
    original = reckon.json("eval", *files, "--at", "x=[1, 3, 2]")
    translated = reckon.json("eval", "m.model", "d.R", "--at", "x_1=1", "x_part1=[3, 2]")
    assert (
        original["log_density"] == translated["log_density"] == pytest.approx(-5 - 2 * math.log(2 * math.pi))
    )


def test_starts_and_saved_runs(reckon):
    reckon.write("starts.R", "x <- c(1, NA, 2); m <- c(NA, 0, 0)")
    found = fit(reckon, WALK, "y <- 4", "--init", "starts.R", "--out", "fit")
    assert set(found) == {"x[1]", "x[2]", "x[3]"}
    assert set(reckon.json("resume", "fit", "--draws", 5000)["variables"]) == set(found)


@pytest.mark.parametrize(
    ("relations", "message"),
    [
        ("a <- cut(b); b ~ dnorm(0, 1)", "m.bug:2:6: error: the function cut is not supported"),
        ("a ~ dnorm(0 1)", "m.bug:2:13: error: expected ',' or ')'"),
        ("for (i in 1:2) { a <- i }", "a is defined more than once"),
        ("a ~ dnorm(b, 1); b <- a", "depends on itself"),
        ("a[2] ~ dnorm(a[1], 1)", "a[1] is read here"),
        ("a ~ dnorm(0, tau)", "tau is not in the data"),
        ("a ~ dnorm(0, -1)", "m.bug:2:5: error"),
    ],
)
def test_mistakes_point_into_the_original(reckon, relations, message):
    assert message in reckon.error("check", reckon.write("m.bug", f"model {{\n{relations}\n}}"))


def test_formulas_between_a_draw_and_an_output_are_not_reported(reckon):
    model = "model { y ~ dnorm(mu, 1); mu ~ dnorm(0, 1); new ~ dnorm(mu, 1); twice <- 2 * new; shown <- twice + 1 }"
    found = fit(reckon, model, "y <- 2")
    assert set(found) == {"mu", "new", "shown"}
    assert_moments(found["shown"], 3, 6**0.5)


def test_simulation_keeps_the_pieces_of_an_array_apart(reckon):
    files = reckon.write("m.bug", WALK), reckon.write("d.R", "y <- 4")
    truth = reckon.json("simulate", *files, "--at", "x_1=7")["true values"]
    assert truth["x_1"] == 7
    assert len(truth["x_part1"]) == 2
    assert "reckon translate" in reckon.error("calibrate", *files)
