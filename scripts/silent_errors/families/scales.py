"""Easy models in awkward units: scales and offsets from 1e-8 to 1e8."""

import numpy as np
from numpy.random import Generator

from .. import priors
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
)
from ..references import Axis, log_normal, log_normal_sample, log_student, on_grid


def sample(random: Generator) -> tuple[Array, float, float]:
    """Values, their unit and their offset, which leaves them at least seven digits."""
    unit = 10.0 ** integer(random, -8, 8)
    offset = 0 if coin(random) else rounded(min(1e8, unit * log_uniform(random, 10, 1e8)))
    return offset + unit * random.normal(0, 1, integer(random, 5, 12)).round(2), unit, offset


def location(random: Generator, unit: float, offset: float) -> Axis:
    centred = priors.normal(offset, rounded(10 * unit))
    prior = centred if coin(random) else priors.normal(0, rounded(2 * offset + 10 * unit))
    return Axis("mu", prior, (offset - 4 * unit, offset + 4 * unit), offset, panels=16)


def measurement(random: Generator) -> Problem:
    y, unit, offset = sample(random)
    statements = [data("y", y), f"y ~ normal(mu, {unit})"]
    return on_grid(
        [location(random, unit, offset)],
        statements,
        lambda mu: log_normal_sample(y - offset, mu - offset, unit),
        conjugate=True,
    )


def robust_fit(random: Generator) -> Problem:
    y, unit, offset = sample(random)
    axes = [
        location(random, unit, offset),
        Axis("sigma", priors.half_normal(rounded(3 * unit)), (0, 3 * unit), unit),
    ]
    statements = [data("y", y), "y ~ student_t(4, mu, sigma)"]
    return on_grid(axes, statements, lambda mu, sigma: sum(log_student(v, 4, mu, sigma) for v in y))


def rate(random: Generator) -> Problem:
    unit = 10.0 ** integer(random, -8, 8)
    y = np.array([rounded(wait) for wait in random.exponential(unit, integer(random, 3, 12))])
    axis = Axis("rate", priors.gamma(1, rounded(unit / 10)), (0, 5 / y.mean()), rounded(1 / y.mean()))
    statements = [data("y", y), "y ~ exponential(rate)"]
    return on_grid([axis], statements, lambda rate: y.size * np.log(rate) - rate * y.sum(), conjugate=True)


def raw_predictor(random: Generator) -> Problem:
    """A line through a predictor far from zero, such as a year, so that its coefficients are almost collinear."""
    unit = 10.0 ** integer(random, -3, 3)
    offset = log_uniform(random, 10, 1e5)
    steps = np.arange(integer(random, 5, 12))
    x = unit * (offset + steps)
    y = random.normal(0.5 * steps, 1).round(2)
    widths = np.array([rounded(10 * offset), rounded(10 / unit)])
    text = lines(
        data("x", x),
        data("y", y),
        f"param intercept ~ normal(0, {widths[0]})",
        f"param slope ~ normal(0, {widths[1]})",
        "y ~ normal(intercept + slope * x, 1)",
    )
    # Least squares by QR, with the priors as two more rows, keeps the digits that the normal equations lose.
    design = np.vstack([np.column_stack([np.ones(x.size), x]) * widths, np.eye(2)])
    target = np.append(y, [0, 0])
    q, r = np.linalg.qr(design)
    fit = np.linalg.solve(r, q.T @ target)
    sds = np.linalg.norm(np.linalg.inv(r), axis=1)
    squares = np.sum((target - design @ fit) ** 2)
    log_evidence = -0.5 * (squares + y.size * np.log(2 * np.pi)) - np.log(np.abs(np.diag(r))).sum()
    moments = {
        name: Moments(fit[k] * widths[k], sds[k] * widths[k]) for k, name in enumerate(["intercept", "slope"])
    }

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        level = random.normal(y.mean(), 1, count)
        slope = random.normal(0.5 / unit, 1 / unit, count)
        intercept = level - slope * x.mean()
        log_prior = log_normal(intercept, 0, widths[0]) + log_normal(slope, 0, widths[1])
        log_proposal = log_normal(level, y.mean(), 1) + log_normal(slope, 0.5 / unit, 1 / unit)
        log_likelihood = log_normal(y, intercept[:, None] + slope[:, None] * x, 1).sum(axis=1)
        return log_prior + log_likelihood - log_proposal, {"intercept": intercept, "slope": slope}

    return Problem(text, Reference(moments, float(log_evidence)), simulate, 2, conjugate=True)
