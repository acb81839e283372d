"""nutpie with its low-rank metric, on a PyMC model. Arguments: the model's name, the data and the stopwatch."""

import json
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
import nutpie
import pymc as pm

from bench.models import in_pymc
from bench.peers.serve import serve, stopwatch


def main(name: str, data_file: str, library: str) -> None:
    data = json.loads(Path(data_file).read_text())
    arrays = {key: np.array(value) if isinstance(value, list) else value for key, value in data.items()}
    with pm.Model() as model:
        getattr(in_pymc, name)(SimpleNamespace(**arrays))
    compiled = nutpie.compile_pymc_model(model)
    shapes = {variable: shape for variable, shape in compiled.shapes.items() if not variable.endswith("__")}

    def gradient_ns() -> float:
        function, user_data = compiled.compiled_logp_func.address, compiled.user_data.ctypes.data
        return stopwatch(library, "nutpie_gradient_ns")(function, user_data, compiled.n_dim)

    def sample(seed: int, warmup: int, draws: int) -> tuple[Any, float]:
        start = time.perf_counter()
        trace = nutpie.sample(
            compiled,
            chains=1,
            seed=seed,
            tune=warmup,
            draws=draws,
            low_rank_modified_mass_matrix=True,
            progress_bar=False,
            return_raw_trace=True,
        )
        seconds = time.perf_counter() - start
        table = trace.get_arrow_trace()[0][0].slice(warmup, draws)
        return np.hstack([np.reshape(table[key].to_pylist(), (draws, -1)) for key in shapes]), seconds

    names = [
        ".".join([variable, *(str(i + 1) for i in index)])
        for variable, shape in shapes.items()
        for index in np.ndindex(shape)
    ]
    serve(names, gradient_ns, sample)


if __name__ == "__main__":
    main(*sys.argv[1:])
