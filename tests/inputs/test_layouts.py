"""Files as people save them give the clean file's result."""

import datetime

import numpy as np
import pandas as pd
import pytest

from assess.bundle import DATA
from assess.inputs.stocks import STOCKS, stock_id, stock_name
from assess.inputs.tables.abundance import read_abundance
from assess.inputs.tables.mortality import read_mortality
from assess.inputs.tables.named_columns import read_table

NE, EAST = "northeastern_spotted", "eastern_spinner"
CLEAN = {(NE, 2024): 1200, (NE, 2025): 310, (EAST, 2024): 0, (EAST, 2025): 45}
WIDE = "Año;Manchado nororiental;Tornillo oriental\n2024;1200;0\n2025;310;45\n"


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return tmp_path / "table.csv"

    return save


def counts(records):
    return records.frame.set_index(["stock", "year"])["mortality"].to_dict()


LAYOUTS = {
    "long": "stock,year,mortality\nNE spotted,2024,1200\nNE spotted,2025,310\nE spinner,2024,0\n"
    "E spinner,2025,45",
    "wide": WIDE,
    "years across": "Stock\t2024\t2025*\tTotal\nNE offshore spotted\t1,200.0\t310\t1510\n"
    "Eastern spinner\t0\t45\t45",
    "empty corner": ",2024,2025 (prelim.)\nSpotted (NE),1200,310\nSpinner - eastern,0,45\nTotal,1200,355",
    "two-row header": "Year,Offshore spotted,Spinner,Total\n,Northeastern,Eastern,\n"
    "2024,1200,0,1200\n2025,310,45,355",
    "year in the lower row": ",Delfín manchado,Tornillo\nAño,Nororiental,Oriental\n2024,1200,0\n2025,310,45",
    "species rows": "Species and stock,2024,2025\nSpotted dolphin (Stenella attenuata)\n"
    "Northeastern,1200,310\n"
    "Spinner dolphin,,\n Eastern,0,45\nGrand total,1200,355",
    "species column": "Especie,Stock,Año,Muertes\nManchado,Nororiental,2024,1200\n,Nororiental,2025,310\n"
    "Tornillo,Oriental,2024,0\n,Oriental,2025,45",
    "titles and notes": f"Tabla 3, mortalidad\nAño:;2025\n\n{WIDE};;\n* Preliminar\n"
    "Datos sin revisar\nFuente: CIAT",
    "declared separator": 'sep=|\nyear|NE spotted|E spinner\n"2024"| 1 200 |0\n2025²|310†|45',
    "thousands": "year;NE spotted (thousands);Tornillo oriental (en miles)\n2024;1,2;0\n2025;0,31;0,045",
    "units row": "year,NE spotted,E spinner\n,x1000,animals\n2024,1.2,0\n2025,0.31,45",
    "a rule under the header": "year,NE spotted,E spinner\n----,-,-\n2024,1200,0\n2025,310,45",
    "units above": ",Mortality ('000s),\nyear,NE spotted,E spinner\n2024,1.2,0\n2025,0.31,0.045",
    "excel grouping": 'YEAR ,ne_spotted,EASTERN  SPINNER,Notes\n2024.0,"1,200",0,late\n2025,310,45,',
    "spanish grouping": "año;NE spotted;E spinner\n2024;1.200;0\n2025;310,0;45",
    "joined files": "year,NE spotted,E spinner\n2024,1200,0\nyear,NE spotted,E spinner\n2025,310,45",
    "other columns": "year,sets,tuna catch (%),catch,NE spotted,E spinner\n2024,9,,77,1200,0\n"
    "2025,8,,66,310,45",
    "dated": "date,vessel,NE spotted,E spinner\n2024-03-01,7,1000,0\n2024-03-01,8,200,0\n2025-12-31,7,310,45",
    "running totals": "fecha,stock,mortalidad acumulada\n2024-06-30,NE spotted,700\n"
    "2024-12-31,NE spotted,1200\n"
    "2025-12-31,NE spotted,310\n2024-06-30,E spinner,\n2024-12-31,E spinner,0\n2025-12-31,E spinner,45",
    "to date": "date,NE spotted (to date),E spinner\n2024-12-31,1200,0\n2025-06-30,300,5\n2025-12-31,310,40",
    "counts beside running totals": "date,stock,deaths,cumulative\n2024-12-31,NE spotted,1200,1200\n"
    "2025-12-31,NE spotted,310,1510\n2024-12-31,E spinner,0,0\n2025-12-31,E spinner,45,45",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(saved, layout):
    records = read_mortality(saved(LAYOUTS[layout]))
    assert counts(records) == CLEAN
    assert records.warnings == []


@pytest.mark.parametrize("space", ["\xa0", "\u202f", " "])
@pytest.mark.parametrize("title", ["Table 3. Deaths, by stock; draft", "Table 3"])
def test_a_short_table_with_tabs_is_not_parted_again_at_its_spaces(saved, title, space):
    text = f"{title}\n\nStock\t2023\t2024\t2025\nNE spotted\t1{space}200\t\t310\n\nFuente: CIAT, 2025\n"
    found = counts(read_mortality(saved(text)))
    assert found == pytest.approx({(NE, 2023): 1200, (NE, 2024): np.nan, (NE, 2025): 310}, nan_ok=True)


def test_a_pasted_table_with_stray_tabs_is_parted_at_its_spaces(saved):
    text = "Year NE spotted E spinner\n2024 1200\t0\n2025 310\t45\n"
    assert counts(read_mortality(saved(text))) == CLEAN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_encoding(saved, encoding, line_end):
    assert counts(read_mortality(saved(WIDE.replace("\n", line_end), encoding))) == CLEAN


@pytest.mark.parametrize(
    "text",
    [
        "year,estimate,cv\n2000,494000,0.25",
        "año;abundancia (miles);CV (%)\n2000;494;25",
        "year,N,C.V.\n2000,4.94e5,25%",
        "year,abundance,SE\n2000,494000,123500",
        "year,N (thousands),Standard error\n2000,494,123.5",
        "year,estimate,CV(N)\n2000,494000,.25",
        "year,E spinner,E spinner CV\n2000,494000,0.25",
        "year,Eastern spinner,\n,N,CV\n2000,494000,0.25",
        "year,E spinner,CV,Total,Total CV\n2000,494000,0.25,494000,0.9",
        "stock,2000,\n,N,SE\nE spinner,494000,123500",
    ],
)
def test_uncertainty(saved, text):
    assert read_abundance(saved(text)).frame[["year", "estimate", "cv"]].to_numpy().tolist() == [
        [2000, 494000, 0.25]
    ]


def test_a_cv_belongs_to_one_series_of_a_file_with_two(saved):
    path = saved("year,catch,cpue,cv\n2000,15.9,1.203,0.2")
    assert read_mortality(path).frame["cv"].isna().all()
    assert read_abundance(path).frame[["estimate", "cv"]].to_numpy().tolist() == [[1.203, 0.2]]


@pytest.mark.parametrize(
    "spelling",
    [
        *("2025-03-14", "2025/3/14", "20250314", "2025-03-14T23:59:00Z", "14/03/2025", "3/14/2025 1:05 PM"),
        *(
            "14.03.25",
            "14-Mar-25",
            "March 14th, 2025",
            "Friday, March 14, 2025",
            "viernes, 14 de marzo de 2025",
        ),
    ],
)
def test_date(saved, spelling):
    frame = read_table(saved(f"date;sets\n{spelling};1"), ["date", "sets"]).frame
    assert frame["date"].iloc[0].date() == datetime.date(2025, 3, 14)


@pytest.mark.parametrize(
    ("heading", "other", "month"),
    [("date", "13/04/2025", 4), ("date", "04/13/2025", 3), ("Fecha (dd/mm/aaaa)", "01/01/2025", 4)],
)
def test_the_file_settles_the_order_of_day_and_month(saved, heading, other, month):
    frame = read_table(saved(f"{heading},sets\n03/04/2025,1\n{other},1"), ["date", "sets"]).frame
    assert frame["date"].iloc[0].month == month


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("date,mortality\n2025-06-01,3", "records end on 2025-06-01"),
        ("date,mortality\n2025-06-01,\n2025-12-31,3", "may be too low"),
        ("date,mortality\n" + "".join(f"2025-12-2{i},{i}\n" for i in range(7)), "running totals"),
        ("year,mortality,CV of the count (approx) A\n2025,3,0.2", 'meant as "cv"'),
        ("year,NE spotted,E spinner,total\n2025,3,4,8", "may be from rounding"),
        ("stock,2024,2025 so-so\nE spinner,3,4", "If it holds counts"),
        ("date,mortality\n2025-01-12,3\n31/12/2025,4", "swapped days and months"),
        ("year,mortality\n2024,3\n2025 so far 70", "row 3: read as a note"),
        ("year,,mortality\n2025,3,4", "under no heading"),
    ],
)
def test_warning(saved, text, warning):
    (given,) = read_mortality(saved(text)).warnings
    assert warning in given


