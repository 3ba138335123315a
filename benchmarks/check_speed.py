"""Time and memory of `assess check`, from a year's counts to a million dated records.

Run it from the repository's root: python benchmarks/check_speed.py (not on Windows, which has no os.wait4).
"""

import datetime
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
STOCKS = ["NE spotted", "W/S spotted", "E spinner", "Whitebelly", "N common", "C common", "S common", "Other"]
REPEATS = 3


def write_records(path: Path, records: int, wide: bool) -> None:
    """Ten years of numbered sets, with day-first dates. A wide row has a count for every stock."""
    draw = random.Random(1)
    with path.open("w", encoding="utf-8") as file:
        file.write(";".join(["Lance", "Fecha", *(STOCKS if wide else ["Stock", "Mortalidad"])]) + "\n")
        for number in range(records):
            date = datetime.date(2016, 1, 1) + datetime.timedelta(draw.randrange(3650))
            counts = [str(int(draw.expovariate(4))) for _ in STOCKS]
            cells = counts if wide else [draw.choice(STOCKS), counts[0]]
            file.write(";".join([str(number), f"{date:%d/%m/%Y}", *cells]) + "\n")


def measure(path: Path) -> tuple[float, float]:
    """Seconds and peak megabytes of the whole command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "assess", "check", str(path)]
    process = subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1):
        sys.exit(f"{path} was refused")
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def report(label: str, path: Path) -> None:
    seconds, megabytes = min(measure(path) for _ in range(REPEATS))
    print(f"{label:<32}{seconds:6.2f} s{megabytes:7.0f} MB", flush=True)


if __name__ == "__main__":
    report("one year", ROOT / "data" / "examples" / "fictional_mortality.csv")
    report("1959-2008", ROOT / "data" / "mortality.csv")
    with tempfile.TemporaryDirectory() as folder:
        for wide in (False, True):
            for records in (10_000, 100_000, 1_000_000):
                write_records(Path(folder, "records.csv"), records, wide)
                report(
                    f"{records:,} rows, {'8 counts' if wide else '1 count'} each", Path(folder, "records.csv")
                )
