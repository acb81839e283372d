"""A peer as a child process.

Once its model is ready the peer prints the names of its columns on one line. Then it answers each request with
one number:

    gradient                          the nanoseconds of one gradient, or 0 if it has none
    sample SEED WARMUP DRAWS FILE     the seconds of one chain, whose draws it writes to FILE as rows of doubles
"""

import select
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Self

import numpy as np

from bench.diagnostics import Array, bracketed


class PeerError(Exception):
    """The peer stopped; the message is the last thing that it said."""


class PeerProcess:
    def __init__(self, command: list[str]) -> None:
        self.folder = tempfile.TemporaryDirectory()
        self.errors = Path(self.folder.name) / "errors"
        self.started = time.perf_counter()
        with self.errors.open("w") as errors:
            self.child = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=errors, text=True
            )
        self.names: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.child.kill()
        self.child.wait()
        self.folder.cleanup()

    def await_model(self, patience: float) -> float:
        """The seconds from the start of the process until it could sample."""
        self.names = [bracketed(name) for name in self._read(patience).split()]
        return time.perf_counter() - self.started

    def gradient_ns(self, patience: float) -> float | None:
        return self._ask("gradient", patience) or None

    def chain(self, seed: int, warmup: int, draws: int, patience: float) -> tuple[Array, float]:
        path = Path(self.folder.name) / "draws"
        seconds = self._ask(f"sample {seed} {warmup} {draws} {path}", patience)
        rows = np.fromfile(path)
        if rows.size != draws * len(self.names):
            raise PeerError("a chain stopped early")
        return rows.reshape(draws, -1), seconds

    def _ask(self, request: str, patience: float) -> float:
        print(request, file=self.child.stdin, flush=True)
        return float(self._read(patience))

    def _read(self, patience: float) -> str:
        assert self.child.stdout
        if not select.select([self.child.stdout], [], [], max(patience, 0))[0]:
            raise TimeoutError
        line: str = self.child.stdout.readline()
        if not line:
            raise PeerError(["it stopped without a word", *self.errors.read_text().strip().splitlines()][-1])
        return line
