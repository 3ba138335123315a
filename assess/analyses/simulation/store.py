"""Finished work on disk, so that an interrupted run loses none of it and can resume."""

import hashlib
import sqlite3
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Self

from assess.errors import InputError
from assess.inputs.scenarios.scenario import Scenario

FORMAT = 1  # SQLite's `user_version`. Release 1.0.0 left it at 0, with the same table of scores
SINCE = "1.1.0"  # the earliest release whose stored work still holds, apart from what a caller marks
PATIENCE = 5  # seconds to wait for another program's lock


class Store:
    """Rows are filed under a fingerprint of all they depend on, so a changed experiment starts afresh."""

    def __init__(
        self,
        file: Path | None,
        table: str,
        keys: Sequence[str],
        values: Sequence[str],
        settings: object,
        scenarios: Iterable[Scenario],
    ) -> None:
        inputs = [
            (each.id, each.settings, *each.checksums.values(), *_fingerprints(each)) for each in scenarios
        ]
        self._run = hashlib.sha256(repr((SINCE, settings, inputs)).encode()).hexdigest()[:16]
        self._file, self._table, self._slots = file, table, ", ?" * (len(keys) + len(values))
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._database = sqlite3.connect(file or ":memory:", timeout=PATIENCE)
            columns, key = ", ".join([*keys, *values]), ", ".join(keys)
            self._database.execute(
                f"CREATE TABLE IF NOT EXISTS {table} (run, {columns}, PRIMARY KEY (run, {key}))"
            )
            if not self._database.execute("PRAGMA user_version").fetchone()[0]:
                self._database.execute(f"PRAGMA user_version = {FORMAT}")
        except sqlite3.Error as error:
            raise self._fault(error) from None

    def read(self, columns: str, where: str = "1", *values: object) -> sqlite3.Cursor:
        query = f"SELECT {columns} FROM {self._table} WHERE run = ? AND {where}"
        return self._database.execute(query, [self._run, *values])

    def count_of_others(self, keys: str) -> int:
        """The work of another version, seed or experiment, which stays in the file unused."""
        query = f"SELECT COUNT(*) FROM (SELECT DISTINCT run, {keys} FROM {self._table} WHERE run != ?)"
        return int(self._database.execute(query, [self._run]).fetchone()[0])

    def add(self, rows: Iterable[Sequence[object]]) -> None:
        with self._database:  # all or nothing
            query = f"INSERT OR REPLACE INTO {self._table} VALUES (?{self._slots})"
            self._database.executemany(query, ((self._run, *row) for row in rows))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._database.close()
        if isinstance(error, sqlite3.Error):
            raise self._fault(error) from None

    def _fault(self, error: Exception) -> InputError:
        return InputError(
            f"{self._file} cannot hold the replicates ({error}). Free some space, end any other run that "
            f"uses "
            "it, or choose another --out. Those already saved are kept, and the same command resumes."
        )


def _fingerprints(scenario: Scenario) -> list[str]:
    """Return a sample of what each user's function computes, since it may read more than its code."""
    return [stock.dynamics.fingerprint for stock in scenario.model.stocks if stock.dynamics.fingerprint]
