"""An SVG dot chart of ESS per second: a row for each model, a mark for each sampler, on a log scale."""

import math

from bench.report.markdown import number
from bench.report.standings import TITLES, ess_per_second, standings
from bench.results import Record

WIDTH, LEFT, RIGHT, TOP, ROW = 860, 160, 770, 76, 26

# A colour and an outline for each sampler, so that the chart also reads without colour.
MARKS = {
    "reckon": ("#d55e00", "M-7,0a7,7 0 1,0 14,0a7,7 0 1,0 -14,0"),
    "stanli": ("#0072b2", "M-4.5,-4.5h9v9h-9z"),
    "nutpie": ("#009e73", "M0,-6l6,6l-6,6l-6,-6z"),
    "stan": ("#666666", "M0,-6l5.5,10h-11z"),
    "jags": ("#cc79a7", "M0,6l5.5,-10h-11z"),
}


def mark(sampler: str, x: float, y: float) -> str:
    colour, outline = MARKS[sampler]
    return f'<path transform="translate({x:.1f} {y})" d="{outline}" fill="{colour}" fill-opacity="0.85"/>'


def text(words: str, x: float, y: float, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y + 4}" text-anchor="{anchor}">{words}</text>'


def line(x1: float, y1: float, x2: float, y2: float) -> str:
    return f'<path d="M{x1:.1f},{y1}L{x2:.1f},{y2}" stroke="#e2e2e2"/>'


def legend() -> list[str]:
    parts = [text("Least effective sample size per second, on one core, warm-up included", LEFT, 18)]
    for i, (sampler, title) in enumerate(TITLES.items()):
        parts += [mark(sampler, LEFT + 7 + 100 * i, 44), text(title, LEFT + 20 + 100 * i, 44)]
    return [*parts, text("Lead", WIDTH - 20, 44, "end")]


def chart(results: Record) -> str:
    models = standings(results)
    rates = [{name: rate for name in TITLES if (rate := ess_per_second(each.entry(name)))} for each in models]
    powers = [math.log10(rate) for row in rates for rate in row.values()] or [0]
    low, high = math.floor(min(powers)), math.floor(max(powers)) + 1
    bottom = TOP + ROW * len(models)

    def across(power: float) -> float:
        return LEFT + (RIGHT - LEFT) * (power - low) / (high - low)

    parts = legend()
    for power in range(low, high + 1):
        label = f"{10**power:,}"
        parts += [
            line(across(power), TOP - 12, across(power), bottom - 10),
            text(label, across(power), bottom, "middle"),
        ]
    for i, (standing, row) in enumerate(zip(models, rates)):
        y = TOP + ROW * i
        parts += [line(LEFT, y, RIGHT, y), text(standing.model, LEFT - 12, y, "end")]
        parts += [mark(sampler, across(math.log10(rate)), y) for sampler, rate in row.items()]
        if lead := standing.ess_lead():
            parts.append(text(f"{number(lead)}×", WIDTH - 20, y, "end"))
    size = f'width="{WIDTH}" height="{bottom + 20}"'
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13" fill="#222">'
    )
    return "\n".join([opening, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])
