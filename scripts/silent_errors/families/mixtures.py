"""Mixtures with latent labels, whose components can fall empty."""

import numpy as np
from numpy.random import Generator

from .. import priors
from ..problem import Array, Problem, coin, data, integer, log_uniform, uniform
from ..references import Axis, log_normal, on_grid


def signal_on_background(random: Generator) -> Problem:
    size = integer(random, 20, 50)
    position = uniform(random, -3, 3)
    sd = uniform(random, 0.15, 0.5)
    in_signal = random.random(size) < uniform(random, 0.25, 0.6)
    y = np.where(in_signal, random.normal(position, sd, size), random.normal(0, 1, size)).round(2)
    axes = [
        Axis("share", priors.beta(1, 1), (0, 1), 0.2, panels=6),
        Axis("mu", priors.normal(0, log_uniform(random, 3, 1000)), (-5, 5), position, panels=40),
    ]
    statements = [data("y", y), "param z[N] ~ bernoulli(share)", f"y ~ normal(z * mu, if z then {sd} else 1)"]

    def log_likelihood(share: Array, mu: Array) -> Array:
        densities = (
            share * np.exp(log_normal(v, mu, sd)) + (1 - share) * np.exp(log_normal(v, 0, 1)) for v in y
        )
        return np.asarray(sum(map(np.log, densities)))

    return on_grid(axes, statements, log_likelihood)


def two_means(random: Generator) -> Problem:
    """Unequal weights tell the components apart, but only just, so the swapped labels keep some mass."""
    size = integer(random, 6, 16)
    weight = uniform(random, 0.52, 0.65)
    gap = uniform(random, 1, 6)
    y = random.normal(np.where(random.random(size) < weight, -gap / 2, gap / 2), 1).round(2)
    prior = priors.normal(0, log_uniform(random, 3, 100))
    axes = [Axis(name, prior, (-7, 7), 0, panels=16) for name in ("a", "b")]
    weights = f"[{weight}, 1 - {weight}]"
    if coin(random):
        statements = [
            f"param z[N] ~ categorical({weights})",
            "let centre = [a, b]",
            "y ~ normal(centre[z], 1)",
        ]
    else:
        statements = [f"y ~ mixture({weights}, normal([a, b], 1))"]

    def log_likelihood(a: Array, b: Array) -> Array:
        densities = (
            weight * np.exp(log_normal(v, a, 1)) + (1 - weight) * np.exp(log_normal(v, b, 1)) for v in y
        )
        return np.asarray(sum(map(np.log, densities)))

    return on_grid(axes, [data("y", y), *statements], log_likelihood)
