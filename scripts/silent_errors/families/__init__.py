"""The generators of models. Each takes a source of random numbers, and gives a model with its answer."""

from collections.abc import Callable, Sequence

from numpy.random import Generator

from ..problem import Problem
from . import (
    angles,
    couplings,
    funnels,
    intervals,
    mixtures,
    modes,
    peaks,
    scales,
    signs,
    tails,
    ties,
    vague,
    walls,
)

FAMILIES: dict[str, Sequence[Callable[[Generator], Problem]]] = {
    "vague": (vague.mean_and_spread, vague.rare_counts, vague.separation),
    "modes": (modes.unequal_mass, modes.unequal_width, modes.high_but_light, modes.curved, modes.aliased),
    "mixtures": (mixtures.signal_on_background, mixtures.two_means),
    "walls": (walls.forbidden, walls.underflow, walls.endpoint, walls.onset, walls.domain),
    "signs": (signs.signed_scale, signs.product, signs.square),
    "ties": (ties.fixed_total, ties.copies, ties.split_count),
    "couplings": (couplings.spike_and_slab, couplings.change_point, couplings.selection),
    "funnels": (funnels.few_groups, funnels.log_scale, funnels.proportions),
    "tails": (tails.cauchy_location, tails.unknown_scale, tails.conflict),
    "scales": (scales.measurement, scales.robust_fit, scales.raw_predictor, scales.rate),
    "angles": (angles.phase, angles.direction),
    "peaks": (peaks.narrow_on_broad,),
    "circular": (angles.circular_phase, angles.circular_direction),
    "between": (intervals.rounded_values, intervals.visits),
    "log_probability": (intervals.far_range, intervals.detection_limit),
}
