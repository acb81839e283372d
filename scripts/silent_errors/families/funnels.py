"""Hierarchies with little data. The references integrate the groups' effects out in closed form."""

import numpy as np
from numpy.random import Generator
from scipy import special

from .. import priors
from ..problem import Array, Problem, coin, data, integer, log_uniform, uniform
from ..references import Axis, log_normal, log_normal_sample, on_grid


def few_groups(random: Generator) -> Problem:
    size = integer(random, 3, 8)
    errors = random.uniform(0.5, 2, size).round(2)
    y = random.normal(1, np.hypot(errors, log_uniform(random, 0.1, 3))).round(2)
    scale = log_uniform(random, 0.5, 20)
    axes = [
        Axis("mu", priors.normal(0, log_uniform(random, 3, 100)), (-5, 7), 1),
        Axis("tau", priors.half_cauchy(scale) if coin(random) else priors.half_normal(scale), (0, 8), 0.3),
    ]
    statements = [
        data("y", y),
        data("error", errors),
        "param theta[N] ~ normal(mu, tau)",
        "y ~ normal(theta, error)",
    ]
    return on_grid(
        axes,
        statements,
        lambda mu, tau: sum(
            log_normal(v, mu, np.hypot(tau, error)) for v, error in zip(y, errors, strict=True)
        ),
        latent=size,
    )


def log_scale(random: Generator) -> Problem:
    """Neal's funnel, with one noisy observation of each effect."""
    noise = log_uniform(random, 0.5, 10)
    y = random.normal(0, np.hypot(1, noise), integer(random, 1, 9)).round(2)
    v = Axis("v", priors.normal(0, uniform(random, 1, 3)), (-10, 10), -2)
    statements = [data("y", y), "param x[N] ~ normal(0, exp(v / 2))", f"y ~ normal(x, {noise})"]
    return on_grid(
        [v], statements, lambda v: log_normal_sample(y, 0, np.sqrt(np.exp(v) + noise**2)), latent=y.size
    )


def proportions(random: Generator) -> Problem:
    trials = integer(random, 3, 12)
    y = random.binomial(trials, random.beta(4, 6, integer(random, 3, 6)))
    axes = [
        Axis("mu", priors.beta(2, 2), (0, 1), 0.4),
        Axis("kappa", priors.gamma(2, log_uniform(random, 0.01, 0.2)), (0, 100), 20),
    ]
    statements = [
        data("y", y),
        "param p[N] ~ beta(mu * kappa, (1 - mu) * kappa)",
        f"y ~ binomial({trials}, p)",
    ]

    def log_likelihood(mu: Array, kappa: Array) -> Array:
        a, b = mu * kappa, (1 - mu) * kappa
        terms = (np.log(special.comb(trials, k)) + special.betaln(a + k, b + trials - k) for k in y)
        return np.asarray(sum(terms) - y.size * special.betaln(a, b))

    return on_grid(axes, statements, log_likelihood, latent=y.size)
