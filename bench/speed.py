"""Reckon and each peer on each model: the gradient, and default runs of four chains on one core."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from bench.cases import Case
from bench.diagnostics import Array, bracketed, judge
from bench.peers.process import PeerError, PeerProcess
from bench.peers.roster import ROSTER, Launch
from bench.results import Record
from bench.setting import Setting

CHAINS = 4
DRAWS = 1000
SHORT = 200  # Warm-up and draws of the one chain that stands in if a peer has no time for a whole one.
SET_UP_PATIENCE = 300


def read_chain(case: Case, path: Path) -> tuple[list[str], Array]:
    header, *rows = (line for line in path.read_text().splitlines() if line and line[0] != "#")
    names = [bracketed(name) for name in header.split(",")]
    columns = [i for i, name in enumerate(names) if case.watches(name)]
    return [names[i] for i in columns], np.loadtxt(rows, delimiter=",", usecols=columns)


def our_run(setting: Setting, case: Case, seed: int) -> Record:
    with tempfile.TemporaryDirectory() as folder:
        saved = Path(folder) / "run"
        outcome = setting.reckon.run(*setting.files(case), "--out", saved, seed=seed)
        chains = [read_chain(case, path) for path in sorted(saved.glob("chain_*.csv"))]
    if outcome.wall_seconds < 5:
        # Saving was a visible share of the time. The same seed gives the same draws without it.
        outcome = setting.reckon.run(*setting.files(case), seed=seed)
    return judge(case, chains[0][0], [draws for _, draws in chains]) | {
        "method": outcome.result["method"],
        "seconds": outcome.sampling_seconds,
        "wall_seconds": outcome.wall_seconds,
        "compile_seconds": outcome.result["seconds"]["compile"],
        "counts": outcome.result["counts"],
        "warnings": outcome.warnings,
    }


def ours(setting: Setting, case: Case) -> Record:
    times = [setting.reckon("time", *setting.files(case)).result["gradient_ns"] for _ in range(3)]
    runs = [our_run(setting, case, seed) for seed in setting.seeds]
    return {"gradient_ns": statistics.median(times), "runs": with_first_means(runs)}


def with_first_means(runs: list[Record]) -> list[Record]:
    return runs[:1] + [{key: value for key, value in run.items() if key != "means"} for run in runs[1:]]


class Trial:
    """One peer's runs on one model, until its time is up."""

    def __init__(self, process: PeerProcess, case: Case, warmup: int, set_up_seconds: float, budget: float):
        self.process = process
        self.case = case
        self.warmup = warmup
        self.set_up_seconds = set_up_seconds
        self.deadline = time.perf_counter() + budget
        self.runs: list[Record] = []
        self.stand_in: Record | None = None  # The longest run that was made, while there is no whole one.
        self.unfinished_seconds = 0.0  # Spent on the run that was cut off.

    def sample(self, seeds: range) -> None:
        try:
            self.run(0, 1, SHORT, SHORT)
            for seed in seeds:
                self.runs.append(self.run(seed, CHAINS, self.warmup, DRAWS))
                # As Reckon does, double the draws until they suffice. Only the last attempt's time counts.
                while not self.runs[-1]["converged"]:
                    self.runs[-1] = self.run(seed, CHAINS, self.warmup, 2 * self.runs[-1]["draws"])
        except TimeoutError:
            pass

    def run(self, seed: int, count: int, warmup: int, draws: int) -> Record:
        chains: list[Array] = []
        seconds = 0.0
        try:
            for chain in range(count):
                patience = self.deadline - time.perf_counter()
                rows, spent = self.process.chain(100 * seed + chain + 1, warmup, draws, patience)
                chains.append(rows)
                seconds += spent
        except TimeoutError:
            self.unfinished_seconds = seconds + max(patience, 0)
            if chains and not self.runs:
                self.stand_in = self.describe(chains, seconds)
            raise
        self.stand_in = self.describe(chains, seconds)
        return self.stand_in

    def describe(self, chains: list[Array], seconds: float) -> Record:
        verdict = judge(self.case, self.process.names, chains)
        wall_seconds = self.set_up_seconds + seconds + verdict["summary_seconds"]
        return verdict | {"seconds": seconds, "wall_seconds": wall_seconds}


def rehearse(launch: Launch) -> float:
    with PeerProcess(launch.command) as process:
        return process.await_model(SET_UP_PATIENCE)


def theirs(setting: Setting, case: Case, name: str, launch: Launch) -> Record:
    peer = ROSTER[name]
    record: Record = {"budget_seconds": peer.budget * case.patience * setting.budget}
    try:
        waits = [rehearse(launch) for _ in range(peer.launches - 1)]
        with PeerProcess(launch.command) as process:
            waits.append(process.await_model(SET_UP_PATIENCE))
            record["set_up_seconds"] = launch.compile_seconds + statistics.median(waits)
            record["gradient_ns"] = process.gradient_ns(SET_UP_PATIENCE)
            trial = Trial(process, case, peer.warmup, record["set_up_seconds"], record["budget_seconds"])
            trial.sample(setting.seeds)
    except (PeerError, OSError) as error:
        return record | {"error": str(error) or "it took too long to set up"}
    runs = trial.runs or ([trial.stand_in] if trial.stand_in else [])
    return record | {"runs": with_first_means(runs), "unfinished_seconds": trial.unfinished_seconds}


def measure(setting: Setting) -> None:
    for case in setting.cases:
        setting.record(("speed", case.name, "reckon"), ours, case)
        measure_peers(setting, case)


def measure_peers(setting: Setting, case: Case) -> None:
    for name in (name for name in ROSTER if name in setting.peers):
        keys = ("speed", case.name, name)
        try:
            launch = ROSTER[name].launch(case, setting.files(case)[1])
        except (OSError, subprocess.CalledProcessError):
            setting.results.put(*keys, value={"error": "it could not be built"})
            continue
        if launch:
            setting.record(keys, theirs, case, name, launch)
