"""Measures Reckon beside its peers, stores the raw results and prints the tables."""

import argparse
import datetime
import importlib.metadata
import subprocess
from collections.abc import Iterable
from pathlib import Path

from bench import machine, methods, scaling, speed
from bench.cases import CASES
from bench.evidence import beside_dynesty, honesty
from bench.paths import BENCH, CACHE, ROOT
from bench.peers import native
from bench.peers.roster import ROSTER
from bench.program import Reckon
from bench.report import pages
from bench.results import Results
from bench.setting import Setting

PARTS = {
    "models": speed.measure,
    "scaling": scaling.measure,
    "methods": methods.measure,
    "nested": beside_dynesty.measure,
    "honesty": honesty.measure,
}
SUITES = {"speed": ["models", "scaling", "methods"], "evidence": ["nested", "honesty"]}


def add_choice(
    parser: argparse.ArgumentParser, option: str, names: Iterable[str], default: list[str]
) -> None:
    listed = ", ".join(names)
    parser.add_argument(
        option, nargs="+", choices=[*names, "none"], default=default, metavar="NAME", help=listed + " or none"
    )


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    add_choice(parser, "--suites", [*SUITES, *PARTS], list(SUITES))
    add_choice(parser, "--models", CASES, list(CASES))
    add_choice(parser, "--peers", [*ROSTER, "dynesty"], [*ROSTER, "dynesty"])
    add = parser.add_argument
    add("--seeds", type=int, default=5, metavar="N", help="runs of each sampler on each model (5)")
    add("--budget", type=float, default=1, metavar="FACTOR", help="multiplies the time limits (1)")
    add("--data", type=Path, metavar="FOLDER", help="real data; a set that it lacks is simulated")
    add("--limit", type=Path, metavar="FILE", help="a C yardstick for gradient and compile times")
    add(
        "--reckon",
        type=Path,
        default=ROOT / "build" / "reckon",
        metavar="PATH",
        help="the program to measure",
    )
    add("--results", type=Path, default=CACHE / "results.json", metavar="FILE", help="updated in place")
    add("--fresh", action="store_true", help="forget the stored results first")
    add("--publish", action="store_true", help="write the tables into docs/, and bench/results.json")
    options = parser.parse_args()
    if options.suites != ["none"] and not options.reckon.is_file():
        parser.error(f"there is no {options.reckon}; build it with scripts/run, or give --reckon")
    if options.data and not options.data.is_dir():
        parser.error(f"there is no folder {options.data}")
    if options.limit and not options.limit.is_file():
        parser.error(f"there is no file {options.limit}")
    if options.seeds < 1:
        parser.error("--seeds must be at least 1")
    return options


def last_line(*command: str | Path) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()[-1]
    except (OSError, subprocess.CalledProcessError):
        return "(not installed)"


def peer_versions() -> str:
    installed = {package.name.lower(): package.version for package in importlib.metadata.distributions()}
    versions = {
        name: installed.get(name.lower(), "(not installed)")
        for name in ("stanli", "nutpie", "PyMC", "dynesty")
    }
    versions["Stan"] = (
        last_line(native.STAN / "stanc", "--version").removeprefix("stanc3 v").removesuffix(" (Unix)")
    )
    versions["JAGS"] = last_line("Rscript", "-e", "cat(format(rjags::jags.version()))")
    return ", ".join(f"{name} {version}" for name, version in versions.items())


def note_conditions(setting: Setting) -> None:
    """Results that are to be compared must come from the same machine and data."""
    conditions = {"machine": machine.describe(), "data": "real" if setting.data else "simulated"}
    stored = setting.results.tree.get("conditions", {})
    for key, value in conditions.items():
        if stored.get(key, value) != value:
            raise SystemExit(
                f"{setting.results.path} has {key} = {stored[key]}; give --fresh, or other --results"
            )
    conditions["date"] = datetime.datetime.now(datetime.UTC).date().isoformat()
    if setting.peers:
        conditions["peers"] = peer_versions()
    setting.results.put("conditions", value=stored | conditions)


def main() -> None:
    options = parse_options()
    setting = Setting(
        reckon=Reckon(options.reckon.resolve()),
        results=Results(options.results, options.fresh),
        cases=[case for name, case in CASES.items() if name in options.models],
        peers=[name for name in options.peers if name != "none"],
        seeds=range(1, options.seeds + 1),
        budget=options.budget,
        data=options.data,
        limit=options.limit,
    )
    parts = [part for name in options.suites for part in SUITES.get(name, [name]) if part != "none"]
    try:
        with machine.on_cores(1):
            if parts:
                note_conditions(setting)
            for part in parts:
                PARTS[part](setting)
    except KeyboardInterrupt:
        print("\nInterrupted; these are the results so far.\n")
    print(pages.as_text(setting.results.tree))
    if options.publish:
        pages.publish(setting.results.tree)
        setting.results.save(BENCH / "results.json")


if __name__ == "__main__":
    main()
