"""The peer's end of the protocol of process.py, for peers that run in Python."""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

# From a seed and the lengths of warm-up and sampling, to a matrix of draws and the seconds that they took.
Sampler = Callable[[int, int, int], tuple[Any, float]]


def stopwatch(library: str, function: str) -> Callable[..., float]:
    """A function of stopwatch.c."""
    timer = ctypes.CDLL(library)[function]
    timer.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_long]
    timer.restype = ctypes.c_double
    return timer


def serve(names: list[str], gradient_ns: Callable[[], float], sample: Sampler) -> None:
    print(*names, flush=True)
    for line in sys.stdin:
        if line.strip() == "gradient":
            print(gradient_ns(), flush=True)
            continue
        _, seed, warmup, length, path = line.strip().split(maxsplit=4)
        draws, seconds = sample(int(seed), int(warmup), int(length))
        draws.tofile(path)
        print(seconds, flush=True)
