"""The sampler for latent fields, against posteriors that are computed on a grid."""

import json

import numpy as np
import pytest

WALK = """\
data y: int[T]
param step ~ half_normal(0.5)
param level[t in 1:T] ~ if t == 1 then normal(0, 1) else normal(level[t - 1], step)
y ~ poisson(log_rate = level)
"""

GRID = """\
data left: int[E]
data right: int[E]
data y: real[N]
param mu ~ normal(0, 2)
param spread ~ half_normal(1)
param noise ~ half_normal(1)
param effect[N] ~ flat()
factor -0.5 * sum((effect[left] - effect[right])^2) / spread^2 - (N - 1) * log(spread)
factor log_density(normal(0, 0.001 * N), sum(effect))
y ~ normal(mu + effect, noise)
"""


def fit(reckon, text, data, *options):
    reckon.write("m.model", text)
    reckon.write("m.json", json.dumps({name: values.tolist() for name, values in data.items()}))
    return reckon.json("run", "m.model", "m.json", "--seed", 1, *options)


def normalized(log_weights):
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def assert_moments(result, name, mean, square):
    """The error of an sd is that of a distribution with a kurtosis of 5."""
    summary = result["variables"][name]
    assert summary["mean"] == pytest.approx(mean, abs=4.5 * summary["mcse"]), name
    error = 1 / np.sqrt(min(summary["ess_bulk"], summary["ess_tail"]))
    assert summary["sd"] == pytest.approx(np.sqrt(square - mean**2), rel=4.5 * error), name


def assert_on_grid(result, name, weights, values):
    assert_moments(result, name, np.sum(weights * values), np.sum(weights * values**2))


def few_counts(length=200):
    """So few that Laplace's approximation is off by much more than the tests allow."""
    random = np.random.default_rng(3)
    return random.poisson(np.exp(np.sin(np.arange(length) / 9) - 0.7))


def smooth_walk(counts, step, levels):
    """The log likelihood, and each level's posterior, by the forward and backward recursions."""
    move = np.exp(-0.5 * ((levels[:, None] - levels) / step) ** 2) / step
    seen = np.exp(counts[:, None] * levels - np.exp(levels))
    forward, message, log_likelihood = np.empty_like(seen), np.exp(-0.5 * levels**2), 0
    for t in range(len(counts)):
        message = message * seen[t]
        log_likelihood += np.log(message.sum())
        forward[t] = message / message.sum()
        message = move @ forward[t]
    message = np.ones_like(levels)
    for t in reversed(range(len(counts))):
        forward[t] *= message / (forward[t] @ message)
        message = move @ (message * seen[t])
        message /= message.sum()
    return log_likelihood, forward


def test_counts_around_a_walk(reckon):
    counts = few_counts()
    result = fit(reckon, WALK, {"y": counts}, "--draws", 5000)
    assert (result["method"], result["warnings"]) == ("hmc", [])
    steps, levels = np.linspace(0.04, 0.7, 34), np.linspace(-7, 3, 251)
    log_likelihoods, smoothed = zip(*(smooth_walk(counts, step, levels) for step in steps))
    weights = normalized(np.array(log_likelihoods) - 2 * steps**2)
    assert_on_grid(result, "step", weights, steps)
    for t, posterior in enumerate(np.tensordot(weights, np.array(smoothed), 1)):
        assert_on_grid(result, f"level[{t + 1}]", posterior, levels)


