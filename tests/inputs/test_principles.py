"""The reader's three principles, each on the smallest files that show it. The counts are invented."""

import io
import random

import pytest
from openpyxl import Workbook
from openpyxl.comments import Comment

import assess
from assess.inputs.stocks import DOLPHINS
from assess.tables import read, rules
from assess.tables.answers import Answers
from assess.tables.request import Request
from assess.tables.sheets.sources import Contents

STOCKS = "NE spotted,E spinner,Other"


def text(content, name="report.csv"):
    return Contents(name, content.replace("|", "\n").encode())


def book(comment=None, **sheets):
    workbook = Workbook()
    workbook.remove(workbook.active)
    for title, content in sheets.items():
        sheet = workbook.create_sheet(title)
        for line in content.split("|"):
            sheet.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    if comment:
        sheet["C2"].comment = Comment(comment, "Staff")
    workbook.save(file := io.BytesIO())
    return Contents("report.xlsx", file.getvalue())


def totals(source, **answers):
    """Return all the deaths of each year, and the doubts."""
    check = assess.check_mortality(source, "1999", reading=answers)
    return check.frame.query("stock == 'total'").set_index("year")["mortality"].to_dict(), check.doubts


def offered(source):
    """Return the first question's choices, as the totals that each shows and those that it leads to."""
    with pytest.raises(assess.InputError) as refusal:
        totals(source)
    choices = refusal.value.reading.faults[0].choices
    return [(choice.totals, totals(source, **choice.answer)[0]) for choice in choices]


BY_VESSEL = f"Deaths 2024|Vessel,{STOCKS}|Ana,30,41,2|Bea,22,35,4"


@pytest.mark.parametrize(
    ("other", "deaths"),
    [
        (f"Deaths 2024|Vessel,{STOCKS}|Cruz,5,6,1|Dora,7,3,0", {2024: 156}),
        (f"Deaths 2023|Vessel,{STOCKS}|Ana,30,41,2|Bea,22,35,4", {2023: 134, 2024: 134}),
        (f"Deaths 2024|Flag,{STOCKS}|Mexico,12,6,1|Panama,40,70,5", {2024: 134}),
        (f"Deaths 2024|Vessel,{STOCKS}|V1,30,41,2|V2,22,35,4", {2024: 134}),
        (f"Year,{STOCKS}|2023,9,8,7|2024,52,76,6", {2023: 24, 2024: 134}),
        ("Deaths 2024|Flag,Total deaths|Mexico,34|Panama,100", {2024: 134}),
    ],
    ids=["vessels", "years", "summary", "codes for the vessels", "history", "no stocks"],
)
def test_tables_are_added_if_disjoint_and_counted_once_if_they_agree(other, deaths):
    assert totals(book(A=BY_VESSEL, B=other)) == (deaths, [])
    assert totals(book(A=other, B=BY_VESSEL)) == (deaths, [])
    assert totals([text(BY_VESSEL, "a.csv"), text(other, "b.csv")]) == (deaths, [])


def test_tables_that_may_be_the_same_are_a_question_that_keeps_every_other_table():
    revised, earlier = f"Year,{STOCKS}|2024,52,80,6", f"Year,{STOCKS}|2023,9,8,7"
    expected = [(f"{n} in 2024", {2023: 24, 2024: n}) for n in (134, 138, 272)]
    for source in (
        book(A=BY_VESSEL, B=revised, C=earlier),
        text(f"{BY_VESSEL}||{revised}||Deaths 2023|{earlier}"),
    ):
        assert [(shown.split(" (")[0], found) for shown, found in offered(source)] == expected


def test_exports_that_overlap_and_agree_are_counted_once():
    weeks = ["2024-01-07,30,41,2", "2024-01-14,22,35,4", "2024-01-21,3,2,1"]
    first, second = (f"Date,{STOCKS}|" + "|".join(rows) for rows in (weeks[:2], weeks[1:]))
    assert totals(book(A=first, B=second)) == ({2024: 140}, [])


@pytest.mark.parametrize(
    ("title", "holds"),
    [
        ("Mortality per 100 sets", "rates"),
        ("Tasa de mortalidad", "rates"),
        ("Dolphin mortality|(percent of the limit)", "percentages"),
        ("Sets with mortality", "numbers of sets"),
        ("Límites de mortalidad por stock", "limits"),
        ("Dolphin mortality programme|Dolphins encircled", "live animals"),
        ("Samples from dead dolphins", "samples"),
        ("Deaths|Number of vials", "vials"),
    ],
)
def test_numbers_are_not_deaths_if_the_title_says_otherwise(title, holds):
    with pytest.raises(assess.InputError, match=f"seems to hold .?{holds}"):
        totals(text(f"{title}|Year,{STOCKS}|2024,30,41,2"))


