"""Angles whose posterior lies across the ends of their range, under a uniform or a circular prior."""

import numpy as np
from numpy.random import Generator
from scipy import special

from .. import priors
from ..problem import Array, Problem, data, integer, log_uniform, uniform
from ..references import Axis, log_normal, on_grid


def orbit(random: Generator, prior: priors.Prior) -> Problem:
    t = np.sort(random.uniform(0, 200, integer(random, 10, 25))).round(1)
    noise = uniform(random, 0.3, 0.7)
    y = random.normal(np.sin(2 * np.pi * t / 42.5 + random.normal(0, 0.15)), noise).round(2)
    axes = [
        Axis("period", priors.uniform(40, 45), (40, 45), 42.5),
        Axis("phase", prior, (0, 2 * np.pi), 3, panels=24, has_mean=False),
    ]
    statements = [
        data("t", t),
        data("y", y),
        f"y ~ normal(sin(2 * pi * t / period + phase), {noise})",
        "output sine = sin(phase)",
    ]

    def log_likelihood(period: Array, phase: Array) -> Array:
        terms = (
            log_normal(v, np.sin(2 * np.pi * time / period + phase), noise)
            for time, v in zip(t, y, strict=True)
        )
        return np.asarray(sum(terms))

    return on_grid(axes, statements, log_likelihood, outputs={"sine": lambda _, phase: np.sin(phase)})


def bearing(random: Generator, prior: priors.Prior) -> Problem:
    concentration = log_uniform(random, 1, 100)
    y = random.vonmises(np.pi, concentration, integer(random, 3, 15)).round(3).clip(-3.141, 3.141)
    heading = Axis("heading", prior, (-np.pi, np.pi), 0, panels=200, has_mean=False)
    statements = [data("y", y), f"y ~ von_mises(heading, {concentration})", "output sine = sin(heading)"]
    constant = np.log(2 * np.pi * special.i0(concentration))
    return on_grid(
        [heading],
        statements,
        lambda heading: sum(concentration * np.cos(v - heading) - constant for v in y),
        outputs={"sine": np.sin},
    )


def phase(random: Generator) -> Problem:
    return orbit(random, priors.uniform(0, 2 * np.pi))


def direction(random: Generator) -> Problem:
    return bearing(random, priors.uniform(-np.pi, np.pi))


def circular_phase(random: Generator) -> Problem:
    return orbit(random, priors.circular(0, 2 * np.pi))


def circular_direction(random: Generator) -> Problem:
    return bearing(random, priors.circular(-np.pi, np.pi))
