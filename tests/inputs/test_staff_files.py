"""No file gives a wrong verdict in silence, and the advice in a refusal works."""

import io
import re
import shlex
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from disguises import Clerk, outcome
from openpyxl import Workbook, load_workbook

import assess
from assess.tables.sheets import sheet
from assess.tables.sheets.sources import Contents

STAFF = Path(__file__).with_name("staff")
EXPECTED = {
    f"{folder}/{file}": rows
    for folder in ("check", "release_1_1_0", "blind", "weak_spots", "fresh")
    for file, rows in pd.read_csv(STAFF / folder / "expected.csv", dtype={"options": str}).groupby("file")
}
# No answer can give these files' right numbers, so each must be refused for its own cause.
UNANSWERABLE = {
    "blind/35-total-disagrees.xlsx": "its parts add up to",
    "release_1_1_0/answer-pivot-column.xlsx": "no year is given",
    "release_1_1_0/error-div0.xls": 'row 6, column "Eastern spinner": "#DIV/0!"',
    "release_1_1_0/error-ref-banderas.ods": 'row 2, column "Venezuela": "#REF!"',
}
EAST = "eastern_spinner"


def advice(message):
    """Each set of options that a message offers."""
    offers = re.findall(r"To settle it, add: (.*)", message)
    return [shlex.split(option) for offer in offers[:1] for option in offer.split("  or ")]


@pytest.fixture
def check(command):
    def run(*arguments):
        status, out, err = command("check", *arguments, "--limits", "1999", "--format", "csv")
        return (pd.read_csv(io.StringIO(out)) if status in (0, 1) else status), err

    return run


@pytest.fixture
def saved(tmp_path):
    def save(content, name="report.csv"):
        if isinstance(content, dict):
            book = Workbook()
            book.remove(book.active)
            for title, text in content.items():
                page = book.create_sheet(title)
                for line in text.split("\n"):
                    page.append([int(cell) if cell.isdigit() else cell or None for cell in line.split("|")])
            book.save(path := tmp_path / "report.xlsx")
            return path
        (tmp_path / name).write_text(content, "utf-8")
        return tmp_path / name

    return save


def eastern(frame):
    return frame.loc[frame["stock"] == EAST, "mortality"].sum()


@pytest.mark.parametrize("file", EXPECTED)
def test_sample(check, file):
    rows = EXPECTED[file]
    options, kind = rows["options"].fillna("").iloc[0].split(), rows["outcome"].iloc[0]
    wanted = rows.set_index("year").iloc[:, 3:].stack().dropna().to_dict()

    def is_right(frame):
        if isinstance(frame, int):
            return False
        return frame.dropna(subset="mortality").set_index(["year", "stock"])["mortality"].to_dict() == wanted

    frame, err = check(STAFF / file, *options)
    if kind == "read":
        assert is_right(frame), err
        assert frame["doubts"].isna().all()
    elif not wanted:
        assert (frame, "and not deaths" in err, advice(err)) == (2, True, [])
    elif file in UNANSWERABLE:
        assert (frame, UNANSWERABLE[file] in err) == (2, True)
    elif isinstance(frame, int):
        assert frame == 2
        assert any(is_right(check(STAFF / file, *options, *answer)[0]) for answer in advice(err))
    elif not is_right(frame):
        assert (kind, frame["doubts"].notna().all(), "DOUBT" in err) == ("doubt", True, True)


@pytest.mark.parametrize("first", [0, 50])
def test_disguised_tables(first):
    """`benchmarks/run.py reader` tries 2,000."""
    disguises = [Clerk(seed).disguise() for seed in range(first, first + 50)]
    found = Counter((outcome(disguise)[0], disguise.readable) for disguise in disguises)
    assert not found["WRONG", True] + found["WRONG", False]
    assert found["right", True] >= 0.95 * sum(disguise.readable for disguise in disguises)


def test_a_row_of_limits_accounts_only_for_a_title_of_two_subjects():
    table = "Year,Eastern spinner,Whitebelly spinner\n2023,28,51\nLimit,518,871\n"
    with pytest.raises(assess.InputError, match="seems to hold limits"):
        assess.check_mortality(Contents("a.csv", f"Maximum mortality allowed\n{table}".encode()))
    both = Contents("a.csv", f"Mortality and maximum allowed\n{table}".encode())
    assert assess.check_mortality(both, "1999").frame["mortality"].dropna().tolist() == [28, 51, 79]


