"""The rows that a scenario takes from its data files, and a record of where they came from."""

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from assess.errors import Caveat, MissingFileError, suggestion
from assess.inputs.scenarios import scenario_keys
from assess.inputs.scenarios.scenario import Source
from assess.inputs.scenarios.scenario_keys import DataFile, Surveys, YearlyFile
from assess.inputs.tables.abundance import read_abundance
from assess.inputs.tables.covariates import read_covariate
from assess.inputs.tables.mortality import read_mortality
from assess.inputs.tables.named_columns import read_table
from assess.inputs.validation import span
from assess.inputs.yaml_document import Document, Key
from assess.models.observations import SURVEYS
from assess.models.own.dynamics import Covariate
from assess.tables.findings import listed
from assess.tables.read import Records
from assess.tables.sheets.decoding import read_bytes
from assess.tables.sheets.sources import Contents
from assess.text import Text, year_ranges


@dataclass
class Data:
    document: Document
    stock: str | None  # if not given, the one stock that the files name
    sources: list[Source] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)
    checksums: dict[Path, str] = field(default_factory=dict)
    tables: list[str] = field(default_factory=list)  # the checksums of those under `data`
    warnings: list[str] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)
    readings: dict[str, list[str]] = field(default_factory=dict)  # what was read and left out, by series

    def mortality(
        self, key: Key, spec: YearlyFile, years: range, from_K: bool = False, with_next: bool = False
    ) -> pd.DataFrame:
        """Return a row for each of `years` and, `with_next`, for the year after them if the file has it.

        `from_K` says that the stock is taken as untouched before them.
        """
        rows = self._rows(key, spec, read_mortality, column=spec.column).dropna(subset="mortality")
        rows = rows[rows["year"].isin(span(spec.years))] if spec.years else rows
        if with_next and years.stop in rows["year"].to_numpy():
            years = range(years.start, years.stop + 1)
        if len(earlier := rows[(rows["year"] < years.start) & (rows["mortality"] > 0)]) and from_K:
            text = Text(
                "Mortality of {total:,.7g} in {years} is left out, and the stock starts at K in {first}. "
                "Start the model earlier, or estimate N_{first}.",
                total=earlier["mortality"].sum(),
                years=year_ranges(earlier["year"]),
                first=years.start,
            )
            self.caveats.append(Caveat("mortality_dropped", text))
        yearly = self._every_year(key, rows, years)
        if repeated := [year for year in years if year > rows["year"].max()]:
            text = Text(
                "Mortality in {years} is not in the data, and repeats that of {last}.",
                years=year_ranges(repeated),
                last=int(rows["year"].max()),
            )
            self.caveats.append(Caveat("mortality_repeated", text))
        self._use(str(key[0]), rows, yearly["year"])
        return yearly

    def abundance(self, key: Key, spec: Surveys, years: range) -> pd.DataFrame:
        rows = self._rows(key, spec, read_abundance, column=spec.column)
        if key == (SURVEYS,) and spec.series is None and _alike_in_scale(rows):
            text = Text(
                "The surveys of {names} are all fitted as absolute abundance. If any is only an index, "
                "choose with the key `series`.",
                names=listed(rows["series"].unique()),
            )
            self.caveats.append(Caveat("pooled_series", text))
        else:
            rows = self._choose(rows, "series", spec.series, (*key, "series"))
        rows = rows[rows["year"].isin(span(spec.years))] if spec.years else rows
        if rows.empty:
            raise self.document.error((*key, "years"), "no estimate falls in these years. Widen them.")
        if len(outside := rows[~rows["year"].isin(years)]):
            raise self.document.error(
                (*key, "file"),
                f"{self.locate(outside)}: {year_ranges(outside['year'])} is outside the model's years, "
                f"{years[0]}-{years[-1]}. Move the model's `years`, or choose rows with `{key[-1]}.years`.",
            )
        if (late := (rows["year"] == years[-1]) & (rows["timing"] > 0)).any():
            text = Text(
                "The estimate of {year} is compared with 1 January, when the model ends. End it later.",
                year=years[-1],
            )
            self.caveats.append(Caveat("timing", text))
        self._credit(str(key[-1]), rows)
        return rows.assign(timing=rows["timing"].mask(late, 0)).sort_values(["year", "timing"], kind="stable")

    def covariate(self, name: str, spec: scenario_keys.Covariate, years: range) -> Covariate:
        """It needs each of `years`. Later ones serve projections, as far as they run without a gap."""
        key = ("covariates", name)
        rows = self._rows(key, spec, read_covariate, column=spec.column, name=name)
        values = rows.set_index("year")["covariate"]
        if gaps := set(years) - set(values.index):
            cause = (
                f"{self.files[-1]} has no value for {year_ranges(gaps)}. Add them, or change the model's "
                f"years."
            )
            raise self.document.error((*key, "file"), cause)
        known = list(takewhile(values.index.__contains__, count(years.start)))
        self._use(name, rows, known)
        found = Covariate(years.start, np.append(values[known], values[list(years)].mean()))
        text = Text(
            "The covariate {name} is held at its mean, {mean:,.4g}, in MSY and MNPL. It goes on at that "
            "level from {year} in projections and trials, even with no kill.",
            name=name,
            mean=found.mean,
            year=known[-1] + 1,
        )
        self.caveats.append(Caveat("covariate_mean", text))
        return found

    def sets(self, key: Key, spec: DataFile, years: range) -> pd.DataFrame:
        """Return a row for each of `years`, and for each later year of the file, which projections use."""
        rows = self._complete_rows(key, spec, ("year", "sets"), "dolphins_per_set")
        yearly = self._every_year(key, rows, range(years.start, max(years.stop, rows["year"].max() + 1)))
        self._use(str(key[-1]), rows, yearly["year"])
        return yearly

    def read(self, key: Key, path: Path) -> bytes:
        """A file, or a table that was passed in Python. Its checksum is kept for the record."""
        try:
            content = self.document.objects.get(path.name) or read_bytes(path)
        except MissingFileError as error:
            located = MissingFileError(self.document.fault(key, str(error)))
            located.path = path
            raise located from None
        self.files.append(path)
        self.checksums[path] = hashlib.sha256(content).hexdigest()
        return content

    def table(self, key: Key, spec: DataFile, required: tuple[str, ...], *optional: str) -> pd.DataFrame:
        """Return a table of which every row is used."""
        rows = self._complete_rows(key, spec, required, *optional)
        self._credit(str(key[-1]), rows)
        return rows

    def _complete_rows(
        self, key: Key, spec: DataFile, required: tuple[str, ...], *optional: str
    ) -> pd.DataFrame:
        """Return a table keyed by its first required column, with no empty cell in any of them."""
        rows = self._rows(key, spec, read_table, required=required, optional=("stock", "status", *optional))
        if len(bad := rows[rows[list(required)].isna().any(axis=1) | rows.duplicated(required[0])]):
            cause = f"{self.locate(bad)}: give each {required[0]} once, with no empty cell."
            raise self.document.error((*key, "file"), cause)
        return rows

    def _every_year(self, key: Key, rows: pd.DataFrame, years: range) -> pd.DataFrame:
        """Years after the last row repeat it. Any other missing year is an error."""
        last = rows["year"].max() if len(rows) else years.stop
        if gaps := sorted({year for year in years if year <= last} - set(rows["year"])):
            after = rows[rows["year"] > gaps[0]].nsmallest(1, "year")
            raise self.document.error(
                (*key, "file"),
                f"{self.locate(after)}: there is a gap, with no value for {year_ranges(gaps)}. "
                "Add a row for each year (0 if there was none), or start the model later.",
            )
        return rows.set_index("year", drop=False).loc[[min(year, last) for year in years]]

    def locate(self, rows: pd.DataFrame) -> str:
        """The first of these rows of the file last read."""
        return f"{self.files[-1]}, row {rows.index[0]}" if len(rows) else str(self.files[-1])

    def _rows(self, key: Key, spec: DataFile, reader: Callable[..., Records], **options: Any) -> pd.DataFrame:
        path = self.document.path((*key, "file"), spec.file)
        records = _read(
            reader, Contents(str(path), self.read((*key, "file"), path)), sheet=spec.sheet, **options
        )
        self.warnings += records.warnings
        reading = records.reading.without_folders()
        self.caveats += [Caveat("reading", text) for text in reading.warnings]
        self.readings[".".join(map(str, key))] = list(reading.summary(Text("Values")))
        if (records.frame["stock"] == "").all():
            return records.frame
        rows = self._choose(records.frame, "stock", self.stock, ("stock",))
        self.stock = rows["stock"].iloc[0]
        return rows

    def _choose(self, rows: pd.DataFrame, column: str, wanted: str | None, key: Key) -> pd.DataFrame:
        names = list(rows[column].unique())
        if wanted is None and len(names) > 1:
            cause = f"{self.files[-1]} has more than one {column}. Choose from: {', '.join(names[:20])}."
            raise self.document.error(key, cause)
        matches = [name for name in names if wanted is None or name.casefold() == wanted.casefold()]
        if wanted and not matches:
            cause = f'{self.files[-1]} has no rows for "{wanted}". {suggestion(wanted, names[:200])}'
            raise self.document.error(key, cause)
        if len(matches) > 1:
            raise self.document.error(key, f"{self.files[-1]} has {' and '.join(matches)}. Spell them alike.")
        return rows[rows[column].isin(matches)]

    def _use(self, series: str, rows: pd.DataFrame, years: Iterable[int]) -> None:
        """Credit the rows of these years, and say that any others are not used."""
        is_used = rows["year"].isin(list(years))
        self._credit(series, rows[is_used])
        if not is_used.all():
            text = Text(
                "{file}: the rows of {years} are not used, since they lie outside the years of `{key}`.",
                file=self.files[-1].name,
                years=year_ranges(rows["year"][~is_used]),
                key=series,
            )
            self.warnings.append(text)

    def _credit(self, series: str, rows: pd.DataFrame) -> None:
        def column(name: str, default: object) -> Iterable[Any]:
            return rows[name].tolist() if name in rows else [default] * len(rows)

        groups: dict[tuple[str, str, str], list[int]] = {}
        names = {"year": None, "status": "", "cv_status": "", "source": "", "cv": 0}
        for year, status, cv_status, source, cv in zip(*map(column, names, names.values()), strict=True):
            credit = (status, cv_status if cv > 0 else "", source)  # an exact count has no CV to doubt
            groups.setdefault(credit, []).extend([] if year is None else [int(year)])
        self.sources += [
            Source("", series, self.files[-1], tuple(years), *key) for key, years in groups.items()
        ]


def _alike_in_scale(rows: pd.DataFrame) -> bool:
    """Whether there are several series, and they could all be of the whole stock."""
    levels = rows.groupby("series")["estimate"].median()
    return len(levels) > 1 and levels.max() < 2 * levels.min()


@lru_cache(maxsize=8)
def _read(reader: Callable[..., Records], contents: Contents, **options: Any) -> Records:
    """The fits of a study share their files."""
    return reader(contents, **options)
