"""The tables of the evidence suite."""

import statistics

from bench.evidence.honesty import SEEDS
from bench.report.markdown import NOTHING, duration, number, table
from bench.results import Record


def median(entry: Record, key: str) -> float:
    return float(statistics.median(run[key] for run in entry["runs"]))


def is_cut_off(entry: Record) -> bool:
    return "log_evidence" not in entry["runs"][0]


def sampler_cells(entry: Record) -> list[str]:
    """The evidence of the first seed, and the median calls and time."""
    if "runs" not in entry:
        return ["failed" if entry else NOTHING, NOTHING, NOTHING]
    costs = [number(median(entry, "calls")), duration(median(entry, "wall_seconds"))]
    if is_cut_off(entry):
        return ["cut off", *(f"> {cost}" for cost in costs)]
    return ["{value:.2f} ± {error:.2f}".format(**entry["runs"][0]["log_evidence"]), *costs]


def beside_dynesty(results: Record) -> str:
    rows, leads, bound = [], [], ""
    for problem, entries in results.get("nested", {}).items():
        ours, theirs = entries["reckon"], entries.get("dynesty", {})
        lead = NOTHING
        if "runs" in ours and "runs" in theirs:
            leads.append(median(theirs, "wall_seconds") / median(ours, "wall_seconds"))
            lead = ("> " if is_cut_off(theirs) else "") + number(leads[-1])
            bound = "over " if is_cut_off(theirs) else bound
        truth = f"{ours['truth']:.2f}" if "truth" in ours else NOTHING
        rows.append([problem, truth, *sampler_cells(ours), *sampler_cells(theirs), lead])
    text = table(
        ["Problem", "True log Z", "Reckon", "Calls", "Time", "dynesty", "Calls", "Time", "Lead"], rows
    )
    if leads:
        mean = number(statistics.geometric_mean(leads))
        text += f"\n\nThe geometric mean of the leads is {bound}{mean}."
    return text


def study_cells(study: Record) -> list[str]:
    if "error" in study:
        return ["failed", *[NOTHING] * 6]
    mean, sd = statistics.mean(study["scores"]), statistics.stdev(study["scores"])
    is_short = len(study["scores"]) < SEEDS
    return [
        f"{study['truth']:.3f}",
        number(study["quoted_error"]),
        duration(study["wall_seconds"]),
        str(len(study["scores"])),
        str(study["warned"]),
        f"{mean:.2f}" if is_short or abs(mean) <= 0.3 else f"**{mean:.2f}**",
        f"{sd:.2f}" if is_short or 0.7 <= sd <= 1.3 else f"**{sd:.2f}**",
    ]


def honesty(results: Record) -> str:
    rows = [
        [f"`{method}`", problem, *study_cells(study)]
        for method, studies in results.get("honesty", {}).items()
        for problem, study in studies.items()
    ]
    titles = [
        "Method",
        "Problem",
        "True log Z",
        "Quoted error",
        "Time",
        "Seeds",
        "Warned",
        "Mean score",
        "Sd",
    ]
    return table(titles, rows)
