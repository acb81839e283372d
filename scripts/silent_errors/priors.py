"""Priors, each as a model writes it and as SciPy computes it."""

from dataclasses import dataclass
from typing import Any

from scipy import stats


@dataclass(frozen=True)
class Prior:
    text: str
    distribution: Any


def normal(mean: float, sd: float) -> Prior:
    return Prior(f"normal({mean}, {sd})", stats.norm(mean, sd))


def student_t(df: float, location: float, scale: float) -> Prior:
    return Prior(f"student_t({df}, {location}, {scale})", stats.t(df, location, scale))


def cauchy(location: float, scale: float) -> Prior:
    return Prior(f"cauchy({location}, {scale})", stats.cauchy(location, scale))


def half_normal(sd: float) -> Prior:
    return Prior(f"half_normal({sd})", stats.halfnorm(0, sd))


def half_cauchy(scale: float) -> Prior:
    return Prior(f"half_cauchy({scale})", stats.halfcauchy(0, scale))


def gamma(shape: float, rate: float) -> Prior:
    return Prior(f"gamma({shape}, {rate})", stats.gamma(shape, scale=1 / rate))


def beta(a: float, b: float) -> Prior:
    return Prior(f"beta({a}, {b})", stats.beta(a, b))


def uniform(lower: float, upper: float) -> Prior:
    return Prior(f"uniform({lower}, {upper})", stats.uniform(lower, upper - lower))


def circular(lower: float, upper: float) -> Prior:
    return Prior(f"circular({lower}, {upper})", stats.uniform(lower, upper - lower))
