"""Speed benchmarks. Each part is a module whose `measure` yields rows of the table that `run.py` prints."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STANDARD_FIT = ROOT / "scenarios" / "northeastern_spotted" / "standard.yaml"