def test_empty_is_not_zero(saved):
    frame = read_mortality(saved("year,mortality\n2022,0\n2023,\n2024,n/a\n2025,-")).frame
    np.testing.assert_array_equal(frame["mortality"], [0, np.nan, np.nan, np.nan])
    assert list(frame.index) == [2, 3, 4, 5]
    surveys = read_abundance(saved("year,estimate\n2023,\n2024,7"))
    assert list(surveys.frame["year"]) == [2024]
    assert "row 2" in surveys.warnings[0]


def test_dated_errors_add_in_quadrature(saved):
    frame = read_mortality(saved("date,mortality,se\n2025-06-01,30,3\n2025-12-31,20,4")).frame
    assert frame["cv"].item() == pytest.approx(5 / 50)


def test_a_long_table_reads_the_same_when_summed_by_day(saved, monkeypatch):
    rows = ["2025-06-01,30,3,1,31,a", "2025-06-01,20,4,,20,b", "2025-06-01,7,1,2,9,a", "2024-06-01,0,0,,0,"]
    path = saved("\n".join(["date,NE spotted,NE spotted SE,E spinner,total,status", *rows]))
    expected = read_mortality(path)
    monkeypatch.setattr("assess.tables.records.blocks.LONG_TABLE", 1)
    pd.testing.assert_frame_equal(read_mortality(path).frame, expected.frame)
    assert read_mortality(path).warnings == expected.warnings


