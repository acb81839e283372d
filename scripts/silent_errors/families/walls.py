"""Posteriors that press against a region of zero density, which the model may or may not declare."""

import numpy as np
from numpy.random import Generator

from .. import priors
from ..problem import Problem, coin, data, integer, log_uniform, rounded, uniform
from ..references import Axis, log_normal_sample, log_poisson, on_grid
from .intervals import rounded_sample


def forbidden(random: Generator) -> Problem:
    """A factor rules out a half line, or a gap with mass on both sides."""
    y = random.normal(0, 1, integer(random, 2, 8)).round(2)
    error = y.size**-0.5
    lower = rounded(y.mean() - error * random.uniform(0.2, 1.5))
    upper = rounded(y.mean() + error * random.uniform(0.3, 1.5))
    is_gap = coin(random)
    condition = f"mu > {lower} and mu < {upper}" if is_gap else f"mu < {upper}"
    mu = Axis(
        "mu",
        priors.normal(0, log_uniform(random, 2, 30)),
        (-5, 5),
        rounded(upper + error / 3),
        [lower, upper],
    )
    statements = [data("y", y), "y ~ normal(mu, 1)", f"factor if {condition} then -inf else 0"]
    start = lower if is_gap else -np.inf
    return on_grid(
        [mu],
        statements,
        lambda mu: np.where((start < mu) & (mu < upper), -np.inf, log_normal_sample(y, mu, 1)),
    )


def underflow(random: Generator) -> Problem:
    """A difference of two CDFs rounds to zero at an outlier. The truth is that of exact arithmetic."""
    cdf = "exp(log_cdf(normal(mu, sigma), y {} 0.5))"
    return rounded_sample(random, f"factor log({cdf.format('+')} - {cdf.format('-')})")


def endpoint(random: Generator) -> Problem:
    """The support of the data ends at the parameter."""
    y = (random.uniform(0, log_uniform(random, 1, 50), integer(random, 3, 30)) + 0.01).round(2)
    top = float(y.max())
    prior = priors.half_cauchy(rounded(top * log_uniform(random, 0.5, 10)))
    limit = Axis("limit", prior, (top, 2 * top), rounded(top * (1 + 1 / y.size)))
    statements = [data("y", y), "y ~ uniform(0, limit)"]
    return on_grid(
        [limit], statements, lambda limit: np.where(limit >= top, -y.size * np.log(limit), -np.inf)
    )


def onset(random: Generator) -> Problem:
    """Delays after an unknown start, which must come before the first event."""
    y = (uniform(random, -3, 5) + random.exponential(1, integer(random, 4, 15))).round(2)
    first = float(y.min())
    axes = [
        Axis("start", priors.normal(0, 10), (first - 2, first), round(first - 1 / y.size, 3)),
        Axis("rate", priors.gamma(2, 1), (0, 5), 1),
    ]
    statements = [data("y", y), "factor log_density(exponential(rate), y - start)"]
    return on_grid(
        axes,
        statements,
        lambda start, rate: np.where(
            start <= first, y.size * (np.log(rate) - rate * (y.mean() - start)), -np.inf
        ),
    )


def domain(random: Generator) -> Problem:
    """A weak signal on a known background, with a prior that lets the rate go below zero."""
    background = uniform(random, 0.5, 3)
    y = random.poisson(background / 3, integer(random, 1, 4))
    prior = priors.normal(0, log_uniform(random, 2, 30))
    signal = Axis("signal", prior, (-background, 8), rounded(0.5 - background))
    statements = [data("y", y), f"y ~ poisson({background} + signal)"]
    return on_grid(
        [signal],
        statements,
        lambda s: np.where(background + s > 0, sum(log_poisson(k, background + s) for k in y), -np.inf),
    )
