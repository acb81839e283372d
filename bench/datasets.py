"""The data sets: simulated in the shapes of posteriordb's files of the same names, or read from a folder."""

import json
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.random import Generator

from bench.paths import CACHE

Data = dict[str, Any]


def coin(random: Generator, logit: Any) -> Any:
    return (random.logistic(size=np.shape(logit)) < logit).astype(int)


def eight_schools(_: Generator) -> Data:
    """As published by Rubin (1981)."""
    return {"J": 8, "y": [28, 8, -3, 7, -1, 1, 18, 12], "sigma": [15, 10, 16, 11, 9, 11, 10, 18]}


def pumps(_: Generator) -> Data:
    """As published by Gaver and O'Muircheartaigh (1987)."""
    hours = [94.3, 15.7, 62.9, 126.0, 5.24, 31.4, 1.05, 1.05, 2.1, 10.5]
    return {"N": 10, "hours": hours, "failures": [5, 1, 5, 14, 3, 19, 1, 1, 4, 22]}


def kidiq(random: Generator, rows: int = 434) -> Data:
    mom_iq = random.normal(100, 15, rows)
    return {"N": rows, "mom_iq": mom_iq, "kid_score": random.normal(26 + 0.6 * mom_iq, 18).round()}


def diamonds(random: Generator, rows: int = 5000) -> Data:
    """Seven of the predictors are nearly functions of one size, which makes the posterior a thin ridge."""
    size = random.normal(size=(rows, 1))
    sides = size * [0.2, 0.2, 0.2] + [1.7, 1.7, 1.2] + random.normal(0, 0.008, (rows, 3))
    carat = 0.8 * np.exp(0.5 * size)
    grades = random.normal(0, 0.35, (rows, 17))
    predictors = np.hstack([np.ones((rows, 1)), carat, sides, grades, carat * sides])
    return {
        "N": rows,
        "K": 25,
        "X": predictors,
        "Y": random.normal(predictors @ random.normal(size=25), 0.12),
    }


def radon_all(random: Generator, rows: int = 12573) -> Data:
    counties = 386
    shares = random.lognormal(0, 1.35, counties)
    county = np.r_[np.arange(counties), random.choice(counties, rows - counties, p=shares / shares.sum())]
    uranium = random.normal(0.6, 0.5, counties)[county]
    floor = random.choice([0, 1, 9], rows, p=[0.66, 0.32, 0.02])
    mean = random.normal(1, 0.55, counties)[county] - 0.06 * uranium - 0.08 * floor
    return {
        "N": rows,
        "J": counties,
        "county_idx": county + 1,
        "log_uppm": uranium,
        "floor_measure": floor,
        "log_radon": random.normal(mean, 0.93),
    }


def wells_data(random: Generator, rows: int = 3020) -> Data:
    distance = random.gamma(1.6, 30, rows)
    arsenic = 0.5 + random.exponential(1.15, rows).round(2)
    education = random.poisson(random.gamma(2, 2.4, rows))
    switched = coin(random, -0.2 - 0.009 * distance + 0.47 * arsenic + 0.04 * education)
    return {"N": rows, "dist": distance, "arsenic": arsenic, "educ": education, "switched": switched}


def irt_2pl(random: Generator) -> Data:
    slope, difficulty = random.lognormal(0, 0.45, (20, 1)), random.normal(-1, 2, (20, 1))
    return {"I": 20, "J": 100, "y": coin(random, slope * (random.normal(size=100) - difficulty))}


def garch(random: Generator) -> Data:
    variance, series = 0.25, []
    for _ in range(200):
        series.append(random.normal(5, variance**0.5))
        variance = 1.5 + 0.55 * (series[-1] - 5) ** 2 + 0.3 * variance
    return {"T": 200, "y": series, "sigma1": 0.5}


def low_dim_gauss_mix(random: Generator, rows: int = 1000) -> Data:
    return {"N": rows, "y": random.normal(random.choice([-2.75, 2.85], rows, p=[0.62, 0.38]))}


def rats_data(random: Generator) -> Data:
    rat, day = np.tile(np.arange(30), 5), np.repeat([8, 15, 22, 29, 36], 30)
    mean = random.normal(243, 14, 30)[rat] + random.normal(6.2, 0.5, 30)[rat] * (day - 22)
    return {"N": 30, "Npts": 150, "rat": rat + 1, "x": day, "xbar": 22, "y": random.normal(mean, 6).round()}


