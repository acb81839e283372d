"""Draws the models, and fits each by the methods that apply to it."""

import itertools
import shlex
import subprocess
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .families import FAMILIES
from .problem import Problem, integer, lines
from .references import UnsettledError
from .verdict import Outcome, Verdict, judge

METHODS = (
    "auto", "nuts", "mh", "gibbs", "tempering", "nested", "importance", "rejection", "quadrature", "exact", "laplace",
)  # fmt: skip
FEW_DIMENSIONS = 3
MOST_MODELS_WITHOUT_A_RUN = 500


@dataclass(frozen=True)
class Case:
    family: str
    name: str
    problem: Problem


@dataclass(frozen=True)
class Run:
    case: Case
    method: str
    seed: int

    def command(self, reckon: Path, model: Path) -> list[str]:
        options = ["--method", self.method, "--seed", str(self.seed), "--threads", "1", "--json"]
        return [str(reckon), "run", str(model), *options]


@dataclass(frozen=True)
class Record:
    run: Run
    verdict: Verdict
    seconds: float


def applies(method: str, problem: Problem) -> bool:
    if method == "exact":
        return problem.conjugate
    if method in ("quadrature", "rejection"):
        return 0 < problem.dimension <= FEW_DIMENSIONS
    if method in ("nuts", "laplace", "importance"):
        return problem.dimension > 0
    return True


def draw_cases(families: Sequence[str], seed: int, unsettled: list[str]) -> Iterator[Case]:
    """Takes the families in turn, and the generators of each in turn, without end. A model depends only on the
    seed and its name. Those whose reference does not converge are passed over, and added to `unsettled`."""
    for turn in itertools.count():
        for family in families:
            generate = FAMILIES[family][turn % len(FAMILIES[family])]
            name = f"{family}-{generate.__name__}-{seed}-{turn}"
            try:
                yield Case(family, name, generate(np.random.default_rng(list(name.encode()))))
            except UnsettledError:
                unsettled.append(name)


def plan_runs(cases: Iterator[Case], methods: Sequence[str], methods_per_model: int) -> Iterator[Run]:
    """Ends only if the methods apply to none of the models."""
    idle = 0
    for case in cases:
        random = np.random.default_rng([0, *case.name.encode()])
        seed = integer(random, 1, 999_999)
        usable = [method for method in methods if applies(method, case.problem)]
        for index in sorted(random.permutation(len(usable))[:methods_per_model]):
            yield Run(case, usable[index], seed)
        idle = 0 if usable else idle + 1
        if idle == MOST_MODELS_WITHOUT_A_RUN:
            return


def perform(run: Run, reckon: Path, timeout: float) -> Record:
    start = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder) / f"{run.case.name}.model"
        model.write_text(run.case.problem.text, encoding="utf-8")
        try:
            done = subprocess.run(
                run.command(reckon, model),
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=timeout,
                check=False,
            )
            verdict = judge(done.returncode, done.stdout, done.stderr, run.case.problem.reference)
        except subprocess.TimeoutExpired:
            verdict = Verdict(Outcome.TIMED_OUT)
    return Record(run, verdict, time.monotonic() - start)


def keep(record: Record, reckon: Path, folder: Path) -> None:
    """Writes the model, headed by the command that repeats the run and by what it should have given."""
    run = record.run
    reference = run.case.problem.reference
    model = folder / record.verdict.outcome.value.replace(" ", "-") / f"{run.case.name}-{run.method}.model"
    heading = [
        shlex.join(run.command(reckon, model)),
        str(record.verdict),
        *(f"Expected {name}: mean {m.mean:.15g}, sd {m.sd:.6g}" for name, m in reference.moments.items()),
        f"Expected log evidence: {reference.log_evidence:.10g}",
    ]
    model.parent.mkdir(parents=True, exist_ok=True)
    model.write_text(lines(*(f"# {line}" for line in heading)) + run.case.problem.text, encoding="utf-8")