def test_two_encodings_in_one_file(tmp_path):
    (tmp_path / "mixed.csv").write_bytes("Año,".encode() + "Común sureño\n2025,3".encode("cp1252"))
    assert counts(read_mortality(tmp_path / "mixed.csv")) == {("southern_common", 2025): 3}


def test_text_is_kept_and_absent_columns_are_empty(saved):
    path = saved('table,quantity,published,stock\nA-1,r,0.020,Gray whale\n2,Total,"=1,5",\n')
    frame = read_table(path, ["table", "quantity", "published"], ["stock", "note", "N"]).frame
    assert frame.drop(columns="N").to_numpy().tolist() == [
        ["A-1", "r", "0.020", "Gray whale", ""],
        ["2", "Total", "=1,5", "", ""],
    ]
    assert frame["N"].isna().all()


def test_stock_names():
    for stock in STOCKS:
        assert stock_id(stock_name(stock)) == stock_id(stock_name(stock).spanish.upper()) == stock
    assert stock_id("Delfín tornillo de panza blanca") == "whitebelly_spinner"
    for name in ["Eastern", "Southern spotted", "Coastal spotted", "Eastern spinner (coastal)", "../x"]:
        assert stock_id(name) == stock_name(name) == name


def test_shipped_mortality_has_the_mean_of_wade_1995():
    frame = read_mortality(DATA / "mortality.csv").frame
    early = frame[(frame["stock"] == NE) & (frame["year"] <= 1972)]
    assert early["mortality"].mean() == pytest.approx(211_612, abs=3)


def test_other_assessments_read_as_they_are(cases):
    for file, column in [
        ("albacore/data", "catch"),
        ("gray_whale/catch", "catch"),
        ("humpback/catch", "modern_core"),
    ]:
        path = cases / f"{file}.csv"
        frame = read_mortality(path, column=None if column == "catch" else column).frame
        np.testing.assert_allclose(frame[["year", "mortality"]], pd.read_csv(path)[["year", column]])
    for file, column in [("pink_ling/data", "cpue"), ("humpback/abundance", "estimate")]:
        path = cases / f"{file}.csv"
        np.testing.assert_allclose(read_abundance(path).frame["estimate"], pd.read_csv(path)[column])
