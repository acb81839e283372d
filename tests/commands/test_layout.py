"""scripts/check_layout.py, on small trees."""

import subprocess
import sys

import pytest
from conftest import ROOT

CROWD = {f"grammar/file{k}.h": "" for k in range(30)}


@pytest.mark.parametrize(
    ("includes", "fault"),
    [
        ({"compiler/front/lower/a.cpp": "grammar/b.h", "compiler/kernels/a.h": "runtime/model.h"}, ""),
        ({"compiler/front/core/a.cpp": "compiler/front/lower/b.h"}, "not built on compiler/front/lower"),
        ({"compiler/kernels/a.h": "compiler/compile.h"}, "not built on compiler\n"),
        ({"compiler/plan/a.cpp": "runtime/result.h"}, "not built on runtime/result.h"),
        ({"grammar/a.cpp": "grammar/b.h", "grammar/b.cpp": "grammar/a.h"}, "include each other"),
        (CROWD, "grammar has 30 source files"),
    ],
)
def test_faults_of_layout_are_named(tmp_path, includes, fault):
    for path, header in includes.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(f'#include "{header}"\n' if header else "")
    command = [sys.executable, ROOT / "scripts/check_layout.py", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == bool(fault)
    assert fault in done.stderr
