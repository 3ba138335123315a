"""Measure the speed targets, beside TMB, JAGS and Stan, and print a Markdown table.

The method is in docs/performance.md.
"""

import argparse
import sys
from importlib import import_module
from pathlib import Path

PARTS = (
    "likelihood",
    "posterior",
    "stocks",
    "calibration",
    "forecast",
    "state_space",
    "paths",
    "own_likelihood",
    "commands",
    "trials",
    "growth",
    "reader",
    "page",
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")

    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))  # this checkout, not an installed copy
    table, rows = import_module("benchmarks.table"), []
    try:
        for part in parts:
            for row in import_module(f"benchmarks.{part}").measure():
                print(f"{row.measure}: {row.measured}", file=sys.stderr)
                rows.append(row)
    finally:  # a part that fails should not cost the minutes spent on the others
        print(table.markdown(rows))


if __name__ == "__main__":
    main()