@pytest.mark.parametrize(
    ("titles", "deaths", "is_doubted"),
    [
        (["Cumulative mortality as of 31 July 2025", "Cumulative mortality as of 30 June 2025"], 300, False),
        (["Deaths, 1 January - 31 July 2025", "Deaths, 1 January - 30 June 2025"], 300, False),
        (["Deaths, January to June 2025", "Deaths, July to December 2025"], 540, False),
        (["Deaths, 1 to 15 March 2025", "Deaths, 16 to 31 March 2025"], 540, False),
        (["Deaths, week ending 16 March 2025", "Deaths, week ending 23 March 2025"], 540, False),
        (["Azteca: deaths as of 31 July 2025", "Maria: deaths as of 30 June 2025"], 300, True),
    ],
)
def test_reports_that_are_dated_by_their_titles(check, saved, titles, deaths, is_doubted):
    files = [
        saved(f'"{title}"\nstock,deaths\nE spinner,{count}', f"{count}.csv")
        for title, count in zip(titles, (300, 240), strict=True)
    ]
    frame, err = check(*files)
    assert (eastern(frame), "DOUBT" in err) == (deaths, is_doubted)


@pytest.mark.parametrize(
    ("title", "last_day"),
    [
        ("Week 37, ending 14 September 2025", "2025-09-14"),
        ("Week 12, ending 9 March 2025", "2025-03-09"),
        ("Week 12, March 9, 2025", "2025-03-09"),
        ("Deaths, 27 January - 2 February 2025", "2025-02-02"),
        ("Deaths, Sep 29 - Oct 5, 2025", "2025-10-05"),
        ("Deaths in the week of September 8-14, 2025", "2025-09-14"),
        ("Reporte semanal No. 30, del 15 al 21 de julio de 2025", "2025-07-21"),
        ("Deaths at 20 September 2025", "2025-09-20"),
    ],
)
def test_a_titles_last_day_is_not_its_largest_number(check, saved, title, last_day):
    frame, _ = check(saved(f'"{title}"\nstock,deaths\nE spinner,30'))
    assert set(frame["as_of"].dropna()) == {last_day}


@pytest.mark.parametrize("rows", [1, 3])
def test_a_sheet_with_no_header_is_not_passed_over(check, saved, rows):
    later = "\n".join(f"2025-02-0{day + 1}|E spinner|20" for day in range(rows))
    path = saved({"Data": "date|stock|deaths\n2025-01-05|E spinner|500", "Late": later})
    for options in ([], ["--sheet", "Late"]):
        status, err = check(path, *options)
        assert (status, "Late" in err) == (2, True)


def test_two_stocks_in_a_row_are_refused(check, saved):
    path = saved("year,stock,stock,deaths\n2025,E spinner,NE spotted,300")
    assert "names two stocks" in check(path)[1]


def test_months_that_run_into_a_new_year_are_doubted(check, saved):
    path = saved("month,E spinner\nNov,130\nDec,90\nJan,120\nFeb,70")
    assert "January follows December" in check(path, "--years", "2025")[1]


