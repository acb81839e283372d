"""The counts of a search, as JSON or Markdown."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from .problem import lines
from .search import Record
from .verdict import LOOSE_ERROR, THRESHOLD, Outcome, chance_of_false_verdict


def count(records: Sequence[Record]) -> dict[str, int]:
    outcomes = Counter(record.verdict.outcome for record in records)
    return {"runs": len(records)} | {outcome.value: outcomes[outcome] for outcome in Outcome}


def summarise(records: Sequence[Record], seed: int, unsettled: Sequence[str]) -> dict[str, Any]:
    families = dict.fromkeys(record.run.case.family for record in records)
    methods = sorted({record.run.method for record in records})
    return {
        "seed": seed,
        "models": len({record.run.case.name for record in records}),
        "models_without_reference": list(unsettled),
        "threshold": THRESHOLD,
        "silent_by_chance": chance_of_false_verdict(sum(len(r.verdict.comparisons) for r in records)),
        "warned_and_loose": sum(
            any(comparison.is_loose for comparison in record.verdict.comparisons)
            for record in records
            if record.verdict.outcome == Outcome.RIGHT_WARNED
        ),
        "total": count(records),
        "by_family": {name: count([r for r in records if r.run.case.family == name]) for name in families},
        "by_method": {name: count([r for r in records if r.run.method == name]) for name in methods},
        "findings": [
            {
                "model": record.run.case.name,
                "method": record.run.method,
                "outcome": record.verdict.outcome.value,
                "details": str(record.verdict),
                "seconds": round(record.seconds, 2),
            }
            for record in records
            if record.verdict.outcome != Outcome.RIGHT
        ],
    }


def table(title: str, counts: Mapping[str, Mapping[str, int]]) -> str:
    heading = [title, "Runs", *(outcome.value.capitalize() for outcome in Outcome)]
    rows = [[name, *map(str, row.values())] for name, row in counts.items()]
    widths = [max(map(len, column)) for column in zip(heading, *rows, strict=True)]
    rule = ["-" * width for width in widths]
    return lines(*(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in [heading, rule, *rows]))


def markdown(summary: Mapping[str, Any]) -> str:
    total = summary["total"]
    warned = total[Outcome.RIGHT_WARNED.value]
    right = total[Outcome.RIGHT.value] + warned
    return lines(
        table("Family", summary["by_family"] | {"all": total}),
        table("Method", summary["by_method"]),
        f"Seed {summary['seed']}: {total['runs']} runs of {summary['models']} models. "
        f"Models passed over for want of a reference: {len(summary['models_without_reference'])}.",
        f"Silently wrong by over {THRESHOLD} quoted errors: {total[Outcome.SILENTLY_WRONG.value]}. "
        f"Chance alone would give about {summary['silent_by_chance']:.2g}.",
        f"Right answers that carry a warning: {warned} of {right} ({warned / max(right, 1):.1%}). "
        f"Of those, {summary['warned_and_loose']} quote an error over {LOOSE_ERROR} posterior sds.",
    )
