"""The file of raw results. It is rewritten after every measurement, so a run that is cut off loses nothing."""

import json
from pathlib import Path
from typing import Any

Record = dict[str, Any]


class Results:
    def __init__(self, path: Path, fresh: bool) -> None:
        self.path = path
        self.tree: Record = json.loads(path.read_text()) if path.exists() and not fresh else {}

    def put(self, *keys: str, value: Any) -> None:
        branch = self.tree
        for key in keys[:-1]:
            branch = branch.setdefault(key, {})
        branch[keys[-1]] = value
        self.save(self.path)

    def save(self, path: Path) -> None:
        rounded = json.loads(json.dumps(self.tree), parse_float=lambda text: float(f"{float(text):.7g}"))
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(".draft")
        draft.write_text(json.dumps(rounded, separators=(",", ":")) + "\n")
        draft.replace(path)
