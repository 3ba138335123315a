"""Finished replicates on disk, so that an interrupted run loses none of them and can resume."""

import hashlib
import sqlite3
from pathlib import Path
from typing import Self

import pandas as pd

from assess import __version__
from assess.analyses.simulation.replicate import Score
from assess.errors import InputError
from assess.inputs.studies.experiment import Experiment

COLUMNS = ", ".join(Score._fields)
PATIENCE = 5  # seconds to wait for another program's lock
NUMBERS = ["truth", "estimate", "lower", "upper", "nmin"]


class Store:
    """Rows are filed under a fingerprint of all they depend on, so a changed experiment starts afresh."""

    def __init__(self, file: Path | None, experiment: Experiment, seed: int) -> None:
        design = experiment.design
        digest = hashlib.sha256(f"{__version__} {seed} {design.truth_from} {design.method}".encode())
        for scenario in (experiment.truth, *experiment.estimators):
            digest.update(repr((scenario.id, scenario.settings, *scenario.checksums.values())).encode())
        self._run, self._wanted = digest.hexdigest()[:16], design.replicates
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
        self._file = file
        try:
            self._database = sqlite3.connect(file or ":memory:", timeout=PATIENCE)
            key = ", ".join(Score._fields[:4])
            self._database.execute(
                f"CREATE TABLE IF NOT EXISTS scores (run, {COLUMNS}, PRIMARY KEY (run, {key})) WITHOUT ROWID"
            )
        except sqlite3.Error as error:
            raise self._fault(error) from None

    def missing(self) -> list[int]:
        done = {
            row[0]
            for row in self._database.execute(
                "SELECT DISTINCT replicate FROM scores WHERE run = ?", [self._run]
            )
        }
        return [replicate for replicate in range(self._wanted) if replicate not in done]

    def count_of_others(self) -> int:
        """The replicates of another version, seed or experiment, which stay in the file unused."""
        query = "SELECT COUNT(*) FROM (SELECT DISTINCT run, replicate FROM scores WHERE run != ?)"
        return int(self._database.execute(query, [self._run]).fetchone()[0])

    def add(self, scores: list[Score]) -> None:
        with self._database:  # all or nothing
            slots = ", ?" * len(Score._fields)
            self._database.executemany(
                f"INSERT OR REPLACE INTO scores VALUES (?{slots})", ((self._run, *s) for s in scores)
            )

    def scores(self) -> pd.DataFrame:
        query = f"SELECT {COLUMNS} FROM scores WHERE run = ? AND replicate < ? ORDER BY 1, 2, 3, 4"
        parts = pd.read_sql_query(query, self._database, params=(self._run, self._wanted), chunksize=2000)
        return pd.concat([part.astype(dict.fromkeys(NUMBERS, float)) for part in parts], ignore_index=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._database.close()
        if isinstance(error, sqlite3.Error | pd.errors.DatabaseError):
            raise self._fault(error) from None

    def _fault(self, error: Exception) -> InputError:
        return InputError(
            f"{self._file} cannot hold the replicates ({error}). Free some space, end any other run that "
            f"uses "
            "it, or choose another --out. Those already saved are kept, and the same command resumes."
        )
