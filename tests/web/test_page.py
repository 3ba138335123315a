"""The page, in Chromium."""

import re
from datetime import datetime

import openpyxl
import pytest

from assess.bundle import DATA

EXAMPLES = DATA / "examples"
TWO_COLUMNS = b"Stock,Year,Mortality,Total\nEastern spinner,2024,540,900\nWhitebelly spinner,2024,14,300\n"


def check(page, address, *files, lang="en"):
    page.goto(f"{address}?lang={lang}")
    page.set_input_files("[name=files]", list(files))
    page.click("button.main")


def tab_to(page, selector):
    for _ in range(60):
        page.keyboard.press("Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"The keyboard cannot reach {selector}")


def upload(name, content):
    return {"name": name, "mimeType": "text/plain", "buffer": content}


@pytest.mark.parametrize(
    ("lang", "verdict", "status", "proposal"),
    [
        ("en", "REACHED OR EXCEEDED by Eastern spinner (2024)", "EXCEEDED", "are a proposal"),
        ("es", "ALCANZADOS O SUPERADOS por Tornillo oriental (2024)", "SUPERADO", "son una propuesta"),
    ],
)
def test_by_keyboard_alone_from_pasted_cells_to_a_verdict(page, address, lang, verdict, status, proposal):
    page.goto(f"{address}?lang={lang}")
    tab_to(page, "textarea")
    page.keyboard.insert_text("Stock\tMortality\nEastern spinner\t540\n")
    tab_to(page, "button.main")
    page.keyboard.press("Enter")
    page.wait_for_selector("[name=year]")
    tab_to(page, "[name=year]")
    page.keyboard.type("2024\n")
    assert verdict in page.inner_text("#verdict")
    assert proposal in page.inner_text("#verdict")
    assert status in page.inner_text(".bars .exceeded")
    tab_to(page, "[name=limits][value='1999']")
    page.keyboard.press("Space")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert "1999" not in page.inner_text(".sentence")
    tab_to(page, "a[href*='.xlsx']")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert download.value.suggested_filename == "tables.xlsx"


def test_an_example_and_a_blank_workbook_are_one_click_away(page, address):
    page.goto(f"{address}?lang=es")
    with page.expect_download() as download:
        page.click("a[href^='/form.xlsx']")
    assert download.value.suggested_filename == "formulario-mortalidad.xlsx"
    page.click("form[action^='/example'] button")
    assert "Tornillo oriental" in page.inner_text("#verdict")
    assert "fictional" in page.inner_text("main")


def test_a_question_is_a_choice_and_its_answer_serves_next_week(page, address, tmp_path):
    check(page, address, upload("week.csv", TWO_COLUMNS))
    assert not page.locator("#verdict").count()
    assert "--" not in page.inner_text(".questions")
    assert "554 in 2024" in page.inner_text("button:has-text('Mortality')")
    page.click("button:has-text('Mortality')")
    assert "EXCEEDED by Eastern spinner" in page.inner_text("#verdict")
    assert page.locator(".marked td.count").all_inner_texts() == ["540", "14"]
    with page.expect_download() as download:
        page.click("a[href$='answers.yaml']")
    saved = upload("answers.yaml", download.value.path().read_bytes())
    check(page, address, upload("next.csv", TWO_COLUMNS.replace(b"540", b"430")), saved)
    assert "Near the limit: Eastern spinner" in page.inner_text("#verdict")


def test_a_fault_points_at_its_cell_and_users_text_stays_text(page, address):
    text = (
        b"Stock,Year,Mortality\nEastern spinner,2024,5\nWhitebelly spinner,2024,<img src=x onerror=boom()>\n"
    )
    check(page, address, upload("<b>x.csv", text))
    page.click("text=Show the cell")
    assert page.inner_text("td:has(:target)").startswith("<img src=x")
    assert "<b>x.csv, row 3" in page.inner_text(".questions")
    assert not page.locator("main img").count()


def test_dropped_files_are_taken_together(page, address):
    page.goto(address)
    weeks = [f"Date,Eastern spinner\n2025-03-{day},300\n" for day in (16, 23)]
    drop = """weeks => {
        const dataTransfer = new DataTransfer();
        weeks.forEach((text, i) => dataTransfer.items.add(new File([text], `week${i}.csv`)));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
    }"""
    page.evaluate(drop, weeks)
    assert "EXCEEDED by Eastern spinner (2025)" in page.inner_text("#verdict")
    assert "REACHED 2025-03-23" in page.inner_text("main")


def test_own_limits_and_years(page, address):
    check(page, address, DATA / "mortality.csv")
    assert page.inner_text("#verdict h2") == "Verdict, 2008"
    page.set_input_files("[name=own_limits]", upload("1999", b"Stock,SML\nEastern spinner,10\n"))
    page.fill("[name=first]", "2003")
    page.fill("[name=last]", "2003")
    with page.expect_navigation():
        page.click("#options button")
    assert "Limits 1999 (file): REACHED OR EXCEEDED by Eastern spinner (2003)" in page.inner_text("#verdict")


@pytest.mark.parametrize("lang", ["en", "es"])
def test_narrow_wide_and_printed(page, address, tmp_path, lang):
    check(page, address, EXAMPLES / "fictional_season.csv", lang=lang)
    page.wait_for_selector("img")
    assert (
        page.evaluate("() => document.images[0].decode().then(() => document.images[0].naturalWidth)") > 500
    )
    for width in (340, 1280):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth - innerWidth") <= 0
    for name in ("tables.xlsx", "summary.html"):
        with page.expect_download() as download:
            page.click(f"a[href*='{name}']")
        download.value.save_as(tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "tables.xlsx")
    assert "1999" in book.active["A1"].value
    assert all(
        any(isinstance(cell, datetime) for row in sheet.values for cell in row)
        for sheet in book.worksheets[2:4]
    )
    page.goto((tmp_path / "summary.html").as_uri())
    assert "fictional_season.csv" in page.inner_text("#verdict")
    assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")] == [
        1,
        1,
    ]
