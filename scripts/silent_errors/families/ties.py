"""Discrete unknowns that cannot change one at a time."""

import numpy as np
from numpy.random import Generator
from scipy import stats

from ..problem import (
    Array,
    Moments,
    Problem,
    Quantities,
    Reference,
    data,
    lines,
    log_uniform,
    rounded,
    uniform,
)
from ..references import log_normal, log_normal_sample, normalise, weighted_moments


def count_distribution(probabilities: Array) -> Array:
    """Of the number of successes in independent trials."""
    masses = np.ones(1)
    for p in probabilities:
        masses = np.convolve(masses, [1 - p, p])
    return masses


def fixed_total(random: Generator) -> Problem:
    size = 2 * round(log_uniform(random, 2, 50))
    half = size // 2
    p = np.sort(random.uniform(0.1, 0.9, size)).round(2)
    total = round(p.sum())
    text = lines(
        data("p", p),
        "param z[N] ~ bernoulli(p)",
        f"factor if sum(z) == {total} then 0 else -inf",
        f"output early = sum(z[1:{half}])",
        "output is_first = z[1]",
    )
    early = np.arange(max(0, total - half), min(half, total) + 1)
    joint = count_distribution(p[:half])[early] * count_distribution(p[half:])[total - early]
    weights, log_evidence = normalise(np.log(joint))
    first = Moments.of_indicator(p[0] * count_distribution(p[1:])[total - 1] / joint.sum())
    reference = Reference(weighted_moments(weights, {"early": early}) | {"is_first": first}, log_evidence)

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        z = np.column_stack([random.random(count) < chance for chance in p])
        return np.where(z.sum(axis=1) == total, 0, -np.inf), {
            "early": z[:, :half].sum(axis=1),
            "is_first": z[:, 0],
        }

    return Problem(text, reference, simulate, 0)


def copies(random: Generator) -> Problem:
    """Each unknown is a copy of the one before, so all must change together."""
    size = round(log_uniform(random, 2, 100))
    p = uniform(random, 0.3, 0.7)
    noise = rounded(size**0.5)
    y = random.normal(0.5, noise, size).round(2)
    text = lines(
        data("y", y),
        f"param z[i in 1:N] ~ bernoulli(if i == 1 then {p} else z[i - 1])",
        f"y ~ normal(z, {noise})",
        "output is_on = z[N]",
    )
    weights, log_evidence = normalise(np.log([1 - p, p]) + log_normal_sample(y, np.arange(2), noise))

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        z = random.random(count) < p
        return np.asarray(sum(log_normal(value, z, noise) for value in y)), {"is_on": z}

    return Problem(text, Reference({"is_on": Moments.of_indicator(weights[1])}, log_evidence), simulate, 0)


def split_count(random: Generator) -> Problem:
    """Two Poisson counts of which only the sum is known. Given that, each is binomial."""
    first = log_uniform(random, 2, 300)
    second = rounded(first * log_uniform(random, 0.3, 3))
    total = round(first + second)
    text = lines(
        f"param a ~ poisson({first})",
        f"param b ~ poisson({second})",
        f"factor if a + b == {total} then 0 else -inf",
    )
    posterior = stats.binom(total, first / (first + second))
    reference = Reference(
        {"a": Moments(posterior.mean(), posterior.std())}, stats.poisson.logpmf(total, first + second)
    )

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        a = random.poisson(first, count)
        return np.where(a + random.poisson(second, count) == total, 0, -np.inf), {"a": a}

    return Problem(text, reference, simulate, 0)
