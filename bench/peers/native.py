"""Builds what the peers need in native code, once: the stopwatch, and a program for each Stan model.

Stan's compiler, headers and libraries are those in PyStan's back end, httpstan. They are put together as
CmdStan does it: a precompiled header and a main program that all models share, and one object file per model.
"""

import hashlib
import json
import os
import subprocess
import sys
import sysconfig
from pathlib import Path

from bench.paths import CACHE, MODELS, PEERS

STAN = Path(sysconfig.get_path("purelib")) / "httpstan"
COMPILE = [
    *("clang++-19", "-std=c++17", "-O3", "-march=native", "-w", f"-I{STAN / 'include'}"),
    *("-D_REENTRANT", "-DBOOST_DISABLE_ASSERTS", "-DSTAN_NO_RANGE_CHECKS", "-DNDEBUG"),
]
LINK = [f"-L{STAN / 'lib'}", f"-Wl,-rpath,{STAN / 'lib'}", "-ltbb", "-lpthread"]


def execute(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=sys.stderr)


def product(source: Path, suffix: str) -> Path:
    """A path in the cache that changes with the source's text and the compiler's options."""
    digest = hashlib.sha256(source.read_bytes() + " ".join(COMPILE).encode()).hexdigest()[:12]
    (CACHE / "native").mkdir(parents=True, exist_ok=True)
    return CACHE / "native" / f"{source.stem}-{digest}{suffix}"


def stopwatch() -> Path:
    library = product(PEERS / "stopwatch.c", ".so")
    if not library.exists():
        execute("cc", "-O2", "-shared", "-fPIC", PEERS / "stopwatch.c", "-o", library)
    return library


def stan_header() -> Path:
    source = STAN / "include" / "stan" / "model" / "model_header.hpp"
    header = product(source, ".pch")
    if not header.exists():
        execute(*COMPILE, "-fpch-instantiate-templates", "-x", "c++-header", source, "-o", header)
    return header


def stan_main() -> Path:
    main = product(PEERS / "stan_main.cpp", ".o")
    if not main.exists():
        execute(*COMPILE, "-include-pch", stan_header(), "-c", PEERS / "stan_main.cpp", "-o", main)
    return main


def processor_seconds() -> float:
    return os.times().children_user + os.times().children_system


def stan_program(name: str) -> tuple[Path, float]:
    """The model's program, and the processor seconds that its own compilation took when it was built."""
    source = MODELS / "stan" / f"{name}.stan"
    program, code, record = (product(source, suffix) for suffix in ("", ".cpp", ".json"))
    if not record.exists():
        print(f"Compiling {source.name}", file=sys.stderr)
        shared = ["-include-pch", str(stan_header()), str(stan_main()), str(stopwatch())]
        start = processor_seconds()
        execute(STAN / "stanc", "--O1", f"--o={code}", source)
        execute(*COMPILE, code, *shared, *LINK, "-o", program)
        record.write_text(json.dumps(processor_seconds() - start))
    return program, float(record.read_text())
