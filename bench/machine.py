"""The machine, and how many of its cores the benchmark and its children may use."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

CORES = sorted(os.sched_getaffinity(0))


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, CORES[-count:])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def describe() -> str:
    text = Path("/proc/cpuinfo").read_text()
    name = re.search(r"^model name\s*: (.*)$", text, re.MULTILINE)
    vectors = {"avx512f": "AVX-512", "avx2": "AVX2", "asimd": "NEON"}
    parts = [name[1] if name else os.uname().machine]
    parts += [title for flag, title in vectors.items() if flag in text.split()][:1]
    parts += [f"{len(CORES)} {'virtual ' if 'hypervisor' in text else ''}cores"]
    return ", ".join(parts)
