"""A narrow peak on top of a broad one, so that climbing the broad one leads to it."""

import numpy as np
from numpy.random import Generator
from scipy import stats

from ..problem import (
    Array,
    Moments,
    Problem,
    Quantities,
    Reference,
    coin,
    integer,
    lines,
    log_uniform,
    rounded,
    uniform,
)
from ..references import log_normal, normalise


def narrow_on_broad(random: Generator) -> Problem:
    size = integer(random, 1, 12) if coin(random) else integer(random, 1, 3)
    centre = uniform(random, -3, 3)
    broad = log_uniform(random, 0.1, 2)
    sds = np.array([rounded(broad * log_uniform(random, 0.02, 0.3)), broad])
    width = rounded(broad * uniform(random, 2, 10))
    share = uniform(random, 0.2, 0.95)
    log_shares = np.log([share, 1 - share])
    square_radius = rounded(size * sds.prod())
    text = lines(
        f"param x[{size}] ~ normal({centre}, {width})",
        f"let narrow = log({share}) + sum(log_density(normal({centre}, {sds[0]}), x))",
        f"let broad = log(1 - {share}) + sum(log_density(normal({centre}, {sds[1]}), x))",
        "factor log_sum_exp(narrow, broad)",
        f"output is_near = sum((x - {centre})^2) < {square_radius}",
    )
    masses, log_evidence = normalise(log_shares + size * log_normal(0, 0, np.hypot(sds, width)))
    near = masses @ stats.chi2.cdf(square_radius * (sds**-2 + width**-2), size)

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        """Draws from the likelihood, which is a density, and weights by the prior."""
        offsets = random.normal(0, 1, (count, size)) * np.where(
            random.random((count, 1)) < share, sds[0], sds[1]
        )
        return log_normal(offsets, 0, width).sum(axis=1), {
            "is_near": (offsets**2).sum(axis=1) < square_radius
        }

    return Problem(text, Reference({"is_near": Moments.of_indicator(near)}, log_evidence), simulate, size)
