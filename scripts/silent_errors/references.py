"""The true answers: densities, weighted moments, a grid that checks itself, and a Monte Carlo check of all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import special

from .priors import Prior
from .problem import Array, Moments, Problem, Quantities, Reference, is_indicator, lines

TOLERANCE = 2e-6  # Of a mean, in posterior sds, and of the log evidence.
LARGEST_KURTOSIS = 30  # Beyond this a mean hangs on rare draws, and its standard error says little.
RULE_ORDERS = (4, 6)
MOST_NODES = 3_000_000
MOST_REFINEMENTS = 20
TAIL_LEVELS = np.array([1e-13, 1e-11, 1e-9, 1e-7, 1e-5, 1e-3, 0.02, 0.2, 0.5])


class UnsettledError(Exception):
    """A grid did not converge, so its model has no reference."""


def log_normal(x: Array | float, mean: Array | float, sd: Array | float) -> Array:
    return np.asarray(-0.5 * ((x - mean) / sd) ** 2 - np.log(sd) - 0.5 * np.log(2 * np.pi))


def log_student(x: Array | float, df: float, location: Array | float, scale: Array | float) -> Array:
    constant = -special.betaln(df / 2, 0.5) - 0.5 * np.log(df)
    return np.asarray(constant - np.log(scale) - (df + 1) / 2 * np.log1p(((x - location) / scale) ** 2 / df))


def log_normal_sample(y: Array, mean: Array | float, sd: Array | float) -> Array:
    """Of independent draws from one normal, by their sufficient statistics."""
    return np.asarray(y.size * (log_normal(y.mean(), mean, sd) - 0.5 * y.var() / sd**2))


def log_poisson(count: Array | int, rate: Array) -> Array:
    return np.asarray(special.xlogy(count, rate) - rate - special.gammaln(count + 1))


def log_normal_range(lower: float, upper: float, mean: Array, sd: Array | float) -> Array:
    """The log probability of a range, reflected into the lower tail, where nothing cancels."""
    distance = np.abs((lower + upper) / 2 - mean)
    near = special.log_ndtr(((upper - lower) / 2 - distance) / sd)
    far = special.log_ndtr((-(upper - lower) / 2 - distance) / sd)
    return np.asarray(near + np.log(-np.expm1(far - near)))


def normalise(log_weights: Array) -> tuple[Array, float]:
    """Weights that add up to 1, and the log of their former sum. A NaN lies outside a domain, and has none."""
    log_weights = np.where(np.isnan(log_weights), -np.inf, log_weights)
    top = log_weights.max()
    weights = np.exp(log_weights - top)
    return weights / weights.sum(), float(top + np.log(weights.sum()))


def weighted_moments(weights: Array, quantities: Quantities) -> dict[str, Moments]:
    """Leaves out the quantities whose tails are too heavy to be judged by a mean."""
    moments = {}
    for name, values in quantities.items():
        constant_axes = tuple(axis for axis, size in enumerate(values.shape) if size == 1)
        marginal = weights.sum(axis=constant_axes, keepdims=True)
        mean = float(np.sum(marginal * values))
        squares = (values - mean) ** 2
        variance = float(np.sum(marginal * squares))
        if is_indicator(name):
            moments[name] = Moments.of_indicator(mean)
        elif np.sum(marginal * squares**2) <= LARGEST_KURTOSIS * variance**2:
            moments[name] = Moments(mean, variance**0.5)
    return moments


@dataclass(frozen=True)
class Axis:
    """A parameter of a grid. The grid covers its whole prior, and starts out finest within the window."""

    name: str
    prior: Prior
    window: tuple[float, float]
    cut: float  # The model outputs whether the parameter is below this.
    jumps: Sequence[float] = field(default=())  # Where the likelihood is not smooth.
    panels: int = 12
    has_mean: bool = True

    def edges(self) -> Array:
        prior = self.prior.distribution
        lower, upper = self.window
        quantiles = np.concatenate([prior.ppf(TAIL_LEVELS), prior.isf(TAIL_LEVELS), prior.support()])
        quantiles = quantiles[np.isfinite(quantiles)]
        # Panels widen gradually away from the window, so that no tail hides between two nodes.
        flank = (upper - lower) / self.panels * 4.0 ** np.arange(1, 40)
        flanks = np.concatenate([lower - flank, upper + flank]).clip(quantiles.min(), quantiles.max())
        window = np.linspace(lower, upper, self.panels + 1)
        edges = np.concatenate([quantiles, flanks, window, [self.cut, *self.jumps]])
        return np.unique(edges.clip(*prior.support()))

    def propose(self, random: Generator, count: int) -> tuple[Array, Array]:
        """Draws half from the prior and half from the window, with the log of the prior over that mixture."""
        prior = self.prior.distribution
        lower, upper = np.clip(self.window, *prior.support())
        from_prior = prior.rvs(size=count, random_state=random)
        draws = np.where(random.random(count) < 0.5, from_prior, random.uniform(lower, upper, count))
        log_window = np.where((lower <= draws) & (draws <= upper), -np.log(upper - lower), -np.inf)
        log_prior = prior.logpdf(draws)
        return draws, log_prior - np.logaddexp(log_prior, log_window) + np.log(2)


@dataclass(frozen=True)
class Integrand:
    """The functions take one array for each axis, and broadcast."""

    axes: Sequence[Axis]
    log_likelihood: Callable[..., Any]
    outputs: Mapping[str, Callable[..., Any]]

    def quantities(self, point: Sequence[Array]) -> Quantities:
        values = {name: output(*point) for name, output in self.outputs.items()}
        for axis, coordinate in zip(self.axes, point, strict=True):
            values[f"is_low_{axis.name}"] = coordinate < axis.cut
            if axis.has_mean:
                values[axis.name] = coordinate
        return values

    def simulate(self, random: Generator, count: int) -> tuple[Array, Quantities]:
        point, log_ratios = zip(*(axis.propose(random, count) for axis in self.axes), strict=True)
        return self.log_likelihood(*point) + sum(log_ratios), self.quantities(point)

    def apply_rule(self, edges: Sequence[Array], order: int) -> tuple[Reference, list[Array]]:
        """Gauss-Legendre on every panel. Also gives the posterior mass of the panels of each axis."""
        offsets, shares = special.roots_legendre(order)
        nodes, log_priors = [], []
        for axis, ends in zip(self.axes, edges, strict=True):
            half = np.diff(ends)[:, None] / 2
            nodes.append((ends[:-1, None] + half * (1 + offsets)).ravel())
            log_priors.append(np.log(half * shares).ravel() + axis.prior.distribution.logpdf(nodes[-1]))
        point = np.ix_(*nodes)
        weights, log_evidence = normalise(self.log_likelihood(*point) + sum(np.ix_(*log_priors)))
        masses = [
            np.moveaxis(weights, k, 0).reshape(len(ends) - 1, -1).sum(axis=1) for k, ends in enumerate(edges)
        ]
        return Reference(weighted_moments(weights, self.quantities(point)), log_evidence), masses

    def integrate(self) -> Reference:
        """Halves the panels on which two rules differ, until they agree on the panels and on the answers."""
        edges = [axis.edges() for axis in self.axes]
        for _ in range(MOST_REFINEMENTS):
            if np.prod([len(ends) * RULE_ORDERS[1] for ends in edges]) > MOST_NODES:
                break
            (rough, rough_masses), (fine, masses) = (self.apply_rule(edges, order) for order in RULE_ORDERS)
            gaps = [np.abs(a - b) for a, b in zip(rough_masses, masses, strict=True)]
            if all(gap.sum() < 5 * TOLERANCE for gap in gaps) and agree(rough, fine):
                self.require_whole(masses)
                return fine
            for k, gap in enumerate(gaps):
                middles = (edges[k][:-1] + edges[k][1:]) / 2
                edges[k] = np.union1d(edges[k], middles[gap >= min(gap.max() / 30, TOLERANCE)])
        raise UnsettledError("the two rules of the grid do not agree")

    def require_whole(self, masses: Sequence[Array]) -> None:
        for axis, mass in zip(self.axes, masses, strict=True):
            is_open = np.isinf(axis.prior.distribution.support())
            if np.any(mass[[0, -1]][is_open] > TOLERANCE / 100):
                raise UnsettledError(f"the posterior of {axis.name} reaches the end of the grid")


def agree(rough: Reference, fine: Reference) -> bool:
    return abs(rough.log_evidence - fine.log_evidence) < TOLERANCE and all(
        name in rough.moments
        and abs(rough.moments[name].mean - truth.mean) <= TOLERANCE * truth.sd + 1e-14 * abs(truth.mean)
        for name, truth in fine.moments.items()
    )


def on_grid(
    axes: Sequence[Axis],
    statements: Sequence[str],
    log_likelihood: Callable[..., Any],
    *,
    outputs: Mapping[str, Callable[..., Any]] | None = None,
    latent: int = 0,
    conjugate: bool = False,
) -> Problem:
    """The model of these parameters and statements. Any further unknowns, of which `latent` are continuous, are
    already integrated out of the likelihood."""
    integrand = Integrand(axes, log_likelihood, outputs or {})
    text = lines(
        *(statement for statement in statements if statement.startswith("data ")),
        *(f"param {axis.name} ~ {axis.prior.text}" for axis in axes),
        *(statement for statement in statements if not statement.startswith("data ")),
        *(f"output is_low_{axis.name} = {axis.name} < {axis.cut}" for axis in axes),
    )
    with np.errstate(all="ignore"):
        return Problem(text, integrand.integrate(), integrand.simulate, len(axes) + latent, conjugate)


def monte_carlo_scores(problem: Problem, random: Generator, count: int) -> dict[str, float]:
    """How far importance sampling lands from each number of the reference, in its own standard errors."""
    with np.errstate(all="ignore"):
        log_weights, quantities = problem.simulate(random, count)
        weights, log_sum = normalise(log_weights)
    inverse_ess = float(np.sum(weights**2))
    gap = log_sum - np.log(count) - problem.reference.log_evidence
    scores = {"log_evidence": float(abs(gap) / np.sqrt(inverse_ess - 1 / count + TOLERANCE**2))}
    for name, truth in problem.reference.moments.items():
        terms = weights * np.where(weights > 0, quantities[name] - truth.mean, 0)
        # An event too rare to have been drawn leaves no trace in the scatter of the terms.
        unseen = inverse_ess if is_indicator(name) else 0
        scores[name] = float(abs(terms.sum()) / (np.sqrt(np.sum(terms**2)) + unseen))
    return scores
