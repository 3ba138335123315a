"""`assess check` on small and vast files, and on 2,000 files in random disguises."""

import csv
import datetime
import random
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from joblib import Parallel, delayed
from openpyxl import Workbook

from benchmarks.commands import cost_row
from benchmarks.meters import command_cost
from benchmarks.table import Row
from tests.inputs.disguises import Clerk, outcome

STOCKS = ["NE spotted", "W/S spotted", "E spinner", "Whitebelly", "N common", "C common", "S common", "Other"]
DISGUISES = 2000


def measure() -> Iterator[Row]:
    year = command_cost("-m assess check data/examples/fictional_mortality.csv", 5, statuses=(0, 1))
    yield cost_row("`assess check`, one year", year, 1)
    with TemporaryDirectory() as folder:
        for suffix, count, seconds in (("csv", 1_000_000, 10), ("xlsx", 100_000, 3)):
            for wide in (False, True):
                _write(path := Path(folder, f"sets.{suffix}"), _sets(count, wide))
                cost = command_cost(f'-m assess check "{path.as_posix()}"', 3, statuses=(0, 1))
                counts = "eight counts" if wide else "one count"
                yield cost_row(
                    f"`assess check`, {count:,} {suffix} rows of {counts}", cost, seconds, gigabytes=1
                )

    found = Counter(Parallel(-1)(delayed(_tried)(seed) for seed in range(DISGUISES)))
    wrong = found["WRONG", True] + found["WRONG", False]
    readable = sum(count for (_, is_readable), count in found.items() if is_readable)
    yield Row(f"Of {DISGUISES:,} disguised files, wrong with no doubt", str(wrong), "0", not wrong)
    share = found["right", True] / readable
    yield Row(f"Of the {readable:,} that need no answer, read", f"{share:.1%}", "95%", share >= 0.95)


def _tried(seed: int) -> tuple[str, bool]:
    disguise = Clerk(seed).disguise()
    return outcome(disguise)[0], disguise.readable


def _sets(count: int, wide: bool) -> Iterator[list]:
    """Ten years of numbered sets."""
    draw = random.Random(1)
    yield ["Lance", "Fecha", *(STOCKS if wide else ["Stock", "Mortalidad"])]
    for number in range(count):
        date = datetime.date(2016, 1, 1) + datetime.timedelta(draw.randrange(3650))
        counts = [int(draw.expovariate(4)) for _ in STOCKS]
        yield [number, date, *(counts if wide else [draw.choice(STOCKS), counts[0]])]


def _write(path: Path, rows: Iterator[list]) -> None:
    if path.suffix == ".xlsx":
        book = Workbook(write_only=True)
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        book.save(path)
        return
    with path.open("w", encoding="utf-8", newline="") as file:
        spelt = ([f"{c:%d/%m/%Y}" if isinstance(c, datetime.date) else c for c in row] for row in rows)
        csv.writer(file, delimiter=";").writerows(spelt)