def test_a_spatial_effect_that_sums_to_zero(reckon):
    cell = np.arange(15 * 15).reshape(15, 15)
    left, right = np.r_[cell[:, :-1].ravel(), cell[:-1].ravel()], np.r_[cell[:, 1:].ravel(), cell[1:].ravel()]
    laplacian = np.zeros((cell.size, cell.size))
    laplacian[left, right] = laplacian[right, left] = -1
    values, vectors = np.linalg.eigh(laplacian - np.diag(laplacian.sum(axis=1)))
    random = np.random.default_rng(1)
    y = random.normal(1 + vectors[:, 1:] @ random.normal(0, values[1:] ** -0.5), 0.8)
    result = fit(reckon, GRID, {"left": left + 1, "right": right + 1, "y": y}, "--draws", 2500)
    assert (result["method"], result["warnings"]) == ("hmc", [])

    # Along the eigenvectors the data are independent. The first is constant, and alone tells of mu.
    spread, noise = np.meshgrid(np.linspace(0.01, 2.5, 150), np.linspace(0.01, 1.5, 150))
    signals = spread[..., None] ** 2 / values[1:]
    variances = signals + noise[..., None] ** 2
    parts = y @ vectors[:, 1:]
    error = 0.001**2 + noise**2 / cell.size
    weights = normalized(
        -0.5 * (np.log(variances) + parts**2 / variances).sum(axis=-1)
        - 0.5 * (np.log(4 + error) + y.mean() ** 2 / (4 + error) + spread**2 + noise**2)
    )
    assert_on_grid(result, "spread", weights, spread)
    assert_on_grid(result, "noise", weights, noise)
    mean, variance = y.mean() * 4 / (4 + error), 4 * error / (4 + error)
    assert_moments(result, "mu", np.sum(weights * mean), np.sum(weights * (mean**2 + variance)))
    mean = (signals / variances * parts) @ vectors[0, 1:]
    variance = (signals - signals**2 / variances) @ vectors[0, 1:] ** 2
    assert_moments(result, "effect[1]", np.sum(weights * mean), np.sum(weights * (mean**2 + variance)))


def test_a_rare_outcome_in_many_rows(reckon):
    text = "data x: real[N]\ndata y: int[N]\nparam b ~ normal(0, 5)\ny ~ bernoulli(logit = b * x - 9)\n"
    x = np.random.default_rng(1).uniform(0, 1, 40_000)
    y = (np.arange(len(x)) < 3).astype(int)
    result = fit(reckon, text, {"x": x, "y": y}, "--draws", 1000)
    assert (result["method"], result["warnings"]) == ("hmc", [])
    slopes = np.linspace(-20, 5, 126)
    heights = [np.sum(y * b * x - np.log1p(np.exp(b * x - 9))) - b**2 / 50 for b in slopes]
    assert_on_grid(result, "b", normalized(np.array(heights)), slopes)


def test_the_draws_depend_on_the_seed_alone(reckon):
    data = {"y": few_counts()}
    fit(reckon, WALK, data, "--draws", 60, "--threads", 1, "--out", "whole")
    fit(reckon, WALK, data, "--draws", 25, "--threads", 3, "--out", "parts")
    reckon("resume", "parts", "--draws", 60)
    assert reckon.draws("parts", 4) == reckon.draws("whole", 4)


def test_check_explains_the_plan_and_small_models_keep_nuts(reckon):
    assert fit(reckon, WALK, {"y": few_counts(50)}, "--draws", 10)["method"] == "nuts"
    assert fit(reckon, WALK, {"y": few_counts()}, "--draws", 10, "--init", "step=0.2")["method"] == "nuts"
    plan = reckon.json("check", "m.model", "m.json")["plan"]
    assert (plan["step"]["update"], plan["level"]["update"]) == ("mh", "hmc")
    assert "200 unknowns given step" in plan["level"]["reason"]


def test_a_field_with_two_modes_is_left_to_nuts(reckon):
    text = WALK.replace("poisson(log_rate = level)", "normal(level^2, 1)").replace("int[T]", "real[T]")
    y = np.random.default_rng(1).normal(9 + 3 * np.sin(np.arange(200) / 9))
    assert fit(reckon, text, {"y": y}, "--draws", 10, "--warmup", 20)["method"] == "nuts"


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_walk_that_could_explain_all_the_noise(reckon, seed):
    """The priors make a mode without noise, which holds next to no mass but draws most climbs."""
    text = (
        "data y: real[T]\nparam p ~ gamma(1, 1)\nparam q ~ gamma(1, 1)\n"
        "param x[t in 1:T] ~ if t == 1 then normal(0, 1e4) else normal(x[t - 1], precision = p)\n"
        "y ~ normal(x, precision = q)\noutput noise = 1 / sqrt(q)\n"
    )
    random = np.random.default_rng(1)
    y = random.normal(np.cumsum(random.normal(0, 50, 400)), 300)
    result = fit(reckon, text, {"y": y}, "--draws", 100, "--seed", seed)
    assert result["variables"]["noise"]["mean"] == pytest.approx(300, rel=0.15)
