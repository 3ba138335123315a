"""Web reports export HTML under the name .xls."""

import io

import pytest

import assess
from assess.errors import InputError
from assess.inputs.tables.mortality import read_mortality
from assess.tables.sheets import sheet
from assess.tables.sheets.sources import Contents, sheets_of
from assess.web.app import create_app


def table(*rows):
    cells = ("".join(f"<td>{cell}</td>" for cell in row.split("|")) for row in rows)
    return "<table>" + "".join(f"<tr>{row}</tr>\n" for row in cells) + "</table>"


def file(page, encoding="utf-8"):
    return Contents("report.xls", page.encode(encoding))


def cells(page, encoding="utf-8"):
    (only,) = sheets_of(file(page, encoding), lambda _: False)
    return only.cells.tolist()


LONG = table("Stock|Year|Deaths", "E spinner|2024|540", "NE spotted|2024|31")
UNDATED = table("Stock|Deaths", "E spinner|540", "NE spotted|31")
PAGES = {
    "fragment": "\ufeff\r\n " + LONG,
    "text first": "Dolphin mortality 2024<br>" + UNDATED,
    "title": f"<!DOCTYPE html><html><head><title>Deaths in 2024</title></head><body>{UNDATED}",
    "caption": UNDATED.replace("<table>", "<table><caption>Deaths in <b>2024</b></caption>"),
    "title in a table": table("Deaths in 2024") + UNDATED,
    "unclosed": "<TABLE><TH>Stock<TH>Year<TH>Deaths<TR><TD>E spinner<TD>2024<TD><B>540"
    "<TR><TD>NE spotted<TD>2024<TD>31",
    "entities": table(
        "A&ntilde;o|Tornillo<br>oriental|Manchado&nbsp;\n nororiental", "2024|&#53;40&nbsp;|31<sup>1</sup>"
    ),
    "spans": "<table><tr><th rowspan=2>Year<th colspan='2'>Spinner<th>Spotted"
    "<tr><th>Eastern<th>Whitebelly<th>Northeastern<tr><td>2024<td>540<td>0<td>31</table>",
    "year for two rows": "<table><tr><th>Stock<th>Year<th>Deaths"
    "<tr><td>E spinner<td rowspan=9>2024<td>540<tr><td>NE spotted<td>31</table>",
    "footer first": "<table><thead><tr><th>Stock<th>2024<tfoot><tr><td>Total<td>571"
    "<tbody><tr><td>E spinner<td>540<tr><td>NE spotted<td>31</table>",
    "by flag": "<h1>Deaths in 2024</h1><h2>Mexico</h2>"
    + table("Stock|Deaths", "E spinner|500", "NE spotted|30")
    + "<h2>Ecuador</h2>"
    + table("Stock|Deaths", "E spinner|40", "NE spotted|1"),
    "pages": table("Stock|Year|Deaths", "E spinner|2024|540")
    + table("Stock|Year|Deaths", "NE spotted|2024|31"),
    "layout": table("<a href=/>Home</a>|Reports", f"&nbsp;|<h2>Deaths in 2024</h2>{UNDATED}"),
    "framed number": LONG.replace("540", table("540")),
    "sort key": LONG.replace("540", "<span style='display: none'><span>00</span>540</span>540"),
    "from Excel": '<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><style>td {}</style>'
    "<!--[if gte mso 9]><xml><x:Name>2019</x:Name></xml><![endif]-->"
    "<script>document.write('<table><td>9')</script></head><body><![odd]><![ <br>"
    + LONG.replace("</table>", "<![if supportMisalignedColumns]><tr><td></td></tr><![endif]></table>"),
}


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_checked_with_no_doubt(name):
    frame = assess.check_mortality(file(PAGES[name])).frame.set_index("stock")
    deaths = frame["mortality"][frame["mortality"] > 0].drop("total")
    assert deaths.to_dict() == {"eastern_spinner": 540, "northeastern_spotted": 31}
    assert (set(frame["year"]), any(frame["doubts"].fillna(""))) == ({2024}, False)


@pytest.mark.parametrize(
    ("declared", "encoding", "word"),
    [
        ("windows-1251", "cp1251", "Дельфин"),
        ("Shift_JIS", "shift_jis", "イルカ"),
        ("macintosh", "mac_roman", "Perú"),
        ("iso-8859-1", "cp1252", "Año–mes"),
        ("iso-8859-1", "utf-8", "Año"),
        ("utf-8", "cp1252", "Año"),
        ("unicode", "utf-16", "Año"),
        ("nonsense", "cp1252", "Año"),
    ],
)
def test_encoding(declared, encoding, word):
    head = f'<meta http-equiv=Content-Type content="text/html; charset={declared}">'
    assert cells(head + table(f"{word}|1"), encoding) == [[word, "1"]]


def test_a_span_ends_with_its_table():
    page = "<table><tr><td rowspan=0>a<td>b<tr><td>c</table>" + table("d|e")
    assert cells(page) == [["a", "b"], ["", "c"], ["d", "e"]]


def test_tables_that_are_never_closed():
    assert cells("<table><tr><td>a<td>b" * 300) == [["a", "b"]] * 300


def test_markup_in_a_csv_is_only_text():
    assert cells("year,mortality,note\n2024,5,<table>")[1] == ["2024", "5", "<table>"]


@pytest.mark.parametrize(
    ("page", "fault"),
    [
        (table("year|deaths", "2024|12<br>345"), 'row 2, column "deaths": .* is not a number'),
        (table("year|deaths", "2024|1,234"), "could be 1234"),
        ("<html><frameset><frame src='report_files/sheet001.htm'></frameset></html>", "page with no table"),
        ("<html><body><p>Your session has expired.</p></body></html>", "page with no table"),
        (
            '<?xml version="1.0"?>\n<Workbook\n xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Table>',
            "is an XML spreadsheet",
        ),
        ("MIME-Version: 1.0\nContent-Type: multipart/related\n\n" + LONG, "web archive"),
        ("<table><tr>" + "<td colspan=999999999>a" * 3, "2,000 columns"),
    ],
)
def test_refusal(page, fault):
    with pytest.raises(InputError, match=f"report.xls.*{fault}"):
        read_mortality(file(page))


def test_size_limit(monkeypatch):
    monkeypatch.setattr(sheet, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="has over 2 rows"):
        cells(LONG)


def test_struck_text_is_a_question():
    with pytest.raises(assess.InputError, match="struck through"):
        assess.check_mortality(file(LONG.replace("540", "<s>540</s>")))


def test_on_the_page():
    upload = {"files": (io.BytesIO(LONG.encode()), "report.xls")}
    shown = create_app().test_client().post("/", data=upload, follow_redirects=True).text
    assert "EXCEEDED by Eastern spinner (2024)" in shown


def test_in_a_scenario(tmp_path):
    tables = {
        "mortality": ["year|catch", "2001|1200", "2002|900"],
        "surveys": ["year|estimate|CV", "2001|50000|22%", "2002|48000|30%"],
    }
    settings = {"years": [2001, 2003], "parameters": {"K": [10_000, 300_000], "r": 0.04, "z": 1}}
    fits = []
    for suffix in ("xls", "csv"):
        for name, rows in tables.items():
            path = tmp_path / f"{name}.{suffix}"
            path.write_text(table(*rows) if suffix == "xls" else "\n".join(rows))
            settings[name] = {"file": path}
        fits.append(assess.fit(assess.load(settings)))
    assert fits[0].value("K") == fits[1].value("K")
