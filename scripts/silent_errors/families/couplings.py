"""Discrete unknowns that decide what the continuous ones mean."""

import numpy as np
from numpy.random import Generator
from scipy import special, stats

from ..problem import (
    Array,
    Moments,
    Problem,
    Quantities,
    Reference,
    coin,
    data,
    integer,
    lines,
    log_uniform,
    rounded,
    uniform,
)
from ..references import log_normal, log_poisson, normalise, weighted_moments


def spike_and_slab(random: Generator) -> Problem:
    """The effect is about as large as leaves both answers likely."""
    slab = log_uniform(random, 1, 300)
    spike = log_uniform(random, 0.001, 0.1)
    error = uniform(random, 0.2, 0.5)
    y = rounded(error * (np.sqrt(2 * np.log(slab / error)) + random.uniform(-0.4, 0.4)))
    if coin(random):
        spike = 0
        statements = [f"param effect ~ normal(0, {slab})", f"y ~ normal(is_slab * effect, {error})"]
    else:
        statements = [
            f"param effect ~ normal(0, if is_slab then {slab} else {spike})",
            f"y ~ normal(effect, {error})",
        ]
    text = lines(f"data y: real = {y}", "param is_slab ~ bernoulli(0.5)", *statements)
    weights, log_evidence = normalise(np.log(0.5) + log_normal(y, 0, np.hypot([spike, slab], error)))

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        is_slab = random.random(count) < 0.5
        return log_normal(y, random.normal(0, np.where(is_slab, slab, spike)), error), {"is_slab": is_slab}

    return Problem(text, Reference({"is_slab": Moments.of_indicator(weights[1])}, log_evidence), simulate, 1)


def change_point(random: Generator) -> Problem:
    """A burst in the middle of the counts gives a single change two places to be."""
    size = integer(random, 9, 30)
    times = np.arange(1, size + 1)
    in_burst = (times > size / 3) & (times <= 2 * size / 3)
    y = random.poisson(uniform(random, 1, 4) * np.where(in_burst, uniform(random, 1, 4), 1))
    rate = log_uniform(random, 0.05, 0.5)
    text = lines(
        data("y", y),
        "param change ~ discrete_uniform(1, N - 1)",
        f"param before ~ gamma(1, {rate})",
        f"param after ~ gamma(1, {rate})",
        "y[t in 1:N] ~ poisson(if t <= change then before else after)",
        f"output is_early = change <= {size // 2}",
    )
    changes = times[:-1]
    counts = np.cumsum(y)[:-1]
    constant = -special.gammaln(y + 1).sum()

    def log_marginal(count: Array, length: Array) -> Array:
        return np.asarray(np.log(rate) + special.gammaln(count + 1) - (count + 1) * np.log(rate + length))

    log_joint = log_marginal(counts, changes) + log_marginal(y.sum() - counts, size - changes)
    weights, log_evidence = normalise(log_joint + constant - np.log(size - 1))
    moments = weighted_moments(weights, {"change": changes, "is_early": changes <= size // 2})

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        change = random.integers(1, size, count)
        before, after = random.exponential(1 / rate, (2, count))
        log_weights = sum(log_poisson(y[t - 1], np.where(t <= change, before, after)) for t in times)
        return np.asarray(log_weights), {"change": change, "is_early": change <= size // 2}

    return Problem(text, Reference(moments, log_evidence), simulate, 2)


def selection(random: Generator) -> Problem:
    """Either of two almost equal predictors explains the data."""
    size = integer(random, 6, 15)
    x = (random.normal(0, 1, (size, 1)) + random.normal(0, 0.1, (size, 2))).round(2)
    y = random.normal(uniform(random, 0.5, 3) * x.mean(axis=1), 1).round(2)
    slab = log_uniform(random, 2, 30)
    text = lines(
        data("X", x, "N, K"),
        data("y", y),
        "param used[K] ~ bernoulli(0.3)",
        f"param slope[K] ~ normal(0, {slab})",
        "y ~ normal(X @ (used * slope), 1)",
        "output is_first = used[1]",
        "output is_second = used[2]",
    )
    subsets = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    log_marginals = [
        stats.multivariate_normal.logpdf(y, cov=np.eye(size) + slab**2 * (x * used) @ x.T) for used in subsets
    ]
    weights, log_evidence = normalise(log_marginals + stats.bernoulli.logpmf(subsets, 0.3).sum(axis=1))
    moments = weighted_moments(weights, {"is_first": subsets[:, 0], "is_second": subsets[:, 1]})

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        used = random.random((count, 2)) < 0.3
        expected = (used * random.normal(0, slab, (count, 2))) @ x.T
        return log_normal(y, expected, 1).sum(axis=1), {"is_first": used[:, 0], "is_second": used[:, 1]}

    return Problem(text, Reference(moments, log_evidence), simulate, 2)
