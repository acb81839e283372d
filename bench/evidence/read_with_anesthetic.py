#!/usr/bin/env python3
"""Does anesthetic (pip install anesthetic) find the same log Z in a saved run as the run itself did?"""

import sys
import tempfile

import anesthetic
import problems

CASES = {
    "eggbox": problems.eggbox(),
    "change point": problems.change_point(),
    "80% forbidden": problems.FORBIDDEN,
    "99.98% forbidden": problems.FORBIDDEN._replace(settings=("--set", "width=1000")),
}


def main() -> int:
    print("| Problem | Reckon | anesthetic |\n| --- | --- | --- |")
    agreed = True
    for name, problem in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            ours = problem.run("nested", 1, "--out", f"{folder}/run")["log_evidence"]
            theirs = anesthetic.read_chains(f"{folder}/run/nested").logZ(500)
        print(
            f"| {name} | {ours['value']:.3f} ± {ours['error']:.3f} | {theirs.mean():.3f} ± {theirs.std():.3f} |"
        )
        agreed = agreed and abs(theirs.mean() - ours["value"]) < ours["error"] / 3
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main())