@pytest.mark.parametrize(
    "content",
    [
        f"Mortality in sets on dolphins|Year,{STOCKS}|2024,30,41,2",
        f"Mortality (100% observer coverage)|Year,{STOCKS}|2024,30,41,2",
        f"Dolphin deaths|Excludes animals released alive|Year,{STOCKS}|2024,30,41,2",
        f"Mortalidad por lance|Fecha,Lance,{STOCKS}|2024-03-20,7,30,41,2",
        f"Sets and mortality rate|Year,Sets,{STOCKS},Rate|2024,900,30,41,2,0.08",
        f"Limits and deaths|Year,{STOCKS}|2024,30,41,2|Limit,648,518,",
    ],
)
def test_a_titles_other_words_do_not_count_against_it_where_the_table_accounts_for_them(content):
    assert totals(text(content)) == ({2024: 73}, [])


@pytest.mark.parametrize(
    ("numbers", "holds"), [("648,1145,518,871", "limits"), ("30.5,20.5,40.0,9.0", "percentages")]
)
def test_the_numbers_themselves_may_show_that_they_are_not_deaths(numbers, holds):
    with pytest.raises(assess.InputError, match=f"seems to hold {holds}"):
        totals(text(f"Mortality|Year,NE spotted,W/S spotted,E spinner,Whitebelly|2024,{numbers}"))


def test_there_is_no_question_where_the_answers_agree():
    assert totals(text(f"Year,Trip,{STOCKS},Status|2024,1,30,41,2,|2024,2,0,0,0,Cancelled")) == (
        {2024: 73},
        [],
    )


def test_dates_that_could_be_in_either_order_give_their_year_and_no_forecast():
    source = text("Date,E spinner|03/04/2024,300|05/04/2024,290")
    check = assess.check_mortality(source, "1999")
    assert (check.limit_reached, check.frame["as_of"].isna().all()) == (True, True)
    assert "Only the years of the dates are used" in check.read[0]
    assert assess.check_mortality(source, reading={"date_order": "dd/mm"}).frame["as_of"].notna().any()


@pytest.mark.parametrize(("total", "answers"), [("30,41,2", [73]), ("40,61,2", [73, 103])])
def test_each_answer_shows_its_totals_and_a_formula_may_take_in_a_void_row(total, answers):
    source = text(f"Deaths 2024|Trip,{STOCKS},Status|1,30,41,2,|2,10,20,0,Deleted|Total,{total},")
    expected = [(f"{deaths} in 2024", {2024: deaths}) for deaths in answers]
    assert [(shown.split(" (")[0], found) for shown, found in offered(source)] == expected


def test_an_answer_that_fails_the_files_own_arithmetic_is_not_offered():
    source = text(f"Year,{STOCKS},Flipper,Total|2024,30,41,2,5,78")
    assert [found for _, found in offered(source)] == [{2024: 78}]


def test_a_total_of_all_dolphins_is_compared_with_the_overall_limit_alone():
    frame = assess.check_mortality(text("Year,Dolphin deaths|2023,900|2024,5001"), "1999").frame
    assert frame.query("stock == 'total'")["status"].tolist() == ["within", "exceeded"]
    assert set(frame.query("stock != 'total'")["status"]) == {"not_reported"}


@pytest.mark.parametrize(("comment", "is_doubted"), [("Typo: should be 14", True), ("Net collapse", False)])
def test_a_comment_that_corrects_a_count_is_a_doubt(comment, is_doubted):
    assert bool(totals(book(comment, A=f"Year,{STOCKS}|2024,30,41,2"))[1]) == is_doubted


def test_the_order_of_the_rules_does_not_matter(monkeypatch):
    source = text(
        f"Date,{STOCKS},Total,Wind|2024-01-07,3,4,2,9,1|2024-01-07,3,4,2,9,1|2024-01-14,1,1,x,2,7|Total,7,9,4,20,"
    )
    request = Request(
        ["year", "mortality"],
        ["stock", "cv", "date", "cumulative"],
        "mortality",
        ["mortality"],
        DOLPHINS,
        adds_up=True,
    )
    files, found = [read.sheets_of(source, lambda _: False)], set()
    for seed in range(5):
        monkeypatch.setattr(read, "RULES", random.Random(seed).sample(rules.RULES, len(rules.RULES)))
        draft = read.drafted(files, request, Answers(repeats="drop"))
        found.add((frozenset(each.place(each.cause) for each in draft.findings), draft.frame.to_csv()))
    assert len(found) == 1
