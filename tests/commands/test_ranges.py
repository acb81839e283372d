"""log_probability and between, against SciPy's densities integrated or added up."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats


def integrated(log_density, low, high):
    if math.isinf(low) or math.isinf(high):
        low, high = (high - 60, high) if math.isinf(low) else (low, low + 60)
    top = max(log_density(x) for x in np.linspace(low, high, 9)[1:-1])
    height = lambda u: math.exp(log_density(low + (high - low) * u) - top)
    return top + math.log((high - low) * integrate.quad(height, 0, 1, epsabs=0, epsrel=1e-12, limit=200)[0])


def added(log_density, low, high):
    return special.logsumexp(log_density(np.arange(math.ceil(max(low, 0)), math.floor(min(high, 3000)) + 1)))


def two_normals(a):
    return lambda x: np.logaddexp(
        math.log(0.3) + stats.norm.logpdf(x, a - 12), math.log(0.7) + stats.norm.logpdf(x, 12)
    )


OWN = """\
distribution lower_only(rate > 0): real in [0, inf] {
  log_density(x) = log(rate) - rate * x
  log_cdf(x) = log1m_exp(-rate * x)
}
distribution no_tails(rate > 0): int in [0, inf] {
  log_density(x) = x * log(rate) - rate - log_gamma(x + 1)
}
"""
inf = math.inf
CONTINUOUS = {
    "normal(a, 1)": (
        lambda a: stats.norm(a).logpdf,
        [(40, 41), (-41, -40), (1, 1 + 2**-40), (30, 30 + 1e-9), (0, 1e-3), (-1, 2), (45, inf), (-inf, -45)],
    ),
    "gamma(a, 2)": (lambda a: stats.gamma(a, scale=0.5).logpdf, [(1e-30, 2e-30), (500, 501), (2, 2 + 1e-11)]),
    "weibull(a, 3)": (lambda a: stats.weibull_min(a, scale=3).logpdf, [(0, 2), (400, inf), (5, 5 + 1e-7)]),
    "student_t(3, a, 1)": (lambda a: stats.t(3, a).logpdf, [(1e9, 1e9 + 1), (-1e6, -9e5), (0, 3)]),
    "beta(a, 3)": (lambda a: stats.beta(a, 3).logpdf, [(0.99, 1), (0.4, 0.4 + 1e-12)]),
    "truncated(normal(a, 1), lower = 20)": (
        lambda a: lambda x: stats.norm(a).logpdf(x) - stats.norm(a).logsf(20),
        [(20, 20.1), (21, 21 + 1e-10), (25, inf)],
    ),
    "mixture([0.3, 0.7], normal([a - 12, 12], 1))": (two_normals, [(-1, 1), (11, 11 + 1e-10), (60, 61)]),
    "lower_only(a)": (lambda a: stats.expon(scale=1 / a).logpdf, [(1, 2), (3, 3 + 1e-12), (20, inf)]),
}
DISCRETE = {
    "poisson(a)": (
        lambda a: stats.poisson(a).logpmf,
        [(1, 3), (2, 2), (0.5, 4.5), (300, inf), (-inf, 0), (2, 90)],
    ),
    "binomial(2000, a / 3)": (lambda a: stats.binom(2000, a / 3).logpmf, [(0, 50), (1990, inf), (900, 1100)]),
    "truncated(poisson(a), lower = 1)": (
        lambda a: lambda x: np.where(x > 0, stats.poisson(a).logpmf(x) - math.log(-math.expm1(-a)), -inf),
        [(0, 2), (3, inf)],
    ),
    "no_tails(a)": (lambda a: stats.poisson(a).logpmf, [(1, 3), (40, 200)]),
}


def evaluate(reckon, text, **at):
    points = [f"{name}={value}" for name, value in at.items()]
    return reckon.json("eval", reckon.write("m.model", text), "--at", *points)


def ends(ranges):
    lows, highs = zip(*ranges, strict=True)
    return f"data low: real[N] = {list(lows)}\ndata high: real[N] = {list(highs)}\n"


@pytest.mark.parametrize("call", [*CONTINUOUS, *DISCRETE])
def test_probabilities_and_their_slopes(reckon, call):
    density, ranges = (CONTINUOUS | DISCRETE)[call]
    total = integrated if call in CONTINUOUS else added
    count = len(ranges)
    # The slope in each weight is a value, as compiled code gives it.
    text = f"{OWN}{ends(ranges)}param w[N] ~ flat()\nparam b[N] ~ flat()\n"
    text += f"for i in 1:N {{\n let a = b[i]\n factor w[i] * log_probability({call}, low[i], high[i])\n}}\n"
    found = evaluate(reckon, text, w=[1] * count, b=[1.5] * count)
    values = [total(density(1.5), *each) for each in ranges]
    slopes = [(total(density(1.5001), *each) - total(density(1.4999), *each)) / 2e-4 for each in ranges]
    assert [found["gradient"][f"w[{k + 1}]"] for k in range(count)] == pytest.approx(
        values, rel=1e-10, abs=1e-10
    )
    assert [found["gradient"][f"b[{k + 1}]"] for k in range(count)] == pytest.approx(
        slopes, rel=1e-6, abs=1e-6
    )
    observed = evaluate(reckon, f"{OWN}{ends(ranges)}param a ~ flat()\nbetween(low, high) ~ {call}\n", a=1.5)
    assert observed["log_likelihood"] == pytest.approx(sum(values), rel=1e-10)
    assert observed["gradient"]["a"] == pytest.approx(sum(slopes), rel=1e-6, abs=1e-9)


def test_ends_that_are_parameters(reckon):
    text = "param x ~ flat()\nparam y ~ flat()\nfactor log_probability(normal(0, 1), x, y)\n"
    found = evaluate(reckon, text, x=8, y=9)
    value = integrated(stats.norm.logpdf, 8, 9)
    assert found["gradient"]["x"] == pytest.approx(-math.exp(stats.norm.logpdf(8) - value))
    assert found["gradient"]["y"] == pytest.approx(math.exp(stats.norm.logpdf(9) - value))


def test_a_censored_range_takes_in_the_atom(reckon):
    text = "param a ~ flat()\nfactor log_probability(censored(normal(a, 1), upper = 1), 0, 1)\n"
    assert evaluate(reckon, text, a=0)["log_likelihood"] == pytest.approx(math.log(0.5))


VISITS = "data low: real[N] = [NA, 2, 3.5, 8, 6, NA]\ndata high: real[N] = [2, 4, 3.5, NA, inf, NA]\n"
VISITS += "param scale ~ gamma(5, 1)\n"


@pytest.mark.parametrize(
    "statement",
    [
        "between(low, high) ~ weibull(2, scale)",
        "for i in 1:N {\n between(low[i], high[i]) ~ weibull(2, scale)\n}",
        "between(low[1:2], high[1:2]) ~ weibull(2, scale)\nbetween(low[3:N], high[3:N]) ~ weibull(2, scale)",
        "let a = low + 1\nlet b = a - 1\nbetween(b, 2 * high / 2) ~ weibull(2, scale)",
        "between(exp(log(low)), round(2 * high) / 2) ~ weibull(2, scale)",
        "for i in 1:N {\n let between = high[i]\n between(low[i], between) ~ weibull(2, scale)\n}",
    ],
)
def test_open_missing_and_equal_ends(reckon, statement):
    d = stats.weibull_min(2, scale=4)
    expected = d.logcdf(2) + math.log(d.cdf(4) - d.cdf(2)) + d.logpdf(3.5) + d.logsf(8) + d.logsf(6)
    found = evaluate(reckon, VISITS + statement, scale=4)
    assert found["log_likelihood"] == pytest.approx(expected)
    assert math.isfinite(found["gradient"]["scale"])


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("between(low - mean(low), high) ~ normal(0, scale)", "low[1] is missing"),
        ("let a = low - 1\nlet b = a / sd(a)\nbetween(b, high) ~ normal(0, scale)", "low[1] is missing"),
        ("between(if low > 1 then low else 0, high) ~ normal(0, scale)", "low[1] is missing"),
        ("between(-low, log(high - 3)) ~ normal(0, scale)", "reads no missing value"),
        ("let a = log(high - 3)\nbetween(-low, a) ~ normal(0, scale)", "reads no missing value"),
    ],
)
def test_only_a_missing_cell_opens_an_end(reckon, statement, words):
    assert words in reckon.error("run", reckon.write("m.model", VISITS + statement))


def test_ranges_are_observations(reckon):
    lows, highs = np.array([0, 1, -1, 0.5, -2]), np.array([1, 3, 0.5, inf, 0])
    text = ends(zip(lows.tolist(), highs.tolist(), strict=True)) + "param mu ~ normal(0, 1)\n"
    text += "between(low, high) ~ normal(mu, 1)\n"
    found = reckon.json("run", reckon.write("m.model", text), "--loo", "--seed", 1, "--out", "fit")
    grid = np.linspace(-5, 5, 2001)[:, None]
    each = stats.norm.cdf(highs - grid) - stats.norm.cdf(lows - grid)
    joint = stats.norm.pdf(grid) * each.prod(axis=1, keepdims=True)
    assert found["loo"]["elpd"] == pytest.approx(
        np.log(joint.sum() / (joint / each).sum(axis=0)).sum(), abs=0.1
    )
    reckon("report", "fit")
    for command in ("simulate", "calibrate"):
        assert "m.model:4:1: error: ranges cannot be simulated" in reckon.error(command, "m.model")
    reckon(
        "run", reckon.write("other.model", text.replace("inf", "9")), "--loo", "--seed", 1, "--out", "other"
    )
    assert "data" in reckon.error("compare", "fit", "other")


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("between(high, low) ~ normal(a, 1)", "from high[1], which is 2, to low[1], which is 1"),
        ("between(-high, -low) ~ exponential(a)", "from -2 to -1"),
        ("between(low + 0.2, low + 0.7) ~ poisson(a)", "has no probability"),
        ("between(low, high) ~ truncated(normal(a, 1), upper = 2.5)", "from 3 to 4"),
        ("between(low, high + a) ~ normal(0, 1)", "must be data"),
        ("between(log(low - 2), high) ~ normal(a, 1)", "NaN"),
        ("between(low, high) ~ dirichlet([a, a])", "a distribution of scalars"),
        ("between(low) ~ normal(a, 1)", "the upper end"),
        ("factor log_probability(normal(a, 1), 2, 1)", "from 2 to 1"),
        ("param p ~ circular(0, a)", "cannot depend on a parameter"),
    ],
)
def test_mistakes(reckon, statement, words):
    reckon.write("m.model", f"{ends([(1, 2), (3, 4)])}param a ~ exponential(1)\n{statement}\n")
    message = reckon.error("run", "m.model")
    assert message.startswith("m.model:4:")
    assert words in message


@pytest.mark.parametrize(
    ("formula", "density", "low", "high"),
    [
        ("log(phi(high - a) - phi(low - a))", stats.norm, 50, 51),
        ("log(phi(high - a) - phi(low - a))", stats.norm, -51, -50),
        ("log((phi(high - a) - phi(low - a)) / 2) + log(2)", stats.norm, 12, 13),
        ("log(0.5 * (erf((high - a) / sqrt(2)) - erf((low - a) / sqrt(2))))", stats.norm, 50, 51),
        ("log(0.5 * (erf((high - a) / sqrt(2)) - erf((low - a) / sqrt(2))))", stats.norm, -0.5, 1),
        ("log(0.5 * (erfc((low - a) / sqrt(2)) - erfc((high - a) / sqrt(2))))", stats.norm, -51, -50),
        ("log(0.5 * (1 + erf((high - a) / sqrt(2))))", stats.norm, -inf, -50),
        ("log(0.5 * (1 - erf((low - a) / sqrt(2))))", stats.norm, 50, inf),
        ("log(1 - phi(low - a))", stats.norm, 50, inf),
        ("log(1 - exp(log_cdf(normal(a, 1), low)))", stats.norm, 20, inf),
        ("log(exp(log_cdf(normal(a, 1), high)) - exp(log_cdf(normal(a, 1), low)))", stats.norm, 20, 21),
        ("log(exp(log_cdf(normal(a, 1), high)) - exp(log_cdf(normal(a, 1), low)))", stats.norm, -inf, -50),
        ("log(exp(log_cdf(normal(a, 1), high)) - exp(log_cdf(normal(a, 1), low)))", stats.norm, 90, 91),
        (
            "log(exp(log_ccdf(normal(a, 1 + a^4), low)) - exp(log_ccdf(normal(a, 1 + a^4), high)))",
            stats.norm,
            -91,
            -90,
        ),
        ("log(inv_logit(high - a) - inv_logit(low - a))", stats.logistic, 800, 801),
        ("log(inv_logit(high - a) - inv_logit(low - a))", stats.logistic, -801, -800),
    ],
)
def test_ranges_written_by_hand(reckon, formula, density, low, high):
    found = evaluate(reckon, f"{ends([(low, high)])}param a ~ flat()\nfactor {formula}\n", a=0)
    at = [integrated(density(a).logpdf, low, high) for a in (-1e-4, 0, 1e-4)]
    assert found["log_likelihood"] == pytest.approx(at[1], rel=1e-10)
    assert found["gradient"]["a"] == pytest.approx((at[2] - at[0]) / 2e-4, rel=1e-6)


def test_ranges_at_the_prompt(reckon):
    start = [*ends([(1, 2), (3, 4)]).splitlines(), "data y: real[N] = [1, 2]", "param a ~ normal(0, 1)"]
    kept = ["between(y - 0.5, y + 0.5) ~ normal(a, 1)", "between(low, high) ~ cauchy(a, 1)"]
    replaced = ["y ~ normal(a, 1)", "between(low,high) ~ normal(a, 1)"]
    dropped = ["between(0, 1) ~ normal(a, 1)", ":drop between"]
    typed = [*start, *replaced, *kept, *dropped, "log_probability(normal(0, 1), 0, inf)", ":save saved.model"]
    done = reckon("prompt", input="\n".join(typed) + "\n")
    assert done.stderr == ""
    assert "-0.693" in done.stdout
    assert reckon.read("saved.model").splitlines() == start + kept
