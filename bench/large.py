"""Times a build on the large models, beside another build. Run it as `python -m bench.large`."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from bench import large_models, machine
from bench.paths import ROOT


@dataclass
class Fit:
    seconds: float
    processor_seconds: float
    megabytes: float
    variables: dict[str, dict[str, float]]
    warnings: list[str]

    def cells(self) -> list[str]:
        sizes = [each[key] for each in self.variables.values() for key in ("ess_bulk", "ess_tail")]
        return [
            f"{self.seconds:.2f} s",
            f"{self.processor_seconds:.2f} s",
            f"{self.megabytes:.0f} MB",
            f"{min(filter(None, sizes)):.0f}",
            ", ".join(self.warnings) or "none",
        ]


def fit(program: Path, files: list[Path], seed: int) -> Fit:
    """From the start of the process to its end, at default settings."""
    command = [str(word) for word in (program, "run", *files, "--seed", seed, "--json")]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        with subprocess.Popen(command, stdout=output) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status != 0:
            sys.exit(f"{' '.join(command)} failed")
        output.seek(0)
        result = json.load(output)
    warnings = [warning["code"] for warning in result["warnings"]]
    return Fit(
        seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, result["variables"], warnings
    )


def greatest_gap(ours: Fit, theirs: Fit) -> float:
    """Between two means of one element, in standard errors. Among thousands, chance alone gives about 4."""
    pairs = [(each, theirs.variables[name]) for name, each in ours.variables.items()]
    return max(
        abs(a["mean"] - b["mean"]) / math.hypot(a["mcse"] or 0, b["mcse"]) for a, b in pairs if b["mcse"]
    )


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def compare(options: argparse.Namespace, folder: Path) -> None:
    heads = ["Model", "Build", "Time", "Processor", "Memory", "Least ESS", "Warnings", "Ratio", "Gap"]
    print(f"{machine.describe()}\n")
    print_row(heads)
    print_row(["---"] * len(heads))
    for name in options.models:
        # In a process of its own, since a child's peak memory starts from its parent's.
        writer = [sys.executable, "-m", "bench.large", "--write", str(folder), "--models", name]
        subprocess.run([*writer, "--seed", str(options.seed)], cwd=ROOT, check=True)
        files = [folder / f"{name}.model", folder / f"{name}.json"]
        ours = fit(options.reckon, files, options.seed)
        print_row([name, "this", *ours.cells(), "", ""])
        if options.against:
            theirs = fit(options.against, files, options.seed)
            ratio, gap = theirs.seconds / ours.seconds, greatest_gap(ours, theirs)
            print_row([name, "other", *theirs.cells(), f"{ratio:.1f}", f"{gap:.1f}"])


def main() -> None:
    names = list(large_models.SIMULATORS)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reckon", type=Path, default=ROOT / "build" / "reckon", metavar="PATH")
    parser.add_argument("--against", type=Path, metavar="PATH", help="another build of reckon")
    parser.add_argument("--models", nargs="+", choices=names, default=names, metavar="NAME")
    parser.add_argument("--seed", type=int, default=1, help="of the data and of the runs (1)")
    parser.add_argument("--write", type=Path, metavar="FOLDER", help="only write the models and their data")
    options = parser.parse_args()
    if options.write:
        options.write.mkdir(parents=True, exist_ok=True)
        for name in options.models:
            large_models.write(name, options.write, options.seed)
        return
    with tempfile.TemporaryDirectory() as folder:
        compare(options, Path(folder))


if __name__ == "__main__":
    main()
