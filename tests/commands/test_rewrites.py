"""What the compiler does unasked keeps the answer, on the models that come closest to breaking it."""

import math

import numpy as np
import pytest
from scipy import stats


def fit(reckon, text, *words):
    return reckon.json("run", reckon.write("m.model", text), "--seed", 1, *words)


def assert_mean(found, name, expected):
    summary = found["variables"][name]
    assert summary["mcse"] > 0
    assert summary["mean"] == pytest.approx(expected, abs=4 * summary["mcse"])


# Each is a normalised density at every w, and the data say next to nothing, so w keeps its prior.
@pytest.mark.parametrize(
    "density",
    [
        "-0.5 * (x / w)^2 - log(abs(w))",
        "if w > 0 then -0.5 * (x / sqrt(w))^2 - 0.5 * log(w) else -abs(x) + 0.5 * log(pi / 2)",
        "x^2 / (-2 * (1 + w^2)) - 0.5 * log(1 + w^2)",
    ],
)
def test_a_scale_need_not_be_positive(reckon, density):
    text = f"distribution spread(w): real {{\n log_density(x) = {density}\n}}\ndata y: real = 0\n"
    text += (
        "param w ~ normal(0, 1)\nparam a[3] ~ spread(w)\ny ~ cauchy(a[1], 1000)\noutput negative = w < 0\n"
    )
    found = fit(reckon, text, "--method", "nuts", "--draws", 2000)
    assert_mean(found, "negative", 0.5)


def test_summing_out_keeps_rows_that_read_no_element(reckon):
    text = """data g: int[N] = [0, 0, 3, 1, 2]
        data y: real[N] = [2, 2, 2, 0, 1]
        param z[2] ~ bernoulli(0.5)
        param nu ~ normal(0, 1)
        for i in 1:N {
          y[i] ~ normal(if g[i] == 1 or g[i] == 2 then z[g[i]] else nu, 1)
        }"""
    found = fit(reckon, text, "--method", "nuts")
    assert_mean(found, "nu", 1.5)
    assert_mean(found, "z[2]", 1 / (1 + math.exp(-0.5)))


@pytest.mark.parametrize(("offset", "scale"), [(0, 1e-8), (0, 1e8), (1e8, 1), (1, 1e-8), (1e8, 1e-3)])
def test_collapsed_rows_keep_their_digits(reckon, offset, scale):
    y = offset + scale * np.random.default_rng(1).normal(size=60)
    text = f"data y: real[N] = {y.tolist()}\nparam mu ~ flat()\nparam s ~ log_flat()\ny ~ normal(mu, s)\n"
    found = fit(reckon, text)["variables"]["mu"]
    sd = (y - offset).std(ddof=1) / math.sqrt(60) * math.sqrt(59 / 57)
    assert found["mean"] - offset == pytest.approx((y - offset).mean(), abs=1e-3 * sd)
    assert found["sd"] == pytest.approx(sd, rel=1e-4)


# With w = -1 and every c negative, each is defined only as a whole.
@pytest.mark.parametrize(
    ("formula", "function"),
    [
        ("log(c * w)", lambda c, w: np.log(c * w)),
        ("log(w / c)", lambda c, w: np.log(w / c)),
        ("sqrt(c * w)", lambda c, w: np.sqrt(c * w)),
        ("sqrt((c - w)^2) + sqrt((c * w)^2)", lambda c, w: abs(c - w) + abs(c * w)),
        ("log((c * w)^2) + c * (w^2)^0.5", lambda c, w: np.log((c * w) ** 2) + c * abs(w)),
        ("(c * w)^1.5 + (c / w)^-2", lambda c, w: (c * w) ** 1.5 + (c / w) ** -2),
        ("log(exp(c) * -w) + log(phi(w) / -c)", lambda c, w: c + np.log(-w * stats.norm.cdf(w) / -c)),
    ],
)
def test_rewrites_assume_no_sign(reckon, formula, function):
    c = -np.linspace(1.1, 3, 64)
    text = f"data c: real[N] = {c.tolist()}\nparam w ~ flat()\nparam v ~ flat()\nfactor v * ({formula})\n"
    slopes = reckon.json("eval", reckon.write("m.model", text), "--at", "w=-1", "v=1")["gradient"]
    assert slopes["v"] == pytest.approx(function(c, -1.0).sum())
    assert slopes["w"] == pytest.approx(
        (function(c, -1 + 1e-6) - function(c, -1 - 1e-6)).sum() / 2e-6, rel=1e-6
    )


def test_negative_factors_do_not_pair_up_in_a_product_of_logs(reckon):
    c = np.linspace(1, 1.1, 64).tolist()
    found = fit(reckon, f"data c: real[N] = {c}\nparam x ~ normal(0, 3)\nfactor log(x - c)\n", "--draws", 200)
    assert found["variables"]["x"]["lower"] > 1.1


@pytest.mark.parametrize("formula", ["sqrt(v)^2", "s * s", "(3 / s)^2", "(-(v^0.5))^2"])
def test_a_square_does_not_hide_a_negative_root(reckon, formula):
    reckon.write("m.model", f"param v ~ normal(0, 1)\nlet s = sqrt(v)\nfactor -({formula})\n")
    assert reckon.json("eval", "m.model", "--at", "v=3")["log_likelihood"] == pytest.approx(-3)
    assert "the root of a negative number" in reckon("eval", "m.model", "--at", "v=-3").stderr


def test_a_squared_root_of_a_positive_parameter_stays_conjugate(reckon):
    text = "data y: real[2] = [1, -1]\nparam v ~ inverse_gamma(3, 2)\nlet s = sqrt(v)\n"
    found = fit(reckon, text + "y ~ normal(0, variance = s^2)\n")
    assert found["method"] == "exact"
    assert found["variables"]["v"]["mean"] == pytest.approx(1)


@pytest.mark.parametrize("rows", [3, 40])
@pytest.mark.parametrize(
    "share",
    [
        "1 / (1 + (half / dose)^hill)",
        "1 - 1 / (1 + (half / dose)^(-hill))",
        "1 / (1 + (dose / half)^(-hill))",
        "1 / (1 + exp(-hill * (log(dose) - log(half))))",
        "1 - 1 / (1 + (dose / half)^hill)",
        "1 - 1 / (1 + sqrt(dose / half)^(2 * hill))",
        "inv_logit(hill * log(dose / half))",
    ],
)
def test_a_dose_of_zero_leaves_the_gradient_finite(reckon, share, rows):
    dose = np.arange(rows) / 2
    text = f"data dose: real[N] = {dose.tolist()}\nparam half ~ flat()\nparam hill ~ flat()\nfactor {share}"
    half, hill = 1.3, 0.4
    found = reckon.json("eval", reckon.write("m.model", text), "--at", f"half={half}", f"hill={hill}")
    log_ratio = np.log(dose[1:] / half)
    slope = stats.logistic.pdf(hill * log_ratio)
    assert found["gradient"] == pytest.approx({"half": -hill / half * slope.sum(), "hill": slope @ log_ratio})


def test_a_multinomial_may_take_its_total_from_its_counts(reckon):
    text = """data counts: int[2, 3] = [[1, 2, 3], [4, 0, 2]]
        param p[3] ~ dirichlet(1)
        counts[k in 1:2] ~ multinomial(sum(counts[k]), p)"""
    found = fit(reckon, text)
    assert found["warnings"] == []
    assert found["variables"]["p[1]"]["mean"] == pytest.approx(6 / 15)
