"""Adds up the JUnit reports in a folder, as "N passed, N failed"."""

import sys
from pathlib import Path
from xml.etree import ElementTree


def main(folder: Path, ctest_status: int) -> None:
    passed = failed = 0
    for report in folder.glob("*.xml"):
        for case in ElementTree.parse(report).iter("testcase"):
            outcomes = {child.tag for child in case}
            if outcomes & {"failure", "error"}:
                failed += 1
            elif "skipped" not in outcomes:
                passed += 1
    if ctest_status != 0:
        failed = max(failed, 1)  # A program that crashes leaves no report.
    print(f"{passed} passed, {failed} failed")


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
