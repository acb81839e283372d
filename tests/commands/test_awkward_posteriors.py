"""Posteriors that a sampler could get wrong in silence. Each must be right and quiet, or say what is amiss."""

import math

import numpy as np
import pytest
from scipy import special, stats

UNEQUAL_MODES = """\
let D = 10
let corner[d in 1:D] = 6
let tied[i in 1:D, j in 1:D] = if i == j then 1 else 0.99
param x[D] ~ normal(0, 100)
factor if mean(x) < 0 then log(0.9) + sum(log_density(normal(-corner, 0.1), x))
       else log(0.1) + log_density(multi_normal(corner, 0.1^2 * tied), x)
output major = mean(x) < 0
"""
SPIKE = """\
param x[{size}] ~ uniform(-0.5, 0.5)
factor log_sum_exp(log({weight}) + sum(log_density(normal(0, 0.002), x)), sum(log_density(normal(0, 0.1), x)))
output in_spike = sum(x^2) < {size} * 0.01^2
"""


def fit(reckon, model, *words, seed=1):
    return reckon.json("run", reckon.write("m.model", model), "--seed", seed, *words)


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def assert_right_and_quiet(result, name, mean):
    assert result["warnings"] == []
    found = result["variables"][name]
    assert abs(found["mean"] - mean) < 4.5 * found["mcse"]
    assert found["mcse"] < 0.06 * found["sd"]


def data(name, values):
    return f"data {name}: real[N] = {[round(float(value), 3) for value in values]}\n"


@pytest.mark.parametrize("method", ["auto", "mh", "gibbs", "importance"])
def test_modes_are_weighed_by_mass_and_not_by_height(reckon, method):
    assert_right_and_quiet(fit(reckon, UNEQUAL_MODES, "--method", method), "major", 0.9)


def test_laplace_says_that_a_lower_peak_holds_more(reckon):
    (warning,) = fit(reckon, UNEQUAL_MODES, "--method", "laplace")["warnings"]
    assert "holds more of the posterior" in warning["message"]


@pytest.mark.parametrize("method", ["auto", "gibbs", "nuts"])
def test_an_empty_component_finds_its_rows(reckon, method):
    random = np.random.default_rng(1)
    y = np.round(np.concatenate([random.normal(0, 1, 200), random.normal(0.5, 0.25, 150)]), 3)
    share, mu = np.meshgrid(np.linspace(0.1, 0.8, 141), np.linspace(0.2, 0.8, 121))
    parts = share[..., None] * stats.norm.pdf(y, mu[..., None], 0.25) + (1 - share[..., None]) * stats.norm.pdf(y)
    weights = special.softmax(np.log(parts).sum(axis=-1))
    model = data("y", y) + (
        "param share ~ beta(1, 1)\nparam mu ~ normal(0, 1000)\nparam z[N] ~ bernoulli(share)\n"
        "y ~ normal(z * mu, if z then 0.25 else 1)\n"
    )
    assert_right_and_quiet(fit(reckon, model, "--method", method), "share", (weights * share).sum())


@pytest.mark.parametrize("method", ["auto", "mh", "importance"])
def test_a_broad_base_under_a_peak_is_found(reckon, method):
    assert_right_and_quiet(fit(reckon, SPIKE.format(size=8, weight=3), "--method", method), "in_spike", 0.75)


def test_nested_sampling_goes_on_to_a_narrow_peak(reckon):
    result = fit(reckon, SPIKE.format(size=12, weight=100), "--method", "nested", "--live", 200)
    assert abs(result["log_evidence"]["value"] - math.log(101)) < 4 * result["log_evidence"]["error"] < 2.5


@pytest.mark.parametrize("method", ["auto", "gibbs", "mh", "tempering", "nested", "importance", "quadrature"])
def test_a_circular_posterior_crosses_its_join(reckon, method):
    result = fit(reckon, "param a ~ circular(0, 2 * pi)\nfactor 30 * cos(a + 0.05)\n", "--method", method)
    assert_right_and_quiet(result, "a", 2 * math.pi - 0.05)
    assert result["variables"]["a"]["sd"] == pytest.approx(1 / math.sqrt(30), rel=0.1)


