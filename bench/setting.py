"""What every measurement needs: the options, the program and the place for results."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from bench.cases import Case
from bench.datasets import data_file
from bench.program import Reckon, ReckonError
from bench.results import Results


class Setting(NamedTuple):
    reckon: Reckon
    results: Results
    cases: list[Case]
    peers: list[str]
    seeds: range
    budget: float  # Multiplies every peer's time limit.
    data: Path | None
    limit: Path | None

    def files(self, case: Case) -> tuple[Path, Path]:
        return case.model, data_file(case.data, self.data)

    def record(self, keys: tuple[str, ...], measure: Callable[..., Any], *arguments: Any) -> None:
        """Stores a measurement. If Reckon fails it stores that instead, and the benchmark goes on."""
        start = time.perf_counter()
        try:
            value = measure(self, *arguments)
        except ReckonError as error:
            print(error, file=sys.stderr)
            value = {"error": str(error).partition(":")[0]}
        self.results.put(*keys, value=value)
        trouble = f" ({value['error']})" if "error" in value else ""
        print(f"{time.perf_counter() - start:6.1f} s  {' '.join(keys)}{trouble}", file=sys.stderr)