# The file, then eastern spinner deaths under each answer that is offered.
QUESTIONS = {
    "two columns": ("stock,year,deaths,unreported deaths\nE spinner,2024,300,600", [300, 600, 900]),
    "gaps": (
        "date,stock,deaths,late reports\n2024-01-05,E spinner,300,\n2024-02-05,E spinner,9,250",
        [309, 250, 559],
    ),
    "tons": ("date,stock,catch (t)\n2024-01-01,E spinner,25", [25]),
    "counter": ("number,date,stock\n" + "".join(f"{i},2024-01-0{i},E spinner\n" for i in (1, 2, 3)), [6]),
    "no heading": ("stock,year,males,females\nE spinner,2024,300,600", [300, 600, 900]),
    "twins": ("stock,year,deaths,deaths\nE spinner,2024,300,600", [300, 600, 900]),
    "wide rivals": (
        "year,E spinner,,NE spotted,\n,observed,estimated,observed,estimated\n2024,3,6,1,2",
        [3, 6, 9],
    ),
    "year": ("Deaths in 2024 and 2023\nstock,deaths\nE spinner,600", [600, 600]),
    "not quite a year": ("stock,2023,'24\nE spinner,1,600", [601, 1]),
    "year cell": ("year,E spinner\n2023,1\nJan-Sep 2024,600", [601, 1]),
    "fate": ("date,stock,fate,number\n2024-01-01,E spinner,dead,3\n2024-01-01,E spinner,injured,60", [63, 3]),
    "herd's fate": ("date,E spinner,outcome\n2024-01-01,3,released\n2024-02-01,2,released", [5]),
    "set": ("trip,set,date,E spinner\n1,1,2024-01-01,300\n1,1,2024-01-01,300", [600, 300]),
    "versions": (
        "year,stock,status,deaths\n2024,E spinner,draft,400\n2024,E spinner,final,600",
        [1000, 600],
    ),
    "running": ("date,stock,deaths,to date\n2024-09-01,E spinner,5,600", [600, 5]),
    "falling": ("Cumulative deaths\ndate,E spinner\n2024-01-01,600\n2024-02-01,590", [590, 1190]),
    "two dates": ("departure,arrival,E spinner\n2023-12-01,2024-01-07,300", [300, 300]),
    "decimal": ("year;E spinner\n2024;1.205", [1205, 1.205]),
    "total": ("year,E spinner,other,total\n2024,600,3,700", [600]),
    "misspelt": ("year,Eastrn spinner,NE spotted\n2024,600,3", [600, 0, 0]),
    "draft sheet": ({"A": "year|E spinner\n2024|400", "B": "year|E spinner\n2024|600"}, [400, 600, 1000]),
    "other sheet": ({"A": "year|E spinner\n2023|400", "B": "stock|cuántos\nE spinner|600"}, [400]),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_is_one_message_and_each_answer_works_again_next_week(check, saved, tmp_path, name):
    content, expected = QUESTIONS[name]
    status, err = check(path := saved(content))
    assert (status, err.count("\n")) == (2, 1)
    found = []
    for answer in advice(err):
        frame, message = check(path, *answer, "--keep-reading", tmp_path / "reading.yaml")
        if not isinstance(frame, int):
            found.append(eastern(frame))
            pd.testing.assert_frame_equal(check(path, "--reading", tmp_path / "reading.yaml")[0], frame)
        else:  # every row was left out
            assert "no records" in message
    assert found == expected


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        ("date,E spinner\n2024-01-01,500\n2024-02-01,510", "never fall"),
        ("year,stock,deaths\n2024,E spinner,400\n\nNote: excludes 150 eastern spinners", "read as a note"),
        ("year,E spinner,Unidentified spinner\n2024,3,600", "may be of a stock with a limit"),
        ("date,stock,type,count\n2024-01-01,E spinner,M,3\n2024-01-01,E spinner,L,600", "tells rows"),
        ("date,stock,count,cuántos\n2024-01-01,E spinner,3,600", "could hold the deaths"),
        ("Count of Deaths,\nRow Labels,2024\nE spinner,3", "does not add its values up"),
        ("year;E spinner;E spinner CV\n2024;1.205;0.5", "not a whole number"),
        ("date,E spinner\n2024-01-07,9\n" + "".join(f"2024-0{m}-07,0\n" for m in range(2, 8)), "only zeros"),
    ],
)
def test_a_doubt_stands_beside_the_verdict_in_every_output(command, saved, tmp_path, content, doubt):
    out = command("check", saved(content), "--out", tmp_path / "out").out
    assert doubt in " ".join(out.split())
    assert pd.read_csv(tmp_path / "out" / "check.csv").iloc[:, -1].str.contains(doubt).all()
    cells = [
        str(c.value) for page in load_workbook(tmp_path / "out" / "tables.xlsx") for row in page for c in row
    ]
    for text in (" ".join(cells), (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert doubt in text
        assert "Left out: " in text


@pytest.mark.parametrize(
    ("content", "deaths"),
    [
        ("stock,year,dead,released,total\nE spinner,2024,3,600,603", 3),
        ("from,to,E spinner,other\n2024-01-01,2024-01-07,300,9\n2024-01-08,2024-01-14,310,2", 610),
        ("year,stock,MEX,VEN\n2024,E spinner,300,301", 601),
        ("year,flag,E spinner\n2023,all,600\n2024,MEX,1\n2024,VEN,2", 603),
        ("week,E spinner\n1-7 Jan 2024,300\n8-14 Jan 2024,290", 590),
        ({"Eastern spinner": "year|deaths\n2024|600", "NE spotted": "year|deaths\n2024|5"}, 600),
        (
            {
                "Data": "date|E spinner|other\n2024-01-05|9|2\n2024-02-05|8|1",
                "Sum": "stock|deaths\nE spinner|17\nother|3",
            },
            17,
        ),
        ({"Data": "year|E spinner|other|total\n2024|=500+C2|35|=SUM(B2:C2)"}, 535),
    ],
)
def test_what_arithmetic_or_wording_settles_is_just_read(check, saved, content, deaths):
    frame, _ = check(saved(content))
    assert (eastern(frame), frame["doubts"].isna().all()) == (deaths, True)


def test_what_was_read_and_left_out():
    check = assess.check_mortality(STAFF / "check" / "annual-table-year-in-title.xlsx")
    first, second = check.read
    assert re.search(r'in-title\.xlsx.*Deaths: "Incidental mortality". Years: 2024', first)
    assert re.search(r'"Population abundance".*row 14 \(totals\)', second)


def test_empty_rows_for_coming_weeks_are_not_part_of_the_season(check):
    row = check(STAFF / "season" / "blank-future-weeks.csv")[0].set_index("stock").loc[EAST]
    assert (row["as_of"], row["mortality"], row["expected_closing"]) == ("2024-06-30", 350, "2024-09-26")
    assert round(row["expected_mortality"]) == 704


def test_several_files_and_standard_input(check, monkeypatch):
    first, second = STAFF / "season" / "week1.csv", STAFF / "season" / "week2.csv"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(second.read_bytes())))
    for other in (second, "-"):
        row = check(first, other)[0].set_index("stock").loc[EAST]
        assert (row["mortality"], row["reached_on"]) == (600, "2025-03-23")


