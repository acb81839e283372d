"""One judge for every sampler's draws: Stan's C++ estimators of ESS, R-hat and MCSE, which stanli exposes."""

import time
from typing import Any, TypeAlias

import numpy as np
import stanli
from numpy.typing import NDArray

from bench.cases import Case
from bench.results import Record

Array: TypeAlias = NDArray[np.float64]

ENOUGH_ESS = 400
LARGEST_RHAT = 1.01


def bracketed(name: str) -> str:
    """From move.1.2 to move[1,2]."""
    base, *indices = name.split(".")
    return f"{base}[{','.join(indices)}]" if indices else name


def is_compared(name: str) -> bool:
    """Means are kept for scalars, and for the first four elements of arrays."""
    return all(int(index) <= 4 for index in name.partition("[")[2].rstrip("]").split(",") if index)


def judge(case: Case, names: list[str], chains: list[Array]) -> Record:
    columns = [i for i, name in enumerate(names) if case.watches(name)]
    watched = [names[i] for i in columns]
    start = time.perf_counter()
    summary: Any = stanli.Fit(watched, np.stack(chains)[:, :, columns], None, 0, 0).summary()
    seconds = time.perf_counter() - start
    bulk, tail = (float(np.nan_to_num(ess).min()) for ess in (summary.ess_bulk, summary.ess_tail))
    rhat = float(np.nan_to_num(summary.r_hat, nan=99).max())
    return {
        "chains": len(chains),
        "draws": len(chains[0]),
        "ess": bulk,
        "ess_tail": tail,
        "rhat": rhat,
        "converged": len(chains) == 4 and min(bulk, tail) >= ENOUGH_ESS and rhat <= LARGEST_RHAT,
        "summary_seconds": seconds,
        "means": {
            name: [float(mean), float(error)]
            for name, mean, error in zip(watched, summary.mean, summary.mcse_mean)
            if is_compared(name) and np.isfinite(error)
        },
    }
