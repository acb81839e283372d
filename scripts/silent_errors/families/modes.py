"""Several modes, each of which a fair share of the prior leads to."""

import numpy as np
from numpy.random import Generator
from scipy import stats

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
    uniform,
)
from ..references import Axis, log_normal, normalise, on_grid


def two_normals(random: Generator, share: float, sds: tuple[float, float], correlation: float) -> Problem:
    """The likelihood is one normal on each side of x[1] = 0, which is at least eight sds from both. The second
    has the given correlation between all its coordinates."""
    size = integer(random, 1, 12) if coin(random) else integer(random, 1, 3)
    distance = rounded(max(sds) * random.uniform(8, 30))
    width = rounded(distance * log_uniform(random, 1, 20))
    centres = [np.full(size, -distance), np.full(size, distance)]
    identity = np.eye(size)
    covariances = [sds[0] ** 2 * identity, sds[1] ** 2 * (correlation + (1 - correlation) * identity)]
    log_shares = np.log([share, 1 - share])

    first = f"log({share}) + sum(log_density(normal(-centre, {sds[0]}), x))"
    second = f"log(1 - {share}) + log_density(multi_normal(centre, {sds[1]}^2 * correlation), x)"
    # In a sum of unlike normals, the narrower would draw in only a sliver of the prior.
    alike = sds[0] == sds[1] and correlation == 0
    text = lines(
        f"let D = {size}",
        f"let centre[d in 1:D] = {distance}",
        f"let correlation[i in 1:D, j in 1:D] = if i == j then 1 else {correlation}",
        f"param x[D] ~ normal(0, {width})",
        f"factor log_sum_exp({first}, {second})"
        if alike
        else f"factor if x[1] < 0 then {first} else {second}",
        "output is_first = x[1] < 0",
        "output last = x[D]",
    )

    log_masses, means, variances = np.zeros((3, 2))
    for k, (centre, covariance) in enumerate(zip(centres, covariances, strict=True)):
        marginal = covariance + width**2 * identity
        gain = width**2 * np.linalg.inv(marginal)
        log_masses[k] = log_shares[k] + stats.multivariate_normal.logpdf(centre, cov=marginal)
        means[k] = (gain @ centre)[-1]
        variances[k] = (gain @ covariance)[-1, -1]
    masses, log_evidence = normalise(log_masses)
    mean = float(masses @ means)
    last = Moments(mean, float(np.sqrt(masses @ (variances + (means - mean) ** 2))))
    reference = Reference({"is_first": Moments.of_indicator(masses[0]), "last": last}, log_evidence)

    def simulate(random: Generator, count: int) -> tuple[Array, Quantities]:
        parts = [stats.multivariate_normal(*part) for part in zip(centres, covariances, strict=True)]
        draws = [part.rvs(count, random_state=random).reshape(count, size) for part in parts]
        x = np.where(random.random((count, 1)) < 0.5, draws[0], draws[1])
        left, right = (part.logpdf(x) for part in parts)
        log_likelihood = np.where(x[:, 0] < 0, log_shares[0] + left, log_shares[1] + right)
        log_proposal = np.logaddexp(left, right) - np.log(2)
        log_weights = log_normal(x, 0, width).sum(axis=1) + log_likelihood - log_proposal
        return log_weights, {"is_first": x[:, 0] < 0, "last": x[:, -1]}

    return Problem(text, reference, simulate, size)


def unequal_mass(random: Generator) -> Problem:
    sd = log_uniform(random, 0.05, 2)
    return two_normals(random, uniform(random, 0.1, 0.9), (sd, sd), 0)


def unequal_width(random: Generator) -> Problem:
    sd = log_uniform(random, 0.05, 2)
    sds = (sd, rounded(sd * log_uniform(random, 0.1, 10)))
    return two_normals(random, uniform(random, 0.2, 0.8), sds, uniform(random, 0, 0.99))


def high_but_light(random: Generator) -> Problem:
    sd = log_uniform(random, 0.1, 2)
    return two_normals(
        random, uniform(random, 0.8, 0.95), (sd, rounded(sd * log_uniform(random, 0.01, 0.1))), 0
    )


def curved(random: Generator) -> Problem:
    """A distance and a rough height leave two arcs of a ring."""
    radius = uniform(random, 2, 4)
    error = uniform(random, 0.1, 0.3)
    height = rounded(radius * random.uniform(-0.5, 0.5))
    window = (-radius - 1, radius + 1)
    axes = [
        Axis("a", priors.normal(uniform(random, -1, 1), 3), window, 0, panels=24),
        Axis("b", priors.normal(0, 3), window, height, panels=24),
    ]
    statements = [
        f"data distance: real = {radius}",
        f"data height: real = {height}",
        f"distance ~ normal(sqrt(a^2 + b^2), {error})",
        "height ~ normal(b, 0.5)",
    ]
    return on_grid(
        axes, statements, lambda a, b: log_normal(radius, np.hypot(a, b), error) + log_normal(height, b, 0.5)
    )


def aliased(random: Generator) -> Problem:
    """Almost regular times leave several frequencies that fit almost equally well."""
    size = integer(random, 5, 9)
    t = (np.arange(size) + random.normal(0, 0.01, size)).round(3)
    noise = uniform(random, 0.2, 0.5)
    y = random.normal(np.cos(2 * np.pi * uniform(random, 0.15, 0.35) * t), noise).round(2)
    highest = integer(random, 1, 2)
    frequency = Axis("frequency", priors.uniform(0, highest), (0, highest), 0.5, panels=200)
    statements = [data("t", t), data("y", y), f"y ~ normal(cos(2 * pi * frequency * t), {noise})"]
    return on_grid(
        [frequency],
        statements,
        lambda f: log_normal(y, np.cos(2 * np.pi * f[:, None] * t), noise).sum(axis=1),
    )