def test_files_that_overlap_are_asked_about(check, saved):
    first, second = (
        saved("date,E spinner\n2025-01-05,300", "a.csv"),
        saved("date,E spinner\n2025-01-05,310\n2025-01-12,5"),
    )
    status, err = check(first, second)
    assert (status, [eastern(check(first, second, *answer)[0]) for answer in advice(err)]) == (
        2,
        [300, 315, 615],
    )
    assert eastern(check(first, second, "--repeats", "drop")[0]) == 315


def test_a_history_by_year_goes_with_a_season_by_date(check, saved):
    frame, _ = check(saved("year,E spinner\n2024,9", "a.csv"), saved("date,E spinner\n2025-03-14,146"))
    assert frame.query(f"stock == '{EAST}'")["expected_mortality"].fillna(0).tolist() == [0, 730]


@pytest.mark.parametrize(("week", "sunday"), [(1, "2021-01-10"), (52, "2021-12-31"), (20, "2021-05-23")])
def test_a_week_ends_on_its_iso_sunday(check, saved, week, sunday):
    assert check(saved(f"year,week,E spinner\n2021,{week},1"))[0]["as_of"].dropna().iloc[0] == sunday


def test_answers_from_python_and_faults_in_them(saved, tmp_path):
    path = saved("stock,year,a,b\nSpinners,2024,3,600")
    check = assess.check_mortality(path, column="b", reading={"read_as": {"spinners": "Eastern spinner"}})
    assert check.limit_reached
    for text, fault in [
        ("colum: b", 'Did you mean "column"'),
        ("repeats: yes", "add or drop"),
        ("format: 2", "Upgrade"),
    ]:
        with pytest.raises(assess.InputError, match=fault):
            assess.check_mortality(path, reading=saved(text, "reading.yaml"))


def test_a_reading_is_not_saved_over_another_file(check, saved):
    path = saved("year,E spinner\n2024,3")
    assert (check(path, "--keep-reading", path)[0], path.read_text()) == (2, "year,E spinner\n2024,3")


def test_a_lock_file_is_named_as_one():
    with pytest.raises(assess.InputError, match=r'lock file.*Choose "report\.xlsx"'):
        assess.check_mortality(Contents("~$report.xlsx", b"\x05Maria" + b" " * 150))


def edited(file, part, old, new):
    with (
        zipfile.ZipFile(STAFF / "check" / file) as source,
        zipfile.ZipFile(copy := io.BytesIO(), "w") as target,
    ):
        for name in source.namelist():
            content = source.read(name)
            assert name != part or old in content
            target.writestr(name, content.replace(old, new, 1) if name == part else content)
    return Contents(file, copy.getvalue())


def test_a_stored_zero_that_cannot_be_worked_out_is_a_question():
    file = edited("formula-placeholder-zero.xlsx", "xl/worksheets/sheet1.xml", b"500+40", b"MAX(5,4)")
    with pytest.raises(assess.InputError, match=r"=MAX\(5,4\) has no result.*--trust-formulas"):
        assess.check_mortality(file)
    assert not assess.check_mortality(file, reading={"trust_formulas": True}).limit_reached


def test_an_error_in_a_cell_is_not_taken_for_an_empty_one():
    old, new = b'<c r="D2"><f>500+40</f><v>0</v>', b'<c r="D2" t="e"><f>X</f><v>#REF!</v>'
    with pytest.raises(assess.InputError, match='"#REF!" is not a number'):
        assess.check_mortality(edited("formula-placeholder-zero.xlsx", "xl/worksheets/sheet1.xml", old, new))


@pytest.mark.parametrize(
    "file",
    [
        edited("strict-ooxml.xlsx", "xl/worksheets/sheet1.xml", b'r="C2"', b'r="XFD1048576"'),
        edited(
            "ods.ods",
            "content.xml",
            b"<table:table-row",
            b'<table:table-row table:number-rows-repeated="99999999"',
        ),
    ],
    ids=["xlsx", "ods"],
)
def test_a_small_workbook_of_a_vast_sheet_is_refused_unread(file):
    with pytest.raises(assess.InputError, match="has over"):
        assess.check_mortality(file)


def test_the_size_limits_hold_for_xls(monkeypatch):
    monkeypatch.setattr(sheet, "MAX_ROWS", 1)
    with pytest.raises(assess.InputError, match="has over"):
        assess.check_mortality(STAFF / "check" / "xls.xls")
