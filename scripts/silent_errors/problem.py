"""A model with its known answer, and the helpers that write its text."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Quantities = Mapping[str, Array]

# Gives that many draws: the logs of their importance weights, whose mean is the evidence, and the quantities.
Simulator = Callable[[Generator, int], tuple[Array, Quantities]]


def is_indicator(name: str) -> bool:
    """The models give names that start with `is_` to the variables that are 0 or 1."""
    return name.startswith("is_")


@dataclass(frozen=True)
class Moments:
    mean: float
    sd: float

    @staticmethod
    def of_indicator(probability: float) -> "Moments":
        probability = min(max(float(probability), 0.0), 1.0)
        return Moments(probability, float(np.sqrt(probability * (1 - probability))))


@dataclass(frozen=True)
class Reference:
    moments: Mapping[str, Moments]
    log_evidence: float


@dataclass(frozen=True)
class Problem:
    text: str
    reference: Reference
    simulate: Simulator  # A second route to the reference.
    dimension: int  # The number of continuous unknowns.
    conjugate: bool = False


def rounded(value: float) -> float:
    """To three digits, so that a model reads as if a person had written it."""
    return float(f"{value:.3g}")


def uniform(random: Generator, lower: float, upper: float) -> float:
    return rounded(random.uniform(lower, upper))


def log_uniform(random: Generator, lower: float, upper: float) -> float:
    return rounded(np.exp(random.uniform(np.log(lower), np.log(upper))))


def integer(random: Generator, lower: int, upper: int) -> int:
    """Both ends are included."""
    return int(random.integers(lower, upper + 1))


def coin(random: Generator) -> bool:
    return bool(random.random() < 0.5)


def data(name: str, values: Array, size: str = "N") -> str:
    """A `data` statement whose numbers read back exactly."""
    kind = "int" if values.dtype.kind == "i" else "real"
    return f"data {name}: {kind}[{size}] = {values.tolist()}"


def lines(*statements: str) -> str:
    return "".join(f"{statement}\n" for statement in statements)
