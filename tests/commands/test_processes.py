"""Runs under mpirun, on this machine alone."""

import json
import shutil
import subprocess

import pytest

LAUNCH = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--mca", "btl", "self,vader", "-n", "3"]


@pytest.mark.skipif(shutil.which("mpirun") is None, reason="MPI is optional")
@pytest.mark.parametrize("method", ["nuts", "tempering", "nested"])
def test_ranks_give_the_draws_of_one_process(reckon, method):
    words = [
        "run",
        "groups.model",
        "groups.csv",
        "--method",
        method,
        "--seed",
        "1",
        "--draws",
        "100",
        "--live",
        "100",
    ]
    words = words[:-2] if method != "nested" else words
    alone = reckon.json(*words, "--out", "alone")
    done = subprocess.run(
        [*LAUNCH, reckon.program, *words, "--threads", "1", "--json", "--out", "spread"],
        cwd=reckon.folder,
        env=reckon.environment | {"OMPI_MCA_mpi_yield_when_idle": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["variables"] == alone["variables"]
    assert reckon.draws("spread") == reckon.draws("alone")
