"""Reckon's leads over all the models, for the top of the page on performance."""

import statistics

from bench.report.markdown import number, table
from bench.report.standings import Bounded, standings, summary_seconds
from bench.results import Record


def lead_row(measure: str, by_model: dict[str, Bounded | None]) -> list[str]:
    known = {model: lead for model, lead in by_model.items() if lead}
    exact = [(lead.value, model) for model, lead in known.items() if not lead.is_lower_bound]
    if not exact:
        return []
    least, model = min(exact)
    mean = number(statistics.geometric_mean(lead.value for lead in known.values()))
    return [
        measure,
        str(len(known)),
        ("> " if len(exact) < len(known) else "") + mean,
        f"{number(least)} ({model})",
    ]


def exactly(lead: float | None) -> Bounded | None:
    return Bounded(lead) if lead else None


def beside_c_compiler(results: Record) -> str:
    schools = [each for each in standings(results) if each.model == "eight_schools"]
    wait = summary_seconds(schools[0].entry("reckon")) if schools else None
    if not wait or not (yardstick := results.get("yardstick")):
        return ""
    share = wait.value / yardstick["compile_seconds"]
    return (
        f"\n\nA whole run of `eight_schools` takes {share:.0%} of the time that `cc -O3` needs to compile "
        "the [hand-written C](#one-gradient)."
    )


def leads(results: Record) -> str:
    models = standings(results)
    rows = [
        lead_row(
            "Effective draws per second, over the best peer",
            {each.model: exactly(each.ess_lead()) for each in models},
        ),
        lead_row(
            "Time to a converged summary, over the best peer",
            {each.model: each.summary_lead() for each in models},
        ),
        lead_row("One gradient, over stanli", {each.model: exactly(each.gradient_lead()) for each in models}),
    ]
    if not any(rows):
        return ""
    titles = ["Lead", "Models", "Geometric mean", "Least"]
    return table(titles, [row for row in rows if row]) + beside_c_compiler(results)
