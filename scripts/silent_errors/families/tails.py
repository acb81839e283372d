"""Heavy tails. Where a mean does not exist, only probabilities are judged."""

import numpy as np
from numpy.random import Generator

from .. import priors
from ..problem import Problem, data, integer, log_uniform, rounded, uniform
from ..references import Axis, log_normal_sample, log_student, on_grid


def cauchy_location(random: Generator) -> Problem:
    y = random.normal(0, log_uniform(random, 1, 15), integer(random, 1, 4)).round(2)
    window = (y.min() - 5, y.max() + 5)
    x = Axis("x", priors.cauchy(0, log_uniform(random, 3, 1000)), window, rounded(y.mean() + 1), panels=100)
    return on_grid([x], [data("y", y), "y ~ cauchy(x, 1)"], lambda x: sum(log_student(v, 1, x, 1) for v in y))


def unknown_scale(random: Generator) -> Problem:
    """Two values say little about their scale, so their mean has the tails of a Cauchy far out."""
    gap = log_uniform(random, 0.5, 3)
    y = (uniform(random, -3, 3) + np.array([0, gap])).round(2)
    width = log_uniform(random, 5, 100)
    axes = [
        Axis("mu", priors.cauchy(0, width), (-10, 10), rounded(y[1] + gap), panels=24, has_mean=False),
        Axis("sigma", priors.half_cauchy(width), (0, 4 * gap), rounded(5 * gap), has_mean=False),
    ]
    return on_grid(
        axes, [data("y", y), "y ~ normal(mu, sigma)"], lambda mu, sigma: log_normal_sample(y, mu, sigma)
    )


def conflict(random: Generator) -> Problem:
    """The prior and the datum disagree, and either may be the outlier."""
    df = integer(random, 1, 4)
    y = log_uniform(random, 5, 50)
    error = log_uniform(random, 0.6, 1.6)
    x = Axis("x", priors.student_t(df, 0, 1), (-10, y + 10), rounded(y / 2), panels=100)
    statements = [f"data y: real = {y}", f"y ~ student_t({df}, x, {error})"]
    return on_grid([x], statements, lambda x: log_student(y, df, x, error))
