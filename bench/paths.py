"""Where things are."""

from pathlib import Path

BENCH = Path(__file__).resolve().parent
ROOT = BENCH.parent
MODELS = BENCH / "models"
PEERS = BENCH / "peers"
CACHE = ROOT / ".cache" / "bench"
