"""How Reckon's costs grow with rows and fall with threads, and how near it comes to hand-written C."""

import json
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench import machine
from bench.cases import Case
from bench.datasets import simulated
from bench.paths import CACHE
from bench.results import Record
from bench.setting import Setting

GRADIENT_ROWS = {
    "kidiq": [434, 43_400],
    "radon": [12_573, 1_257_300],
    "hierarchical_logistic": [100_000, 1_000_000],
}
SWEEP_ROWS = {"latent_mixture": [1000, 10_000, 100_000], "radon_conjugate": [12_573, 125_730, 1_257_300]}
THREADED = ["wells", "irt", "radon_conjugate"]
SWEEPS = 50


def gradients(setting: Setting, case: Case) -> Record:
    record = {}
    for rows in GRADIENT_ROWS[case.name]:
        result, peak = setting.reckon.with_peak_bytes("time", case.model, simulated(case.data, rows))
        record[str(rows)] = {"seconds": 1e-9 * result["gradient_ns"], "peak_bytes": peak}
    return record


def sweeps(setting: Setting, case: Case) -> Record:
    record = {}
    options = f"--method gibbs --chains 1 --threads 1 --seed 1 --thin 1 --warmup {SWEEPS} --draws {SWEEPS}"
    for rows in SWEEP_ROWS[case.name]:
        result, peak = setting.reckon.with_peak_bytes(
            "run", case.model, simulated(case.data, rows), *options.split()
        )
        record[str(rows)] = {"seconds": result["seconds"]["sample"] / SWEEPS, "peak_bytes": peak}
    return record


def threads(setting: Setting, case: Case) -> Record:
    """Two separate one-thread runs, side by side, show how much the machine's second core is worth."""

    def wall(seed: int, count: int = 1) -> float:
        return setting.reckon.run(
            *setting.files(case), "--draws", draws, seed=seed, threads=count
        ).wall_seconds

    draws = 1000
    while wall(1) < 1.1:
        draws *= 2
    with machine.on_cores(2), ThreadPoolExecutor(2) as pool:
        one, two = map(statistics.median, zip(*((wall(seed), wall(seed, 2)) for seed in setting.seeds)))
        side_by_side = statistics.median(max(pool.map(wall, [seed, seed])) for seed in setting.seeds[:3])
    return {"draws": draws, "one": one, "two": two, "side_by_side": side_by_side}


def yardstick(_: Setting, source: Path) -> Record:
    """The source is a C program that prints, as JSON, the nanoseconds of a gradient for some of the models."""
    program = CACHE / "yardstick"
    command = [
        "cc",
        "-O3",
        "-march=native",
        "-ffp-contract=fast",
        "-w",
        str(source),
        "-lm",
        "-o",
        str(program),
    ]
    compile_times = []
    for _repeat in range(3):
        start = time.perf_counter()
        subprocess.run(command, check=True)
        compile_times.append(time.perf_counter() - start)
    output = subprocess.run([program], capture_output=True, check=True).stdout
    return {"compile_seconds": statistics.median(compile_times), "gradient_ns": json.loads(output)}


def measure(setting: Setting) -> None:
    if setting.limit:
        setting.record(("yardstick",), yardstick, setting.limit)
    for case in setting.cases:
        if case.name in GRADIENT_ROWS:
            setting.record(("rows", case.name), gradients, case)
        if case.name in SWEEP_ROWS:
            setting.record(("sweeps", case.name), sweeps, case)
        if case.name in THREADED and len(machine.CORES) > 1:
            setting.record(("threads", case.name), threads, case)