def autoregression(random: Generator) -> Data:
    series = [0.7] * 5
    while len(series) < 200:
        series.append(random.normal(np.dot([-0.3, -0.05, 0.1, 0.45, 0.7], series[-5:]), 0.15))
    return {"K": 5, "T": 200, "y": series}


def hmm_example(random: Generator, rows: int = 100) -> Data:
    high = [False]
    while len(high) < rows:
        high.append(random.random() < (0.92 if high[-1] else 0.33))
    return {"N": rows, "y": random.normal(np.where(high, 9, 3))}


def ringing(random: Generator, rows: int = 2000, years: int = 10) -> Data:
    """`alive` is 1 where the sightings imply it. Only JAGS reads it."""
    first, weight = random.integers(years - 1, size=(rows, 1)), random.normal(size=(rows, 1))
    year = np.arange(years)
    survives = coin(random, np.tile(0.8 + 0.5 * weight, years)) | (year <= first)
    seen = (survives.cumprod(1) & (random.random((rows, years)) < 0.5) & (year > first)) | (year == first)
    last = (seen * year).max(1, keepdims=True)
    alive = ((year >= first) & (year <= last)).astype(int)
    return {
        "N": rows,
        "T": years,
        "first": first[:, 0] + 1,
        "weight": weight[:, 0],
        "seen": seen,
        "alive": alive,
    }


def surveys(random: Generator, rows: int = 500, years: int = 10) -> Data:
    """`occupied` is 1 where the detections imply it. Only JAGS reads it."""
    forest = random.normal(size=rows)
    states = [random.random(rows) < 0.5]
    while len(states) < years:
        states.append(np.where(states[-1], coin(random, 1 + 0.7 * forest) == 1, random.random(rows) < 0.2))
    detections = random.binomial(3, 0.3 * np.transpose(states))
    occupied = np.minimum(detections, 1)
    return {
        "N": rows,
        "T": years,
        "visits": 3,
        "forest": forest,
        "detections": detections,
        "occupied": occupied,
    }


def gp_pois_regr(random: Generator) -> Data:
    x = np.arange(-10, 11, 2)
    covariance = 6 * np.exp(-0.5 * ((x[:, None] - x) / 6.5) ** 2) + 1.8 * np.eye(11)
    return {"N": 11, "x": x, "y": random.multivariate_normal(np.zeros(11), covariance)}


def grouped_logistic(random: Generator, rows: int = 100_000) -> Data:
    group, predictors = random.integers(100, size=rows), random.normal(size=(rows, 5)).round(5)
    logit = random.normal(-0.5, 0.7, 100)[group] + predictors @ [0.8, -0.5, 0.3, 0.1, 0]
    return {"N": rows, "J": 100, "K": 5, "group": group + 1, "X": predictors, "y": coin(random, logit)}


SIMULATORS: dict[str, Callable[..., Data]] = {
    "eight_schools": eight_schools,
    "pumps": pumps,
    "kidiq": kidiq,
    "diamonds": diamonds,
    "radon_all": radon_all,
    "wells_data": wells_data,
    "irt_2pl": irt_2pl,
    "garch": garch,
    "low_dim_gauss_mix": low_dim_gauss_mix,
    "rats_data": rats_data,
    "arK": autoregression,
    "hmm_example": hmm_example,
    "ringing": ringing,
    "surveys": surveys,
    "gp_pois_regr": gp_pois_regr,
    "grouped_logistic": grouped_logistic,
}


@cache
def simulated(name: str, *rows: int) -> Path:
    """A JSON file, the same at every run, with the usual number of rows unless one is given."""
    path = CACHE / "data" / ("_".join([name, *map(str, rows)]) + ".json")
    if not path.exists() or path.stat().st_mtime < Path(__file__).stat().st_mtime:
        data = SIMULATORS[name](np.random.default_rng(1), *rows)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps({key: np.asarray(value).tolist() for key, value in data.items()}))
    return path


def data_file(name: str, folder: Path | None) -> Path:
    if folder and (folder / f"{name}.json").exists():
        return folder / f"{name}.json"
    return simulated(name)
