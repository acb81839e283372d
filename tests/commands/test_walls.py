"""The warning `wall`: for an edge that cuts the posterior by accident, and for no other."""

import pytest

NORMAL = "param x ~ normal(0, 1)\n"
COUNTS = "data y: int[3] = [0, 0, 0]\n"
UNDECLARED = {
    "rate": (COUNTS + NORMAL + "y ~ poisson(x + 0.5)", "the rate of poisson must be at least 0"),
    "probability": (
        "data y: int[2] = [1, 1]\nparam p ~ uniform(0, 1)\ny ~ bernoulli(2 * p)",
        "the p of bernoulli must be at most 1",
    ),
    "root": (NORMAL + "factor -sqrt(x + 1)", "sqrt(x + 1) is not a number"),
    "underflow": (NORMAL + "factor log(0.3 * exp(x - 745) + 0.7 * exp(x - 746))", "m.model:2:1"),
    "overflow": (NORMAL + "factor exp(x + 709) / (exp(x + 709) + exp(x + 708))", "m.model:2:1"),
    "cancellation": (NORMAL + "factor log(1 - tanh(19 + x / 3)) + 2 * x / 3", "is -inf"),
    "oblique": (
        COUNTS + "param b[30] ~ normal(0, 1)\ny ~ poisson(0.01 * (sum(b) + 2))",
        "the rate of poisson must be at least 0",
    ),
    "recurrence": (
        NORMAL + "let p[t in 1:50] = if t == 1 then exp(x) else p[t - 1] * 2.5e-7\nfactor log(p[50])",
        "m.model:3:1",
    ),
    "behind_a_declared_one": (
        COUNTS + NORMAL + "param v ~ normal(0, 1)\nfactor log(v > 0)\ny ~ poisson(x + 0.5)",
        "the rate of poisson",
    ),
}
HARMLESS = {
    "factor": "factor if x > 0 then 0 else -inf",
    "indicator": "factor log(x > 0)",
    "weighted_indicator": "factor log((x > 0) * (2 + sin(x)))",
    "density_of_zero": "factor log(if x > 0 then exp(-x) else 0)",
    "support": "data y: real = 0.2\ny ~ uniform(x - 1, x + 1)",
    "truncation": "data y: real = 0.2\ny ~ truncated(normal(0, 3), upper = x)",
    "added_density": "factor log_density(exponential(1), x)",
    "mixture": "data y: real = 0\ny ~ mixture([0.5, 0.5], uniform(x, x + 1), uniform(x - 1, x))",
    "guarded_argument": COUNTS + "factor if x > 0 then 0 else -inf\ny ~ poisson(x)",
    "fading": "data y: int = 3\ny ~ poisson(x)",
    "far": COUNTS + "y ~ poisson(0.01 * (x + 4.5))",
}


def walls(reckon, text, *words):
    found = reckon.json("run", reckon.write("m.model", text + "\n"), "--seed", 1, *words)
    return [warning["message"] for warning in found["warnings"] if warning["code"] == "wall"]


@pytest.mark.parametrize("name", UNDECLARED)
def test_a_wall_is_named(reckon, name):
    text, words = UNDECLARED[name]
    (message,) = walls(reckon, text, "--method", "mh", "--draws", 2000)
    assert words in message


@pytest.mark.parametrize("name", HARMLESS)
def test_no_false_alarm(reckon, name):
    # The exp keeps the search from being skipped.
    text = f"{NORMAL}factor -0.01 * exp(x)\n{HARMLESS[name]}"
    assert walls(reckon, text, "--method", "mh", "--draws", 2000) == []


@pytest.mark.parametrize("method", ["nuts", "gibbs", "nested", "tempering", "importance", "quadrature"])
def test_every_method_reports_it(reckon, method):
    assert len(walls(reckon, UNDECLARED["rate"][0], "--method", method, "--draws", 500)) == 1


def test_a_gradient_that_overflows_is_a_wall(reckon):
    text = "data y: int = 1\nparam b ~ normal(705, 3)\ny ~ bernoulli(1 - exp(-exp(b)))"
    (message,) = walls(reckon, text, "--method", "nuts", "--draws", 500)
    assert "m.model:3:1: warning: exp(b) is" in message


def test_threads_do_not_matter(reckon):
    one, two = (walls(reckon, UNDECLARED["rate"][0], "--draws", 500, "--threads", count) for count in (1, 2))
    assert one == two != []
