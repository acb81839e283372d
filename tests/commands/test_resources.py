"""Memory and launchers."""

import json
import shutil
import subprocess

import pytest
from test_processes import LAUNCH


@pytest.mark.parametrize("method", ["auto", "exact", "importance", "rejection", "laplace", "prior", "nuts"])
def test_draws_that_no_memory_holds_are_refused(reckon, method):
    words = ["run", "coin.model", "--method", method]
    assert "GB of memory" in reckon.error(*words, "--draws", "1e9", "--chains", 4096)
    if method != "nuts":
        assert "a smaller --ess" in reckon.error(*words, "--ess", "1e300")


@pytest.mark.parametrize(
    "stray",
    [
        {"PMIX_RANK": "3"},
        {"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "1"},
        {"PMI_SIZE": "2", "PMI_RANK": "1", "PMI_FD": "99"},
        {"PMIX_RANK": "0", "PMIX_NAMESPACE": "7", "PMIX_SERVER_URI4": "gone", "PMIX_SERVER_TMPDIR": "gone"},
    ],
)
def test_what_a_launcher_left_behind_is_ignored(reckon, stray):
    reckon.environment |= stray
    done = reckon("run", "coin.model", "--json")
    assert json.loads(done.stdout)["variables"]["p"]["mean"] == pytest.approx(8 / 12)
    assert done.stderr == ""


@pytest.mark.skipif(shutil.which("mpirun") is None, reason="MPI is optional")
def test_a_rank_that_fails_alone_says_why(reckon):
    second = [":", "-n", "1", reckon.program, "run", "unshared.model"]
    done = subprocess.run(
        [*LAUNCH[:-1], "1", reckon.program, "run", "coin.model", *second],
        cwd=reckon.folder,
        env=reckon.environment | {"OMPI_MCA_mpi_yield_when_idle": "1"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=False,
    )
    assert done.returncode == 1
    assert "rank 1 of 2" in done.stderr
    assert "unshared.model" in done.stderr
