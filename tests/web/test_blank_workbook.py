"""The sure way in: a blank workbook, and an example."""

import io

import pytest
from openpyxl import load_workbook

import assess
from assess.inputs.stocks import STOCKS
from assess.tables.sheets.sources import Contents
from assess.web.app import create_app

ROWS = {
    "years": [[2023, None, None, None, None, *range(1, 9)], [2024, None, None, None, None, *range(2, 10)]],
    "rising weeks": [[2024, 1, day, None, None, *[day] * 8] for day in (3, 10, 12)],
    "vessels": [[2024, 3, 4, "Mexico", name, *[2] * 8] for name in ("Ana", "Bea")],
}


@pytest.mark.parametrize("lang", ["en", "es"])
@pytest.mark.parametrize("rows", ROWS.values(), ids=ROWS)
def test_the_blank_workbook_reads_with_no_doubt_once_it_is_filled_in(lang, rows):
    book = load_workbook(io.BytesIO(create_app().test_client().get(f"/form.xlsx?lang={lang}").data))
    assert len(book.active.data_validations.dataValidation) == 3 + len(STOCKS)
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    check = assess.check_mortality(Contents("form.xlsx", file.getvalue()))
    deaths = check.mortality.groupby("stock")["mortality"].sum()[list(STOCKS)]
    assert (deaths.tolist(), check.doubts) == (
        [sum(each) for each in zip(*(row[5:] for row in rows), strict=True)],
        [],
    )


def test_init_writes_both_and_never_over_one_that_was_filled_in(command, tmp_path):
    assert command("init", tmp_path).status == 0
    with pytest.raises(assess.InputError, match="no records under the headings"):
        assess.check_mortality(tmp_path / "formulario-mortalidad.xlsx")
    (tmp_path / "mortality-form.xlsx").write_bytes(b"mine")
    assert (command("init", tmp_path).status, (tmp_path / "mortality-form.xlsx").read_bytes()) == (0, b"mine")
