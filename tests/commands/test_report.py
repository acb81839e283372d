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


LINE = "data x: real[N]\ndata y: real[N]\nparam b ~ normal(0, 10)\ny ~ normal(b * x, 1)\n"


def test_the_band_has_the_width_of_the_noise(reckon):
    rows = "x,y\n" + "".join(f"{k % 5},{10 * (k % 5)}\n" for k in range(500))
    page = report(reckon, reckon.write("line.model", LINE), reckon.write("line.csv", rows))
    figure = page[page.index("y against x, with the fitted band") :]
    outline = re.search(r'<path d="([^"]*)" fill="[^"]*" fill-opacity', figure)[1]
    heights = [float(y) for y in re.findall(r"[ML][-\d.]+[ ,]([-\d.]+)", outline)]
    rise = heights[1] - heights[5]  # Of its upper edge, from x = 0 to x = 4.
    assert (heights[-2] - heights[1]) / rise == pytest.approx(2 * 1.96 / 40, rel=0.1)


def test_labels_are_predictors_too(reckon):
    assert "y against group, with the fitted band" in report(reckon, "groups.model", "groups.csv")


def test_the_page_does_not_grow_with_the_rows(reckon):
    sizes = []
    for count in (6000, 24000):
        rows = "x,y\n" + "".join(f"{k / count},{k * 7 % 11 / 5}\n" for k in range(count))
        page = report(reckon, reckon.write("line.model", LINE), reckon.write("line.csv", rows), "--force")
        assert f"random sample of the {count:,} values" in page
        sizes.append(len(page))
    assert sizes[1] < 1.05 * sizes[0]
