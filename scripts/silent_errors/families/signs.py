"""Parameters whose sign the data cannot tell."""

import numpy as np
from numpy.random import Generator

from .. import priors
from ..problem import Problem, data, integer, log_uniform, rounded, uniform
from ..references import Axis, log_normal, log_normal_sample, on_grid

SPREAD = """distribution spread(w): real {
  log_density(x) = -0.5 * (x / w)^2 - log(abs(w)) - 0.5 * log(2 * pi)
}"""


def signed_scale(random: Generator) -> Problem:
    y = random.normal(0, uniform(random, 1, 2.5), integer(random, 3, 8)).round(2)
    w = Axis("w", priors.normal(uniform(random, -0.4, 0.4), uniform(random, 1, 3)), (-6, 6), 0)
    forms = [
        [SPREAD, "param a[N] ~ spread(w)", "y ~ normal(a, 1)"],
        ["param a[N] ~ normal(0, abs(w))", "y ~ normal(a, 1)"],
        ["param a[N] ~ normal(0, 1)", "y ~ normal(w * a, 1)"],
    ]
    statements = [data("y", y), *forms[integer(random, 0, 2)]]
    return on_grid([w], statements, lambda w: log_normal_sample(y, 0, np.hypot(1, w)), latent=y.size)


def product(random: Generator) -> Problem:
    """Given a, the mean of the data is normal, so b is integrated out in closed form."""
    y = random.normal(uniform(random, -6, 6), 1, integer(random, 2, 10)).round(2)
    a = Axis("a", priors.normal(uniform(random, -0.5, 0.5), 2), (-6, 6), 0, panels=48)
    centre = uniform(random, -0.5, 0.5)
    error = y.size**-0.5
    scatter = log_normal_sample(y, y.mean(), 1) - log_normal(0, 0, error)
    statements = [data("y", y), f"param b ~ normal({centre}, 2)", "y ~ normal(a * b, 1)"]
    return on_grid(
        [a],
        statements,
        lambda a: scatter + log_normal(y.mean(), a * centre, np.hypot(2 * a, error)),
        latent=1,
    )


def square(random: Generator) -> Problem:
    speed = log_uniform(random, 0.5, 5)
    y = random.normal(speed**2, 1, integer(random, 2, 10)).round(2)
    prior = priors.normal(rounded(speed * random.uniform(-1, 1)), rounded(speed * log_uniform(random, 1, 10)))
    v = Axis("v", prior, (-speed - 2, speed + 2), 0, panels=200)
    return on_grid([v], [data("y", y), "y ~ normal(v^2, 1)"], lambda v: log_normal_sample(y, v**2, 1))
