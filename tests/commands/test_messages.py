"""Each model in tests/messages gives the message in the file beside it. Set RECKON_REWRITE to update those."""

import os

import pytest
from conftest import ROOT, Reckon

FOLDER = ROOT / "tests" / "messages"


@pytest.mark.parametrize("name", sorted(path.stem for path in FOLDER.glob("*.model")))
def test_message(name):
    reckon = Reckon(FOLDER)
    if name.startswith("warning_"):
        message = reckon("check", f"{name}.model").stderr
    else:
        message = reckon.error("run", f"{name}.model", "--seed", 1)
    expected = FOLDER / f"{name}.txt"
    if os.environ.get("RECKON_REWRITE"):
        expected.write_text(message, encoding="utf-8")
    assert message == expected.read_text(encoding="utf-8")
