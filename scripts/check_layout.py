#!/usr/bin/env python3
"""Checks the layout of the C++ source: the direction of includes, include cycles, and the size of folders."""

import graphlib
import re
import sys
from collections import Counter
from pathlib import Path, PurePosixPath

# What each layer is built on. It may include those, and whatever they are built on in turn. A layer is a file,
# or a folder with those of its subfolders that have no row of their own.
BUILT_ON = {
    "grammar": [],
    "runtime/random.h": [],
    "runtime/model.h": ["runtime/random.h"],
    "runtime/support/numerics": ["runtime/support"],
    "runtime/support": ["runtime/options.h", "runtime/model.h"],
    "runtime/options.h": [],
    "runtime/result.h": ["runtime/options.h", "runtime/model.h"],
    "runtime/diagnostics": ["runtime/result.h", "runtime/support/numerics"],
    "runtime/comparison": ["runtime/diagnostics"],
    "runtime/io": ["runtime/diagnostics"],
    "runtime/task.h": ["runtime/io"],
    "runtime/updates": ["runtime/result.h", "runtime/support/numerics"],
    "runtime/search": ["runtime/task.h", "runtime/updates"],
    "runtime/mcmc": ["runtime/search"],
    "runtime/tempering": ["runtime/mcmc"],
    "runtime/nested": ["runtime/search"],
    "runtime/direct": ["runtime/search"],
    "runtime/exact": ["runtime/direct"],
    "runtime": ["runtime/comparison", "runtime/tempering", "runtime/nested", "runtime/exact"],
    "stdlib": ["runtime/random.h"],
    "compiler/interface": ["grammar", "runtime/model.h"],
    "compiler/ir": ["grammar", "stdlib"],
    "compiler/front/tables": ["grammar"],
    "compiler/front/resolve": ["compiler/front/tables", "stdlib"],
    "compiler/front/core": ["compiler/front/resolve", "compiler/ir"],
    "compiler/front/distributions": ["compiler/front/core"],
    "compiler/front/inputs": ["compiler/front/distributions"],
    "compiler/front/solvers": ["compiler/front/core", "compiler/formulas"],
    "compiler/front/lower": ["compiler/front/distributions", "compiler/front/solvers"],
    "compiler/front": ["compiler/front/inputs", "compiler/front/lower"],
    "compiler/bugs": ["compiler/front/tables"],
    "compiler/passes": ["compiler/ir"],
    "compiler/formulas": ["compiler/interface", "compiler/passes"],
    "compiler/codegen": ["compiler/ir"],
    "compiler/kernels": ["compiler/interface", "compiler/front", "compiler/passes", "compiler/codegen"],
    "compiler/plan": ["compiler/kernels"],
    "compiler/library": ["compiler/plan"],
    "compiler/simulate": ["compiler/interface", "compiler/front"],
    "compiler/predict": ["compiler/simulate"],
    "compiler": ["compiler/bugs", "compiler/library", "compiler/predict"],
    "engine/data/fields": ["compiler/front/tables"],
    "engine/data/text": ["engine/data/fields", "compiler/ir"],
    "engine/data/r": ["engine/data/fields"],
    "engine/data/formats": ["engine/data/text", "engine/data/r"],
    "engine/data": ["engine/data/formats", "runtime"],
    "engine/core": ["engine/data", "compiler"],
    "engine/storage": ["engine/core"],
    "engine": ["engine/storage"],
    "driver/view": ["engine"],
    "driver/terminal": ["driver/view"],
    "driver/report": ["driver/terminal"],
    "driver/request": ["driver/terminal"],
    "driver/shared": ["driver/request", "driver/report"],
    "driver/prompt": ["driver/shared"],
    "driver": ["driver/prompt"],
}

MOST_FILES = 28  # The aim is 25.

Includes = dict[str, list[str]]


def layer_of(path: str) -> str | None:
    return next((str(part) for part in [path, *PurePosixPath(path).parents] if str(part) in BUILT_ON), None)


def layers_below(layer: str) -> set[str]:
    return {layer}.union(*map(layers_below, BUILT_ON[layer]))


def read_includes(root: Path) -> Includes:
    """The project's own headers that each source file includes. Tests and benchmarks may include anything."""
    return {
        path.relative_to(root).as_posix(): re.findall(r'^#include "(.+)"', path.read_text(), re.MULTILINE)
        for top in sorted({layer.split("/")[0] for layer in BUILT_ON})
        for path in sorted((root / top).rglob("*"))
        if path.suffix in (".h", ".cpp")
    }


def wrong_directions(includes: Includes) -> list[str]:
    return [
        f"{path} includes {header}, but {layer} is not built on {layer_of(header) or 'it'}"
        for path, headers in includes.items()
        if (layer := layer_of(path))
        for header in headers
        if layer_of(header) not in layers_below(layer)
    ]


def cycles(includes: Includes) -> list[str]:
    """A module is a header with the source file of the same name."""
    needs: dict[str, set[str]] = {}
    for path, headers in includes.items():
        module = path.rsplit(".", 1)[0]
        needs.setdefault(module, set()).update({header.rsplit(".", 1)[0] for header in headers} - {module})
    found: list[str] = []
    while True:
        try:
            graphlib.TopologicalSorter({module: sorted(needs[module]) for module in needs}).prepare()
            return found
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            found.append("these modules include each other: " + " -> ".join(cycle))
            needs[cycle[0]].remove(cycle[1])


def crowded_folders(includes: Includes) -> list[str]:
    sizes = Counter(str(PurePosixPath(path).parent) for path in includes)
    return [
        f"{folder} has {size} source files; split it into folders of about 25 at most"
        for folder, size in sizes.items()
        if size > MOST_FILES
    ]


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent
    includes = read_includes(root)
    faults = wrong_directions(includes) + cycles(includes) + crowded_folders(includes)
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
