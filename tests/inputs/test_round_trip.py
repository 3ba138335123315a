"""Any table, written in any layout and convention, reads back; any damage is read or refused."""

import csv
import io
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from assess.errors import InputError
from assess.inputs.stocks import STOCKS, stock_name
from assess.inputs.tables.mortality import read_mortality


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("round_trip") / "table"


@st.composite
def tables(draw):
    stocks = draw(st.lists(st.sampled_from(STOCKS), min_size=1, max_size=4, unique=True))
    years = draw(st.lists(st.integers(1959, 2050), min_size=1, max_size=3, unique=True))
    counts = st.none() | st.integers(0, 3000) | st.integers(0, 10**7).map(lambda n: n / 4)
    return {(stock, year): draw(counts) for stock in stocks for year in years}


def lay_out(table, layout, name, totals):
    stocks, years = (list(dict.fromkeys(keys)) for keys in zip(*table, strict=True))
    if layout == "long":
        return [["Stock", "Año", "Mortality"], *([name(s), str(y), n] for (s, y), n in table.items())]
    if layout == "dated":
        return [["Fecha", "Stock", "Muertes"], *([f"31/12/{y}", name(s), n] for (s, y), n in table.items())]
    rows = [[table[stock, year] for stock in stocks] for year in years]
    across, down = [*map(name, stocks)], [*map(str, years)]
    if totals:
        rows = [[*row, sum(filter(None, row))] for row in rows]
        rows.append([sum(filter(None, column)) for column in zip(*rows, strict=True)])
        across, down = [*across, "Total"], [*down, "TOTAL"]
    grid = [
        ["Year" if layout == "wide" else "Stock", *across],
        *([d, *r] for d, r in zip(down, rows, strict=True)),
    ]
    return grid if layout == "wide" else list(zip(*grid, strict=True))


def as_text(grid, delimiter, marks):
    def spell(cell):
        return cell if isinstance(cell, str | None) else f"{cell:,.2f}".translate(str.maketrans(",.", marks))

    file = io.StringIO()
    csv.writer(file, delimiter=delimiter).writerows([spell(cell) for cell in row] for row in grid)
    return file.getvalue()


GRIDS = {
    "layout": st.sampled_from(["long", "dated", "wide", "years across"]),
    "name": st.sampled_from([str, stock_name, lambda stock: f" {stock_name(stock).spanish.upper()}"]),
    "totals": st.booleans(),
}


@settings(max_examples=80, deadline=None)
@given(
    table=tables(),
    title=st.booleans(),
    delimiter=st.sampled_from(",;\t"),
    marks=st.sampled_from([",.", ".,", "\xa0,", " ."]),
    form=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252", "xlsx"]),
    **GRIDS,
)
def test_round_trip(path, table, layout, name, totals, title, delimiter, marks, form):
    grid = lay_out(table, layout, name, totals)
    if title:
        grid = [["Table 3. Deaths, by stock; draft"], [], *grid, [], ["Fuente: CIAT, 2025"]]
    if form == "xlsx":
        book = Workbook()
        for row in grid:
            book.active.append(row)
        book.save(path)
    else:
        path.write_bytes(as_text(grid, delimiter, marks).encode(form))
    read = read_mortality(path).frame.set_index(["stock", "year"])["mortality"]
    if layout == "dated" and (counted := [year for (_, year), count in table.items() if count is not None]):
        table = {key: count for key, count in table.items() if key[1] <= max(counted)}  # the rest are to come
    assert read.fillna(-1).to_dict() == {key: -1 if count is None else count for key, count in table.items()}


@settings(max_examples=60, deadline=None)
@given(table=tables(), at=st.integers(0, 200), cut=st.integers(0, 9), junk=st.binary(max_size=3), **GRIDS)
def test_damage_never_crashes(path, table, layout, name, totals, at, cut, junk):
    content = as_text(lay_out(table, layout, name, totals), ",", " .").encode()
    path.write_bytes(content[:at] + junk + content[at + cut :])
    with suppress(InputError):
        frame = read_mortality(path).frame
        assert not (frame["mortality"] < 0).any()
        assert not frame.duplicated(["stock", "year"]).any()
