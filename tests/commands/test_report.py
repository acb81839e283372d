"""The HTML report."""

import re
from xml.etree import ElementTree

import pytest


def report(reckon, *words):
    reckon("run", *words, "--seed", 1, "--out", "run")
    assert reckon("report", "run").stdout == "run/report.html\n"
    page = reckon.read("run/report.html")
    for figure in re.findall(r"<svg.*?</svg>\s*</svg>", page, re.DOTALL):
        ElementTree.fromstring(figure)
        assert not re.search(r"\b(nan|inf)\b", figure)
    return page


@pytest.mark.parametrize(
    ("method", "sections"),
    [
        (
            "nuts",
            [
                "Summary",
                "Densities, traces and autocorrelation",
                "Pairs",
                "Arrays",
                "Predictive checks",
                "Plan",
            ],
        ),
        ("tempering", ["Temperatures"]),
        ("nested", ["Densities", "The nested run", "Modes"]),
        ("optimize", ["Model", "Summary"]),
    ],
)
def test_each_method_has_its_sections(reckon, method, sections):
    page = report(reckon, "groups.model", "groups.csv", "--method", method, "--live", 100, "--draws", 200)
    assert set(sections) <= set(re.findall(r"<h2>(.*?)</h2>", page))


def test_labels_stay_text_and_nothing_is_fetched(reckon):
    page = report(reckon, "groups.model", "groups.csv")
    assert "&#60;script&#62;" in page
    assert not re.search(r"<script|src=|href=|url\(|@import", page)


def test_a_thousand_parameters_stay_under_5_mb(reckon):
    model = reckon.write("many.model", "param x[1000] ~ normal(0, 1)")
    page = report(reckon, model, "--method", "nuts", "--draws", 100, "--warmup", 100)
    assert "x[1000]" in page
    assert len(page.encode()) < 5_000_000
