"""Observations known only to lie in a range."""

import numpy as np
from numpy.random import Generator
from scipy import special

from .. import priors
from ..problem import Array, Problem, data, integer, log_uniform, rounded, uniform
from ..references import Axis, log_normal_range, log_poisson, on_grid


def rounded_sample(random: Generator, statement: str) -> Problem:
    """Whole numbers with one outlier, about eight posterior sigmas out, and the statement that observes them."""
    y = random.normal(0, 1, integer(random, 80, 120)).round()
    y[0] = integer(random, 12, 20)
    axes = [
        Axis("mu", priors.normal(0, 5), (-1, 1), rounded(y.mean())),
        Axis("sigma", priors.half_normal(5), (1, 3), rounded(y.std())),
    ]
    values, counts = np.unique(y, return_counts=True)

    def log_likelihood(mu: Array, sigma: Array) -> Array:
        terms = (
            n * log_normal_range(v - 0.5, v + 0.5, mu, sigma) for v, n in zip(values, counts, strict=True)
        )
        return np.asarray(sum(terms))

    return on_grid(axes, [data("y", y), statement], log_likelihood)


def rounded_values(random: Generator) -> Problem:
    return rounded_sample(random, "between(y - 0.5, y + 0.5) ~ normal(mu, sigma)")


def visits(random: Generator) -> Problem:
    """Events seen between two visits, or not by the last."""
    times = 5 * random.weibull(uniform(random, 1, 2.5), integer(random, 5, 12))
    lower = np.minimum(2 * np.floor(times / 2), 8)
    upper = np.where(lower == 8, np.inf, lower + 2)
    axes = [Axis("shape", priors.gamma(3, 2), (0, 5), 1.5), Axis("scale", priors.gamma(5, 1), (0, 12), 5)]
    statements = [data("clear", lower), data("ill", upper), "between(clear, ill) ~ weibull(shape, scale)"]

    def log_likelihood(shape: Array, scale: Array) -> Array:
        hazards = (((a / scale) ** shape, (b / scale) ** shape) for a, b in zip(lower, upper, strict=True))
        return np.asarray(sum(np.log(-np.expm1(start - end)) - start for start, end in hazards))

    return on_grid(axes, statements, log_likelihood)


def far_range(random: Generator) -> Problem:
    """Two ranges, perhaps narrow, in opposite tails."""
    distance = log_uniform(random, 2, 50)
    end = distance + log_uniform(random, 1e-6, 2)
    m = Axis("m", priors.normal(uniform(random, -2, 2), log_uniform(random, 1, 100)), (-5, 5), 0.3)
    statements = [
        f"factor log_probability(normal(m, 1), {distance}, {end})",
        f"factor log_probability(normal(m, 1), {-end}, {-distance})",
    ]
    return on_grid(
        [m],
        statements,
        lambda m: log_normal_range(distance, end, m, 1) + log_normal_range(-end, -distance, m, 1),
    )


def detection_limit(random: Generator) -> Problem:
    """Several counts of which it is known only that they lie in one range."""
    lower = integer(random, 0, 30)
    upper = lower + integer(random, 0, 5)
    repeats = integer(random, 1, 6)
    rate = Axis(
        "rate", priors.gamma(1, log_uniform(random, 0.001, 0.2)), (0, 2 * upper + 10), upper + 0.5, panels=30
    )
    statements = [f"factor {repeats} * log_probability(poisson(rate), {lower}, {upper})"]
    return on_grid(
        [rate],
        statements,
        lambda rate: (
            repeats * special.logsumexp([log_poisson(k, rate) for k in range(lower, upper + 1)], axis=0)
        ),
    )
