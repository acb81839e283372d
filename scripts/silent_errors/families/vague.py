"""Priors far wider than the posterior."""

import numpy as np
from numpy.random import Generator
from scipy import special

from .. import priors
from ..problem import Problem, coin, data, integer, log_uniform, rounded, uniform
from ..references import Axis, log_normal_sample, log_poisson, on_grid


def mean_and_spread(random: Generator) -> Problem:
    y = random.normal(uniform(random, -20, 20), log_uniform(random, 0.3, 5), integer(random, 4, 20)).round(2)
    centre, sd = rounded(y.mean()), rounded(y.std())
    mu = Axis(
        "mu", priors.normal(0, log_uniform(random, 100, 1e6)), (centre - 4 * sd, centre + 4 * sd), centre
    )
    if coin(random):
        tau = Axis("tau", priors.gamma(0.001, 0.001), (0, 4 / sd**2), rounded(sd**-2))
        statements = [data("y", y), "y ~ normal(mu, precision = tau)"]
        return on_grid([mu, tau], statements, lambda mu, tau: log_normal_sample(y, mu, tau**-0.5))
    width = log_uniform(random, 100, 1e4)
    sigma = Axis(
        "sigma", priors.uniform(0, width) if coin(random) else priors.half_cauchy(width), (0, 6 * sd), sd
    )
    statements = [data("y", y), "y ~ normal(mu, sigma)"]
    return on_grid([mu, sigma], statements, lambda mu, sigma: log_normal_sample(y, mu, sigma))


def rare_counts(random: Generator) -> Problem:
    y = random.poisson(log_uniform(random, 0.1, 3), integer(random, 2, 10))
    if coin(random):
        y[0] += 1
        rate = Axis("rate", priors.gamma(0.001, 0.001), (0, 4 * y.mean() + 2), rounded(y.mean()))
        statements = [data("y", y), "y ~ poisson(rate)"]
        return on_grid([rate], statements, lambda rate: sum(log_poisson(k, rate) for k in y), conjugate=True)
    level = Axis(
        "level", priors.normal(0, log_uniform(random, 10, 1000)), (-8, 4), rounded(np.log(y.mean() + 0.1))
    )
    statements = [data("y", y), "y ~ poisson(log_rate = level)"]
    return on_grid(
        [level],
        statements,
        lambda level: y.sum() * level - y.size * np.exp(level) - special.gammaln(y + 1).sum(),
    )


def separation(random: Generator) -> Problem:
    """The predictor tells the outcomes apart, so only the prior bounds the slope."""
    x = random.normal(0, 1, integer(random, 5, 15)).round(2)
    width = log_uniform(random, 10, 1000)
    slope = Axis("slope", priors.normal(0, width), (-5, 20), rounded(width / 2))
    statements = [data("x", x), data("y", (x > 0).astype(int)), "y ~ bernoulli(logit = slope * x)"]
    return on_grid(
        [slope], statements, lambda slope: -sum(np.logaddexp(0, -slope * abs(value)) for value in x)
    )