def test_many_unknowns_with_a_fixed_total_move(reckon):
    """With 40 ones among two sets of 50, the count in the second is Fisher's noncentral hypergeometric."""
    model = (
        "param z[i in 1:100] ~ bernoulli(if i <= 50 then 0.3 else 0.6)\n"
        "factor if sum(z) == 40 then 0 else -inf\noutput late = sum(z[51:100])\n"
    )
    expected = stats.nchypergeom_fisher.mean(100, 50, 40, (0.6 / 0.4) / (0.3 / 0.7))
    assert_right_and_quiet(fit(reckon, model), "late", expected)


def test_many_unknowns_that_copy_each_other_move(reckon):
    model = (
        "param z[i in 1:80] ~ bernoulli(if i == 1 then 0.3 else 0.5)\n"
        "factor -50 * sum(z[2:80] != z[1:79])\noutput last = z[80]\n"
    )
    assert_right_and_quiet(fit(reckon, model, "--init", f"z={[0] * 80}"), "last", 0.3)


def test_discrete_unknowns_that_nothing_can_move_are_reported(reckon):
    """The only other state differs in every third element."""
    model = (
        "param z[90] ~ bernoulli(0.5)\nlet other[i in 1:90] = i == 3 * (i div 3)\n"
        "factor if sum(z) == 0 or sum(z != other) == 0 then 0 else -inf\n"
    )
    assert "stuck_discrete" in codes(fit(reckon, model, "--init", f"z={[0] * 90}"))


@pytest.mark.parametrize("components", [2, 5])
def test_swapped_labels_are_named_and_end_the_run(reckon, components):
    y = np.random.default_rng(2).normal(6 * (np.arange(100) % components), 1)
    model = data("y", y) + (
        f"let K = {components}\nlet even[k in 1:K] = 1 / K\nparam mu[K] ~ normal(10, 20)\n"
        "param z[N] ~ categorical(even)\ny ~ normal(mu[z], 1)\n"
    )
    result = fit(reckon, model)
    assert codes(result) == ["label_switching"]
    assert "ordered" in result["warnings"][0]["message"]
    assert result["chains"][0]["draws"] == 1000


def test_tempering_has_the_evidence_under_a_prior_that_underflows(reckon):
    model = "data y: int[2] = [3, 0]\nparam rate ~ gamma(0.001, 0.001)\ny ~ poisson(rate)\n"
    exact = fit(reckon, model, "--method", "exact")["log_evidence"]["value"]
    found = fit(reckon, model, "--method", "tempering")["log_evidence"]
    assert abs(found["value"] - exact) < 4 * found["error"] < 0.2


NEEDLE = """\
param x ~ normal(0, 1000)
param v ~ exponential(1)
factor if abs(x - 123) < 1e-6 then 0 else -inf
output twice = 2 * v
"""


@pytest.mark.parametrize("method", ["auto", "mh", "gibbs"])
def test_a_given_start_reaches_a_needle(reckon, method):
    assert_right_and_quiet(fit(reckon, NEEDLE, "--method", method, "--init", "x=123"), "v", 1)


@pytest.mark.parametrize(
    "start, words",
    [(["x=5"], ["x = 5", "m.model:3"]), (["x=5", "v=1"], ["x = 5, v = 1", "m.model:3"]), (["x=123", "v=0"], ["bound"])],
)
def test_an_impossible_start_is_explained(reckon, start, words):
    message = reckon.error("run", reckon.write("m.model", NEEDLE), "--init", *start)
    assert all(word in message for word in words), message


def test_the_controls_of_nuts_take_effect(reckon):
    controls = ["--accept", 0.99, "--max-depth", 2]
    reckon("run", "groups.model", "groups.csv", "--method", "nuts", "--draws", 200, "--seed", 1, "--out", "fit", *controls)
    table = np.genfromtxt(reckon.draws("fit"), delimiter=",", names=True)
    assert table["accept_stat__"].mean() > 0.96
    assert table["treedepth__"].max() == 2


