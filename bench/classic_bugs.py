"""Runs the classic BUGS examples, and compares the means with the tables of JAGS' results that come with them."""

import argparse
import json
import math
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from bench.paths import CACHE, ROOT

PACKAGE = CACHE / "nimble"
MOST_ERRORS = 4  # Monte Carlo standard errors of a difference.


@dataclass
class Example:
    name: str
    files: list[str]
    starts: list[str]
    table: Path


def install() -> Path:
    if not PACKAGE.exists():
        command = [
            "micromamba",
            "create",
            "-y",
            "-p",
            str(PACKAGE),
            "-c",
            "conda-forge",
            "--no-deps",
            "r-nimble",
        ]
        subprocess.run(command, check=True)
    return PACKAGE / "lib" / "R" / "library" / "nimble" / "classic-bugs"


def named_files(script: Path, command: str) -> list[str]:
    names = re.findall(rf'^\s*(?:{command}) in "?([^"\s,]+)', script.read_text(), re.MULTILINE)
    return [str(script.parent / name) for name in names]


def examples(corpus: Path) -> list[Example]:
    return [
        Example(
            f"{script.parent.name}/{script.stem}",
            named_files(script, "model") + named_files(script, "data"),
            named_files(script, "inits|parameters")[:1],
            script.with_name(f"bench-{script.stem.removeprefix('no')}.R"),
        )
        for script in sorted(corpus.glob("vol*/*/*test*.cmd"))
    ]


def reference(table: Path) -> dict[str, tuple[float, float]]:
    """The mean and its standard error, from a summary that R has dumped."""
    lists = re.findall(r"c\(([^()]*)\)", table.read_text()) if table.exists() else []
    if not lists:
        return {}
    numbers = [math.nan if "NA" in word else float(word) for word in lists[0].split(",")]
    names = next((re.findall(r'"([^"]+)"', each) for each in lists if '"' in each), [])
    if len(numbers) != 4 * len(names):
        return {}
    return {name: (numbers[k], numbers[3 * len(names) + k]) for k, name in enumerate(names)}


def outcome(example: Example, options: argparse.Namespace) -> str:
    words = [options.reckon, "check" if options.check else "run", *example.files, "--json"]
    if not options.check:
        words += ["--seed", "1", "--draws", str(options.draws)]
        words += ["--init", *example.starts] if options.init and example.starts else []
    try:
        done = subprocess.run(words, capture_output=True, text=True, timeout=options.seconds, check=False)
    except subprocess.TimeoutExpired:
        return "out of time"
    if done.returncode != 0:
        return "refused: " + next((line for line in done.stderr.splitlines() if "error" in line), done.stderr)
    if options.check:
        return "accepted"
    result = json.loads(done.stdout)
    found = {name.replace(" ", ""): row for name, row in result["variables"].items()}
    errors = {
        name: abs(found[name]["mean"] - mean) / math.hypot(error, found[name]["mcse"])
        for name, (mean, error) in reference(example.table).items()
        if name in found and error > 0 and found[name]["mcse"] is not None
    }
    warnings = " ".join(sorted({warning["code"] for warning in result["warnings"]}))
    if not errors:
        return f"ran, with nothing to compare {warnings}"
    worst = max(errors, key=lambda name: errors[name])
    verdict = "agrees" if errors[worst] <= MOST_ERRORS else "DIFFERS"
    return f"{verdict} on {len(errors)} means; {worst} is {errors[worst]:.1f} errors away {warnings}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only the examples whose names start so")
    parser.add_argument("--reckon", default=str(ROOT / "build" / "reckon"))
    parser.add_argument("--corpus", type=Path, help="a classic-bugs folder that is already installed")
    parser.add_argument("--check", action="store_true", help="compile each model, but do not sample")
    parser.add_argument("--init", action="store_true", help="use the examples' initial values")
    parser.add_argument("--draws", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=300, help="the limit for each example")
    options = parser.parse_args()
    for example in examples(options.corpus or install()):
        if example.name.startswith(tuple(options.names) or ""):
            print(f"{example.name:20}{outcome(example, options)}", flush=True)


if __name__ == "__main__":
    main()
