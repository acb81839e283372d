"""Every method against the others and against SciPy's integrals, and the models that each refuses."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

SAMPLERS = ["auto", "nuts", "mh", "gibbs", "tempering", "nested", "importance", "rejection", "quadrature"]
GIVE_EVIDENCE = {"tempering", "nested", "importance", "rejection", "quadrature"}
VARIANTS = [
    *([method] for method in SAMPLERS),
    ["mh", "--proposal", "single"],
    ["mh", "--proposal", "independent"],
    ["importance", "--proposal", "prior"],
    ["quadrature", "--grid", "200"],
]

# Each has the joint density of a and b, written again for SciPy, and a box that holds its mass.
MODELS = {
    "dose response": (
        (
            "data x: real[N] = [-1, 0, 1]\ndata y: int[N] = [1, 2, 5]\n"
            "param a ~ normal(0, 2)\nparam b ~ gamma(2, 1)\ny ~ binomial(5, logit = a + b * x)\n"
        ),
        lambda a, b: (
            stats.norm.pdf(a, 0, 2)
            * stats.gamma.pdf(b, 2)
            * np.prod(
                [stats.binom.pmf(y, 5, special.expit(a + b * x)) for x, y in ((-1, 1), (0, 2), (1, 5))],
                axis=0,
            )
        ),
        ((-7, 9), (0, 14)),
    ),
    "latent outliers": (
        (
            "data y: real[N] = [0.2, 0.9, 4]\nparam a ~ normal(0, 2)\nparam b ~ beta(2, 5)\n"
            "param z[N] ~ bernoulli(b)\ny ~ normal(a, 1 + 2 * z)\n"
        ),
        lambda a, b: (
            stats.norm.pdf(a, 0, 2)
            * stats.beta.pdf(b, 2, 5)
            * np.prod(
                [b * stats.norm.pdf(y, a, 3) + (1 - b) * stats.norm.pdf(y, a, 1) for y in (0.2, 0.9, 4)],
                axis=0,
            )
        ),
        ((-9, 10), (0, 1)),
    ),
}


def integrals(density, box):
    a, b = np.meshgrid(*(np.linspace(*ends, 401) for ends in box), indexing="ij")
    heights = density(a, b)

    def total(values):
        return integrate.simpson(integrate.simpson(values * heights, x=b[0]), x=a[:, 0])

    return math.log(total(1)), {"a": total(a) / total(1), "b": total(b) / total(1)}


@pytest.mark.parametrize("name", MODELS)
def test_methods_agree_within_their_errors(reckon, name):
    text, density, box = MODELS[name]
    log_evidence, means = integrals(density, box)
    for variant in VARIANTS:
        result = reckon.json("run", reckon.write("m.model", text), "--seed", 1, "--method", *variant)
        for key, mean in means.items():
            found = result["variables"][key]
            assert found["mean"] == pytest.approx(mean, abs=4.5 * found["mcse"] + 1e-6), (variant, key)
            assert found["mcse"] < 0.06 * found["sd"], (variant, key)
        if variant[0] in GIVE_EVIDENCE:
            found = result["log_evidence"]
            assert found["value"] == pytest.approx(log_evidence, abs=4.5 * found["error"] + 1e-6), variant
            assert found["error"] < 0.1, variant


@pytest.mark.parametrize("method", ["optimize", "laplace"])
def test_the_mode_is_on_the_natural_scale(reckon, method):
    p = reckon.json("run", "coin.model", "--method", method)["variables"]["p"]
    assert p["mode"] == pytest.approx(0.7, abs=1e-6)
    assert method == "optimize" or p["sd"] == pytest.approx(math.sqrt(0.7 * 0.3 / 10), rel=1e-4)


@pytest.mark.parametrize("method", ["jump", "nested", "tempering"])
def test_the_probability_of_each_size(reckon, method):
    text = "data y: real = 3\nparam K ~ discrete_uniform(0, 3)\nparam x[K] ~ normal(0, 1)\ny ~ normal(sum(x), 1)\n"
    weights = np.array([stats.norm.pdf(3, 0, math.sqrt(1 + k)) for k in range(4)])
    found = reckon.json("run", reckon.write("m.model", text), "--seed", 1, "--method", method)["variables"]
    assert found["K"]["mean"] == pytest.approx(
        weights @ range(4) / weights.sum(), abs=4.5 * found["K"]["mcse"]
    )
    assert found["x[3]"]["mean"] == pytest.approx(3 / 4, abs=4.5 * found["x[3]"]["mcse"])


def test_sobol_points_beat_independent_draws(reckon):
    reckon.write("m.model", "param x[2] ~ uniform(0, 1)\noutput area = 4 * (x[1]^2 + x[2]^2 < 1)\n")
    plain, sobol = (
        reckon.json("run", "m.model", "--method", "prior", "--seed", 1, *more)["variables"]["area"]
        for more in ([], ["--sobol"])
    )
    assert sobol["mcse"] < plain["mcse"] / 2
    assert sobol["mean"] == pytest.approx(math.pi, abs=5 * sobol["mcse"])


@pytest.mark.parametrize(
    ("method", "text", "cause"),
    [
        ("quadrature", "param x[40] ~ laplace(0, 1)", "this model has 40"),
        ("laplace", "param x ~ exponential(1)", "boundary"),
        ("laplace", "data y: real = 1\nparam x[2] ~ flat()\ny ~ normal(sum(x), 1)", "singular"),
        ("quadrature", "param k ~ poisson(3)\nparam x ~ normal(k, 1)", "k is discrete"),
        ("rejection", "param x ~ flat()\nfactor -0.51 * log1p(x^2)", "envelope"),
        ("nested", "data y: real = 1\nparam wide ~ flat()\ny ~ normal(wide, 1)", "wide"),
        ("jump", "param x ~ normal(0, 1)", "size is a parameter"),
    ],
)
def test_a_method_that_does_not_suit_says_why(reckon, method, text, cause):
    message = reckon.error("run", reckon.write("m.model", text + "\n"), "--method", method, "--seed", 1)
    assert cause in message
    assert "--method" in message or "proper" in message


@pytest.mark.parametrize("method", ["nested", "tempering"])
def test_a_likelihood_of_zero_everywhere_is_a_failure(reckon, method):
    text = "data y: real = 5\nparam x ~ uniform(0, 1)\ny ~ uniform(0, x)\n"
    assert "m.model:3:1" in reckon.error("run", reckon.write("m.model", text), "--method", method)
