"""Does anesthetic (pip install anesthetic) find the same log Z in a saved run as the run itself did?

Run as: python -m bench.evidence.read_with_anesthetic [PATH OF RECKON]
"""

import sys
import tempfile
from pathlib import Path

import anesthetic

from bench.evidence import problems
from bench.paths import ROOT
from bench.program import Reckon

CASES = {
    "eggbox": problems.eggbox(),
    "change point": problems.change_point(),
    "80% forbidden": problems.FORBIDDEN,
    "99.98% forbidden": problems.FORBIDDEN._replace(settings=("--set", "width=1000")),
}


def main() -> int:
    reckon = Reckon(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "build" / "reckon")
    print("| Problem | Reckon | anesthetic |\n| --- | --- | --- |")
    agreed = True
    for name, problem in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            ours = problem.run(reckon, "nested", 1, "--out", f"{folder}/run").result["log_evidence"]
            theirs = anesthetic.read_chains(f"{folder}/run/nested").logZ(500)
        print(
            f"| {name} | {ours['value']:.3f} ± {ours['error']:.3f} | {theirs.mean():.3f} ± {theirs.std():.3f} |"
        )
        agreed = agreed and abs(theirs.mean() - ours["value"]) < ours["error"] / 3
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
