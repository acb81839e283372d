"""stanli in its fast mode. Arguments: the model, the data, "dense" or "diagonal", and the stopwatch."""

import sys
import time
from pathlib import Path
from typing import Any

import stanli

from bench.peers.serve import serve, stopwatch


def main(source: str, data: str, metric: str, library: str) -> None:
    model = stanli.Model(stan_file=source, data=Path(data), fast_math=True)

    def gradient_ns() -> float:
        return stopwatch(library, "gradient_ns")(stanli._lib.stanli_grad, model._m, model.n_unconstrained)

    def sample(seed: int, warmup: int, draws: int) -> tuple[Any, float]:
        kind = "dense_e" if metric == "dense" else "diag_e"
        start = time.perf_counter()
        fit = model.sample(chains=1, seed=seed, warmup=warmup, samples=draws, metric=kind, refresh=0)
        return fit.draws()[0], time.perf_counter() - start

    serve(model._column_names()[0], gradient_ns, sample)


if __name__ == "__main__":
    main(*sys.argv[1:])
