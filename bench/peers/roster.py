"""The peers of the speed suite, and how each is started."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from bench.cases import Case
from bench.paths import MODELS, PEERS
from bench.peers import native

# Where JAGS's block samplers give more effective draws per second than its plain ones.
GLM_HELPS = {"kidiq", "autoregression", "radon_conjugate"}


class Launch(NamedTuple):
    command: list[str]
    compile_seconds: float = 0  # Spent beforehand.


class Peer(NamedTuple):
    launch: Callable[[Case, Path], Launch | None]  # None if the model is not written for this peer.
    warmup: int  # Its default.
    budget: float  # Seconds of sampling on each model.
    launches: int = 1  # The time to set up is their median.


def metric(case: Case) -> str:
    return "dense" if case.dense else "diagonal"


def in_python(module: str, *arguments: str | Path) -> Launch:
    return Launch(
        [sys.executable, "-m", f"bench.peers.{module}", *map(str, arguments), str(native.stopwatch())]
    )


def stanli(case: Case, data: Path) -> Launch:
    own, shared = (MODELS / folder / f"{case.name}.stan" for folder in ("stanli", "stan"))
    return in_python("stanli_main", own if own.exists() else shared, data, metric(case))


def nutpie(case: Case, data: Path) -> Launch:
    return in_python("nutpie_main", case.name, data)


def stan(case: Case, data: Path) -> Launch:
    program, seconds = native.stan_program(case.name)
    return Launch([str(program), str(data), metric(case)], seconds)


def jags(case: Case, data: Path) -> Launch | None:
    source = MODELS / "jags" / f"{case.name}.jags"
    if not source.exists():
        return None
    samplers = "glm" if case.name in GLM_HELPS else "base"
    return Launch(
        ["Rscript", str(PEERS / "jags_main.R"), str(source), str(data), samplers, *case.watched.split()]
    )


ROSTER = {
    "stanli": Peer(stanli, warmup=1000, budget=14, launches=3),
    "nutpie": Peer(nutpie, warmup=800, budget=8),
    "stan": Peer(stan, warmup=1000, budget=4),
    "jags": Peer(jags, warmup=1000, budget=12),
}
