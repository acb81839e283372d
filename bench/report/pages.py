"""Puts the tables on the terminal, or between the marks `<!-- NAME -->` and `<!-- end -->` in the docs."""

import re

from bench.paths import ROOT
from bench.report import evidence_tables, speed_tables
from bench.report.chart import chart
from bench.report.leads import leads
from bench.report.targets import targets
from bench.results import Record

DOCS = ROOT / "docs"
MARKED = re.compile(r"^<!-- ([\w ]+) -->\n.*?^<!-- end -->$", re.MULTILINE | re.DOTALL)


def conditions(results: Record) -> str:
    if not (known := results.get("conditions")):
        return ""
    peers = f"\nPeers: {known['peers']}." if "peers" in known else ""
    return f"Measured on {known['date']} with {known['data']} data. Machine: {known['machine']}.{peers}"


SECTIONS = {
    "conditions": conditions,
    "leads": leads,
    "one gradient": speed_tables.gradients,
    "ESS per second": speed_tables.rates,
    "time to a summary": speed_tables.waits,
    "agreement": speed_tables.agreement,
    "failures": speed_tables.failures,
    "methods": speed_tables.methods,
    "rows": speed_tables.growth,
    "threads": speed_tables.threads,
    "beside dynesty": evidence_tables.beside_dynesty,
    "honesty": evidence_tables.honesty,
    "targets": targets,
}


def as_text(results: Record) -> str:
    return "\n\n".join(f"## {name}\n\n{text}" for name, write in SECTIONS.items() if (text := write(results)))


def publish(results: Record) -> None:
    def fill(marked: re.Match[str]) -> str:
        return "\n\n".join(
            filter(None, [f"<!-- {marked[1]} -->", SECTIONS[marked[1]](results), "<!-- end -->"])
        )

    for page in (DOCS / "performance.md", DOCS / "evidence.md"):
        page.write_text(MARKED.sub(fill, page.read_text(encoding="utf-8")), encoding="utf-8")
    (DOCS / "performance.svg").write_text(chart(results), encoding="utf-8")
