"""Simulated data for the models in models/large/."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bench.paths import MODELS

Array: TypeAlias = NDArray[Any]
Data = dict[str, Array]

STATEMENTS = 1000


def uneven_groups(random: Generator, groups: int, rows: int) -> Array:
    """Group numbers from 0, with sizes as unequal as real ones."""
    weights = random.lognormal(0, 0.8, groups)
    extra = random.choice(groups, rows - groups, p=weights / weights.sum())
    return random.permutation(np.concatenate([np.arange(groups), extra]))


def coin(random: Generator, logit: Array) -> Array:
    return np.where(random.random(len(logit)) < 1 / (1 + np.exp(-logit)), 1, 0)


def ratings(random: Generator) -> tuple[Data, Array]:
    """The design of the crossed models, and each row's effect."""
    rows, students, teachers, departments = 73_421, 2972, 1128, 14
    student, teacher = uneven_groups(random, students, rows), uneven_groups(random, teachers, rows)
    department = random.integers(0, departments, teachers)[teacher]
    service = random.integers(0, 2, rows)
    effect = (
        random.normal(0, 0.33, students)[student]
        + random.normal(0, 0.52, teachers)[teacher]
        + random.normal(0, 0.08, departments)[department]
        - 0.1 * service
    )
    design = {"student": student + 1, "teacher": teacher + 1, "department": department + 1}
    return {**design, "service": service}, effect


def crossed(random: Generator) -> Data:
    design, effect = ratings(random)
    return {**design, "y": random.normal(3.2 + effect, 1.18)}


def crossed_logistic(random: Generator) -> Data:
    design, effect = ratings(random)
    return {**design, "y": coin(random, 1.5 * effect - 0.2)}


def tall(random: Generator) -> Data:
    rows, groups, columns = 100_000, 500, 20
    group = uneven_groups(random, groups, rows)
    x = random.normal(size=(rows, columns)) + 0.5 * random.normal(size=(rows, 1))
    logit = random.normal(-0.5, 0.6, groups)[group] + x @ random.normal(0, 0.3, columns)
    return {"X": x, "group": group + 1, "y": coin(random, logit)}


def wide(random: Generator) -> Data:
    x = random.normal(size=(3000, 1000))
    return {"X": x, "y": random.normal(x @ random.normal(size=1000))}


def horseshoe(random: Generator) -> Data:
    x = random.normal(size=(200, 300))
    return {"X": x, "y": random.normal(x[:, :5] @ np.array([2, -1.5, 1, 0.7, -0.5]))}


def volatility(random: Generator) -> Data:
    level = np.zeros(2000)
    for day in range(1, len(level)):
        level[day] = random.normal(0.97 * level[day - 1], 0.2)
    return {"y": random.normal(0, np.exp(level / 2))}


def trend(random: Generator) -> Data:
    return {"y": random.poisson(np.exp(2 + np.cumsum(random.normal(0, 0.015, 5000))))}


def areas(random: Generator) -> Data:
    cell = np.arange(45 * 45).reshape(45, 45)
    left = np.concatenate([cell[:, :-1].ravel(), cell[:-1].ravel()])
    right = np.concatenate([cell[:, 1:].ravel(), cell[1:].ravel()])
    laplacian = np.zeros((cell.size, cell.size))
    laplacian[left, right] = laplacian[right, left] = -1
    values, vectors = np.linalg.eigh(laplacian - np.diag(laplacian.sum(axis=1)))
    spatial = 0.4 * vectors[:, 1:] @ random.normal(0, 1 / np.sqrt(values[1:]))
    expected = random.uniform(5, 40, cell.size)
    counts = random.poisson(expected * np.exp(random.normal(spatial, 0.15)))
    return {"left": left + 1, "right": right + 1, "expected": expected, "y": counts}


def process(random: Generator) -> Data:
    x = np.sort(random.uniform(0, 30, 500))
    return {"x": x, "y": random.normal(np.sin(x) + 0.5 * np.sin(2.3 * x), 0.3)}


def correlations(random: Generator) -> Data:
    return {"y": random.normal(size=(200, 30)) + random.normal(size=(200, 1))}


def statements(random: Generator) -> Data:
    return {"y": random.normal(0, 1.5, STATEMENTS - 1)}


SIMULATORS: dict[str, Callable[[Generator], Data]] = {
    simulate.__name__: simulate
    for simulate in (
        crossed,
        crossed_logistic,
        tall,
        wide,
        horseshoe,
        volatility,
        trend,
        areas,
        process,
        correlations,
        statements,
    )
}


def model_text(name: str) -> str:
    if name != "statements":
        return (MODELS / "large" / f"{name}.model").read_text()
    lines = ["# A generated model of linked scalars.", "data y: real[N]", "param x1 ~ normal(0, 1)"]
    for k in range(2, STATEMENTS + 1):
        lines += [f"param x{k} ~ normal(0.5 * x{k - 1}, 1)", f"y[{k - 1}] ~ student_t(4, x{k}, 1)"]
    return "\n".join(lines) + "\n"


def write(name: str, folder: Path, seed: int) -> None:
    model, data = folder / f"{name}.model", folder / f"{name}.json"
    model.write_text(model_text(name))
    simulated = SIMULATORS[name](np.random.default_rng(seed))
    data.write_text(json.dumps({key: np.round(value, 4).tolist() for key, value in simulated.items()}))
