"""Runs the reckon program."""

import json
import os
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from bench.results import Record

Argument = str | int | Path

PATIENCE = 120  # Seconds.


class ReckonError(Exception):
    """The program failed; the message has the command, and what it said."""


class CutOff(ReckonError):
    """The program ran out of time."""


class Outcome(NamedTuple):
    result: Record
    wall_seconds: float

    @property
    def sampling_seconds(self) -> float:
        """Warm-up and sampling. Kernels are compiled on first use, so compiling can fall within them."""
        seconds = self.result["seconds"]
        return float(min(seconds["warmup"] + seconds["sample"], self.wall_seconds - seconds["compile"]))

    @property
    def warnings(self) -> list[str]:
        return [warning["code"] for warning in self.result["warnings"]]


class Reckon(NamedTuple):
    path: Path

    def __call__(
        self, *arguments: Argument, patience: float = PATIENCE, under: tuple[str, ...] = ()
    ) -> Outcome:
        command = [*under, str(self.path), *map(str, arguments), "--json"]
        start = time.perf_counter()
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, process_group=0
        ) as child:
            try:
                output, errors = child.communicate(timeout=patience)
            except subprocess.TimeoutExpired:
                raise CutOff(f"cut off after {patience:.1f} s: {' '.join(command)}") from None
            finally:
                if child.returncode is None:
                    os.killpg(child.pid, signal.SIGKILL)
            seconds = time.perf_counter() - start
        if child.returncode != 0:
            raise ReckonError(f"status {child.returncode}: {' '.join(command)}\n{errors.strip()}")
        return Outcome(json.loads(output), seconds)

    def run(self, *arguments: Argument, seed: int, threads: int = 1, patience: float = PATIENCE) -> Outcome:
        return self("run", *arguments, "--seed", seed, "--threads", threads, patience=patience)

    def with_peak_bytes(self, *arguments: Argument) -> tuple[Record, int]:
        """Through GNU time, since a child of this process would inherit its peak."""
        with tempfile.NamedTemporaryFile("r") as report:
            outcome = self(*arguments, under=("/usr/bin/time", "--format=%M", f"--output={report.name}"))
            return outcome.result, 1024 * int(report.read())
