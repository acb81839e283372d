"""The models and commands in the pages on the language, and the examples, run as they are written."""

import re
import shlex

import pytest
from conftest import ROOT

FENCE = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
EXAMPLES = sorted((ROOT / "examples").glob("*.model"))


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/tutorial.md",
        "docs/language.md",
        "docs/data.md",
        "docs/chains.md",
        "docs/equations.md",
        "docs/from-stan-or-bugs.md",
    ],
)
def test_page(reckon, page):
    runs = 0
    for language, name, text in FENCE.findall((ROOT / page).read_text(encoding="utf-8")):
        if name:
            reckon.write(name, text)
        elif language == "reckon":
            done = reckon(
                "run", reckon.write("block.model", text), "--seed", 1, "--draws", 100, "--chains", 2
            )
            assert "block.model" not in done.stderr
            runs += 1
        elif language == "sh":
            for line in re.findall(r"^reckon .*", text, re.MULTILINE):
                reckon(*shlex.split(line, comments=True)[1:])
                runs += 1
    assert runs >= 2


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_example(reckon, example):
    commands = re.findall(r"^#   reckon (.*)$", example.read_text(encoding="utf-8"), re.MULTILINE)
    assert commands
    assert f"({example.name})" in (ROOT / "examples" / "README.md").read_text(encoding="utf-8")
    for command in commands:
        words = [ROOT / word if word.startswith("examples/") else word for word in shlex.split(command)]
        result = reckon.json(*words, "--seed", 1)
        assert result["warnings"] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("*/README.md"), *ROOT.glob("docs/*.md")]:
        prose = re.sub(r"```.*?```|`.*?`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for path, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", prose):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in anchors(target), (page.name, path, anchor)
