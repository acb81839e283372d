"""The command line."""

import argparse
import itertools
import json
import os
import secrets
import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np

from .families import FAMILIES
from .references import monte_carlo_scores
from .search import METHODS, Case, Record, Run, draw_cases, keep, perform, plan_runs
from .tables import markdown, summarise
from .verdict import THRESHOLD, Outcome

BUILT_PROGRAM = Path(__file__).resolve().parents[2] / "build" / "reckon"
FAILURES = (Outcome.SILENTLY_WRONG, Outcome.CRASHED)
CHECKING_DRAWS = 400_000
RUNS_AHEAD = 20  # For each job, so that one slow run does not leave the others idle.


def positive(word: str) -> int:
    if not word.isdecimal() or int(word) == 0:
        raise argparse.ArgumentTypeError(f"{word} is not a whole number above 0")
    return int(word)


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/silent-errors",
        description="Fits random awkward models whose answers are known, and counts the wrong answers.",
        epilog="The exit status is 1 if a run was silently wrong or crashed.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "--reckon",
        type=Path,
        default=BUILT_PROGRAM,
        metavar="PATH",
        help="test this program, and build nothing",
    )
    add("--runs", type=positive, default=2000, metavar="N", help="the number of fits (2000)")
    add("--seed", type=int, default=secrets.randbelow(10**6), metavar="S", help="left out, one is chosen")
    add(
        "--jobs",
        type=positive,
        default=os.cpu_count() or 1,
        metavar="N",
        help="fits at once (one for each core)",
    )
    for option, names in (("--family", list(FAMILIES)), ("--method", METHODS)):
        add(
            option,
            nargs="+",
            action="extend",
            choices=names,
            metavar="NAME",
            help=f"only these of: {', '.join(names)}",
        )
    add(
        "--methods-per-model",
        type=positive,
        default=len(METHODS),
        metavar="N",
        help="a random N of them (all)",
    )
    add("--timeout", type=positive, default=20, metavar="SECONDS", help="for each fit (20)")
    add("--keep", type=Path, metavar="DIR", help="write the model of each run that was not right and quiet")
    add("--json", action="store_true", help="print JSON instead of Markdown")
    add("--check-references", action="store_true", help="fit nothing; check --runs references by Monte Carlo")
    options = parser.parse_args()
    if not options.check_references and not (options.reckon.is_file() and os.access(options.reckon, os.X_OK)):
        parser.error(f"{options.reckon} is not a program; give the path of reckon to --reckon")
    if options.keep:
        try:
            options.keep.mkdir(parents=True, exist_ok=True)
        except OSError as fault:
            parser.error(f"cannot make the folder {options.keep}: {fault.strerror}")
    options.reckon = options.reckon.resolve()
    return options


def check_references(cases: Iterator[Case], seed: int) -> bool:
    random = np.random.default_rng(abs(seed))
    sound = True
    for case in cases:
        scores = monte_carlo_scores(case.problem, random, CHECKING_DRAWS)
        worst = max(scores, key=lambda name: scores[name])
        agrees = all(score <= THRESHOLD for score in scores.values())
        print(f"{case.name}: {'agrees' if agrees else 'DIFFERS'}; {worst} is {scores[worst]:.1f} errors away")
        sound = sound and agrees
    return sound


def perform_all(runs: Iterator[Run], options: argparse.Namespace) -> Iterator[Record]:
    pool = ThreadPoolExecutor(options.jobs)
    pending: deque[Future[Record]] = deque()
    try:
        for run in runs:
            pending.append(pool.submit(perform, run, options.reckon, options.timeout))
            if len(pending) > RUNS_AHEAD * options.jobs:
                yield pending.popleft().result()
        for future in pending:
            yield future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def main() -> int:
    options = parse_options()
    unsettled: list[str] = []
    cases = draw_cases(list(dict.fromkeys(options.family or FAMILIES)), options.seed, unsettled)
    if options.check_references:
        sound = check_references(itertools.islice(cases, options.runs), options.seed)
        print(f"Models passed over for want of a reference: {', '.join(unsettled) or 'none'}")
        return 0 if sound else 1

    runs = plan_runs(cases, list(dict.fromkeys(options.method or METHODS)), options.methods_per_model)
    records = []
    status = 0
    try:
        for record in perform_all(itertools.islice(runs, options.runs), options):
            records.append(record)
            if record.verdict.outcome in FAILURES:
                status = 1
                print(f"{record.run.case.name} by {record.run.method}: {record.verdict}", file=sys.stderr)
            if options.keep and record.verdict.outcome != Outcome.RIGHT:
                keep(record, options.reckon, options.keep)
    except KeyboardInterrupt:
        status = 130
    if not records and status == 0:
        print("error: these methods apply to no model of these families", file=sys.stderr)
        return 2
    summary = summarise(records, options.seed, unsettled)
    print(json.dumps(summary, indent=2) if options.json else markdown(summary).rstrip())
    return status


if __name__ == "__main__":
    sys.exit(main())
