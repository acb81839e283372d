#!/usr/bin/env python3
"""Are the quoted errors of log Z honest? Over many seeds, (estimate - truth) / error should have mean 0 and sd 1."""

import argparse
import statistics
import sys

import problems

PROBLEMS = {
    "eggbox": problems.eggbox(),
    "shells, 10 dimensions": problems.shells(10),
    "vague prior": problems.VAGUE_PRIOR,
    "change point": problems.change_point(),
    "plateau and forbidden region": problems.FORBIDDEN,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", default="nested")
    parser.add_argument("--seeds", type=int, default=100)
    options = parser.parse_args()
    print("| Problem | True log Z | Quoted error | Mean score | Sd of scores | Runs with a warning |")
    print("| --- | --- | --- | --- | --- | --- |")
    honest = True
    for name, problem in PROBLEMS.items():
        results = [problem.run(options.method, seed) for seed in range(1, options.seeds + 1)]
        estimates = [result["log_evidence"] for result in results]
        scores = [(estimate["value"] - problem.log_evidence) / estimate["error"] for estimate in estimates]
        error = statistics.mean(estimate["error"] for estimate in estimates)
        mean, sd = statistics.mean(scores), statistics.stdev(scores)
        warned = sum(bool(result["warnings"]) for result in results)
        print(
            f"| {name} | {problem.log_evidence:.3f} | {error:.3f} | {mean:.2f} | {sd:.2f} | {warned} |",
            flush=True,
        )
        honest = honest and abs(mean) <= 0.3 and 0.7 <= sd <= 1.3
    return 0 if honest else 1


if __name__ == "__main__":
    sys.exit(main())