def test_jumps_do_not_strand_a_chain_where_its_value_underflows(reckon):
    model = "data y: int[2] = [0, 0]\nparam r ~ gamma(0.001, 0.001)\ny ~ poisson(r)\noutput tiny = r < 1e-100\n"
    found = fit(reckon, model, "--method", "nuts", "--draws", 1000, seed=2)["variables"]["tiny"]
    assert abs(found["mean"] - stats.gamma.cdf(1e-100, 0.001, scale=1 / 2.001)) < 4.5 * found["mcse"] < 0.2


def test_importance_sampling_covers_the_arms_where_a_component_is_empty(reckon):
    y = np.array([-0.8, 1.9, -2.3, 0.8, 1.9, 2.3, -0.2])
    grid = np.concatenate([np.arange(-300, -8, 0.5), np.arange(-8, 8, 0.05), np.arange(8, 300, 0.5)])
    weights = np.gradient(grid) * stats.norm.pdf(grid, 0, 50)
    rows = stats.norm.pdf(y, grid[:, None])
    evidence = weights @ (0.6 * rows[:, None] + 0.4 * rows[None]).prod(axis=-1) @ weights
    model = data("y", y) + "param mu[2] ~ normal(0, 50)\ny ~ mixture([0.6, 0.4], normal(mu, 1))\n"
    found = fit(reckon, model, "--method", "importance", "--draws", 4000)["log_evidence"]
    assert abs(found["value"] - math.log(evidence)) < 4 * found["error"] < 0.04


def test_laplace_warns_when_its_own_correction_is_large(reckon):
    model = "data y: real[2] = [2.6, 3.4]\nparam mu ~ cauchy(0, 8)\nparam s ~ half_cauchy(8)\ny ~ normal(mu, s)\n"
    for seed in range(1, 5):
        (warning,) = fit(reckon, model, "--method", "laplace", seed=seed)["warnings"]
        assert "far from a normal" in warning["message"]


def test_laplace_warns_of_a_plateau_far_from_its_peak(reckon):
    y = np.concatenate([stats.norm.ppf(np.arange(0.5, 17) / 17), -1.2 + 0.4 * stats.norm.ppf(np.arange(0.5, 8) / 8)])
    model = data("y", y) + (
        "param share ~ beta(1, 1)\nparam mu ~ normal(0, 12)\nparam z[N] ~ bernoulli(share)\n"
        "y ~ normal(z * mu, if z then 0.4 else 1)\n"
    )
    assert codes(fit(reckon, model, "--method", "laplace")) != []


def test_tempering_quotes_honest_errors_when_states_come_back_unchanged(reckon):
    """Given their total, two Poisson counts are binomial."""
    model = "param a ~ poisson(22)\nparam b ~ poisson(18)\nfactor if a + b == 41 then 0 else -inf\n"
    runs = [fit(reckon, model, "--method", "tempering", seed=seed)["variables"]["a"] for seed in range(1, 25)]
    assert np.mean([((run["mean"] - 41 * 0.55) / run["mcse"]) ** 2 for run in runs]) < 2.2


def test_importance_sampling_covers_a_plateau_without_a_peak(reckon):
    y = np.concatenate([stats.norm.ppf(np.arange(0.5, 14) / 14), 0.25 * stats.norm.ppf(np.arange(0.5, 14) / 14)])
    mu = np.concatenate([np.arange(-600, -6, 1.0), np.arange(-6, 6, 0.02), np.arange(6, 600, 1.0)])
    share = np.arange(0.001, 1, 0.002)[:, None, None]
    rows = share * stats.norm.pdf(y, mu[:, None], 0.25) + (1 - share) * stats.norm.pdf(y)
    masses = rows.prod(axis=-1) @ (np.gradient(mu) * stats.norm.pdf(mu, 0, 120))
    model = data("y", y) + (
        "param share ~ beta(1, 1)\nparam mu ~ normal(0, 120)\nparam z[N] ~ bernoulli(share)\n"
        "y ~ normal(z * mu, if z then 0.25 else 1)\n"
    )
    expected = masses @ share.ravel() / masses.sum()
    assert_right_and_quiet(fit(reckon, model, "--method", "importance"), "share", expected)
