"""Every distribution of the library, against the table that distributions_table.py writes."""

import json
import math
import re
from pathlib import Path

import pytest
from conftest import ROOT

TABLE = json.loads(Path(__file__).with_name("distributions.json").read_text())
FUNCTIONS = ("log_density", "log_cdf", "log_ccdf")
IMPROPER = {"flat", "log_flat"}
each_distribution = pytest.mark.parametrize("row", TABLE, ids=[row["call"] for row in TABLE])


def substituted(text, replacements):
    return re.sub(r"\b[a-dx]\b", lambda name: str(replacements[name[0]]), text)


def calls_at_points(row, label, function, points, last):
    """A term whose slope in its weight is the function's value, with parameters of its own for its arguments."""
    lines = [f"param {label}[{len(points)}] ~ flat()"]
    at = {label: [1] * len(points)}
    columns = {name: [point["at"][k] for point in points] for k, name in enumerate(row["names"])} | last
    for name, column in columns.items():
        if name in row["whole"] and name not in last:
            lines.append(f"data {label}_{name}: int[{len(points)}] = {column}")
        else:
            lines.append(f"param {label}_{name}[{len(points)}] ~ flat()")
            at[f"{label}_{name}"] = column
    call = substituted(
        f"{function}({row['call']}, {row.get('value', 'x')})", {n: f"{label}_{n}[i]" for n in columns}
    )
    return [*lines, f"factor sum({label}[i] * {call} for i in 1:{len(points)})"], at


def invertible(point):
    """Whether a double can tell the point's CDF from its neighbours'."""
    return "log_cdf" in point and -690 < point["log_cdf"][0] < -1e-3


def test_the_table_covers_the_library():
    text = "".join(path.read_text() for path in (ROOT / "stdlib").glob("*.model"))
    defined = set(re.findall(r"distribution ([a-z]\w+)\(", text)) - IMPROPER
    assert {row["call"].partition("(")[0] for row in TABLE} == defined | {"zero_inflated", "hurdle"}
    documented = (ROOT / "docs" / "distributions.md").read_text()
    assert all(f"`{name}(" in documented for name in defined | IMPROPER)


@each_distribution
def test_values_slopes_and_quantiles(reckon, row):
    points = row["points"]
    discrete = "x" in row["whole"]
    terms = [calls_at_points(row, f"w_{name}", name, points, {}) for name in FUNCTIONS if name in points[0]]
    if inverted := list(filter(invertible, points)):
        masses = [math.exp(point["log_cdf"][0]) * (1 - 1e-9 * discrete) for point in inverted]
        terms.append(calls_at_points(row, "w_quantile", "quantile", inverted, {"x": masses}))
    model = reckon.write("table.model", "\n".join(line for lines, _ in terms for line in lines))
    at = [
        word for _, values in terms for name, value in values.items() for word in ("--at", f"{name}={value}")
    ]
    gradient = reckon.json("eval", model, *at)["gradient"]

    free = [(k, name) for k, name in enumerate(row["names"]) if name not in row["whole"]]
    for i, point in enumerate(points, 1):
        for function in FUNCTIONS[: 3 if "log_cdf" in point else 1]:
            value, *slopes = point[function]
            where = f"{function} at {point['at']}"
            assert gradient[f"w_{function}[{i}]"] == pytest.approx(value, rel=1e-10, abs=1e-13), where
            for (k, name), slope in zip(free, slopes):
                noise = 1e-9 / max(1, abs(point["at"][k]))
                assert gradient[f"w_{function}_{name}[{i}]"] == pytest.approx(slope, rel=1e-7, abs=noise), (
                    where,
                    name,
                )
    for i, point in enumerate(inverted, 1):
        assert gradient[f"w_quantile[{i}]"] == pytest.approx(point["at"][0], rel=1e-9, abs=0), point["at"]
        if not discrete:
            slope = math.exp(-point["log_density"][0])
            assert gradient[f"w_quantile_x[{i}]"] == pytest.approx(slope, rel=1e-7, abs=0), point["at"]


@each_distribution
def test_draws_quantiles_and_density_agree(reckon, row):
    """Random draws, quantiles of Sobol points, and the integral of the density, all on the first arguments."""
    first = row["points"][0]
    law = substituted(row["call"], dict(zip(row["names"], first["at"])))
    counts = "multinomial" in law
    if "shape" in row:
        text = f"{'output' if counts else 'param'} x[{row['shape']}] ~ {law}"
        expected = list(zip(row["means"], row["sds"]))
    else:
        cuts = [
            point
            for point in row["points"]
            if point["at"][1:] == first["at"][1:] and -6 < point["log_cdf"][0] < -0.002
        ]
        text = f"param x ~ {law}\noutput below = x <= {[point['at'][0] for point in cuts]}"
        chances = [math.exp(point["log_cdf"][0]) for point in cuts]
        expected = [None] + [(chance, math.sqrt(chance * (1 - chance))) for chance in chances]
    model = reckon.write("draws.model", text)
    for options in (["--draws", 10_000], ["--draws", 1024, "--sobol"]):
        variables = reckon.json("run", model, "--method", "prior", "--seed", 1, *options)["variables"]
        assert len(variables) == len(expected)
        for (name, got), moments in zip(variables.items(), expected):
            if moments:
                assert got["mean"] == pytest.approx(moments[0], abs=4.5 * got["mcse"] + 1e-12), (
                    name,
                    options,
                )
                assert got["sd"] == pytest.approx(moments[1], rel=0.03, abs=0.01), (name, options)

    if counts:
        total = f"sum(sum(exp(log_density({law}, [i, j, 9 - i - j])) for j in 0:9 - i) for i in 0:9)"
    elif "x" in row["whole"]:
        total = f"sum(exp(log_density({law}, k)) for k in -5:400)"
    else:
        evidence = reckon.json("run", model, "--method", "quadrature", "--seed", 1, "--draws", 100)[
            "log_evidence"
        ]
        assert evidence["error"] < (1e-3 if "shape" in row else 1e-8)
        assert evidence["value"] == pytest.approx(0, abs=4 * evidence["error"] + 1e-12)
        return
    model = reckon.write("total.model", f"output total = {total}")
    assert reckon.json("run", model, "--method", "prior")["variables"]["total"]["mean"] == pytest.approx(
        1, abs=1e-12
    )
