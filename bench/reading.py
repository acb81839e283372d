"""Times the reading of a CSV file of ten columns, beside pandas. Run it as `python -m bench.reading`."""

import argparse
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bench import machine
from bench.paths import ROOT

MODEL = """\
data a: real[N]
data b: real[N]
data c: real[N]
data d: real[N]
data e: real[N]
data f: real[N]
data count: int[N]
data outcome: int[N]
data year: int[N]
data site: label[N] of J
param mu ~ normal(0, 1)
"""


def write_table(path: Path, rows: int, decimals: int | None) -> None:
    random = np.random.default_rng(1)
    reals = random.normal(size=(rows, 6)) * [1, 1, 10, 10, 100, 1000]
    table = pd.DataFrame(reals if decimals is None else reals.round(decimals), columns=list("abcdef"))
    table["count"] = random.poisson(20, rows)
    table["outcome"] = random.integers(2, size=rows)
    table["year"] = random.integers(1990, 2025, size=rows)
    table["site"] = [f"site {number}" for number in random.integers(100, size=rows)]
    table.to_csv(path, index=False)


def reckon_seconds(program: Path, model: Path, table: Path) -> float:
    """The processor time of the whole command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([program, "check", model, table], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def pandas_seconds(table: Path) -> float:
    """The processor time of the one call, without starting Python or importing pandas."""
    start = time.process_time()
    pd.read_csv(table)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reckon", type=Path, default=ROOT / "build" / "reckon", metavar="PATH")
    parser.add_argument("--repeats", type=int, default=5, metavar="N", help="the least time counts (5)")
    options = parser.parse_args()
    print(f"{machine.describe()}; pandas {pd.__version__}\n")
    print("| Rows | Reals | Size | Reckon | pandas |\n| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder, machine.on_cores(1):
        model, table = Path(folder, "table.model"), Path(folder, "table.csv")
        model.write_text(MODEL)
        for rows, decimals in (100_000, 4), (1_000_000, 4), (1_000_000, None):
            write_table(table, rows, decimals)
            times = [
                (reckon_seconds(options.reckon, model, table), pandas_seconds(table))
                for _ in range(options.repeats)
            ]
            ours, theirs = map(min, zip(*times))
            reals = "In full" if decimals is None else f"{decimals} decimals"
            size = table.stat().st_size / 1e6
            print(f"| {rows:,} | {reals} | {size:.0f} MB | {ours:.2f} s | {theirs:.2f} s |", flush=True)


if __name__ == "__main__":
    main()
