"""Runs the real program in a scratch folder."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("RECKON", ROOT / "build" / "reckon"))

# The posterior is beta(8, 4), and the evidence is 1/11.
COIN = """\
data n: int = 10
data heads: int = 7
param p ~ beta(1, 1)
heads ~ binomial(n, p)
"""

# With the data below, the posterior of mu is normal with mean 2 and variance 1/5.
MEAN = """\
data y: real[N]
param mu ~ normal(0, 1)
y ~ normal(mu, 1)
"""

GROUPS = """\
data y: real[N]
data group: label[N] of J
param mu ~ normal(0, 5)
param sigma ~ half_normal(1)
param effect[J] ~ normal(mu, 1)
y ~ normal(effect[group], sigma)
output spread = max(effect) - min(effect)
"""

FILES = {
    "coin.model": COIN,
    "mean.model": MEAN,
    "mean.csv": "y\n1\n2\n3\n4\n",
    "groups.model": GROUPS,
    "groups.csv": "group,y\nash,1.1\nash,0.7\nash,1.6\nelm,2.4\nelm,3.1\nelm,2.2\n<script>,0.2\n<script>,-0.5\n",
}


class Reckon:
    def __init__(self, folder):
        self.folder = folder
        self.program = str(PROGRAM)
        self.environment = {
            "PATH": os.environ["PATH"],
            "HOME": str(folder),
            "LANG": "C.UTF-8",
            "TERM": "xterm",
        }

    def __call__(self, *words, status=0, **options):
        options.setdefault("input", "")
        done = subprocess.run(
            [self.program, *map(str, words)],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            timeout=120,
            check=False,
            **options,
        )
        assert done.returncode == status, done.stderr
        return done

    def json(self, *words):
        return json.loads(self(*words, "--json").stdout)

    def error(self, *words, status=1):
        done = self(*words, status=status)
        assert done.stdout == ""
        return done.stderr

    def start(self, *words):
        return subprocess.Popen(
            [self.program, *map(str, words)],
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
        )

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return name

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def draws(self, run, chain=1):
        """The lines of a chain file that are not comments."""
        return [
            line for line in self.read(f"{run}/chain_{chain}.csv").splitlines() if not line.startswith("#")
        ]


@pytest.fixture
def reckon(tmp_path):
    program = Reckon(tmp_path)
    for name, text in FILES.items():
        program.write(name, text)
    return program
