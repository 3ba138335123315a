"""`check`, `nmin` and `observer` from the command line."""

import io
import json

import pandas as pd
import pytest
from openpyxl import load_workbook

from assess.bundle import DATA
from assess.cli import main
from assess.inputs.tables.mortality import read_mortality

EXAMPLES = DATA / "examples"
MORTALITY = EXAMPLES / "fictional_mortality.csv"


@pytest.fixture
def run(capsys):
    def command(*arguments):
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return command


def table(text):
    return pd.read_csv(io.StringIO(text))


def test_exit_status(run, tmp_path):
    assert run("check", MORTALITY)[0] == 1
    assert run("check", MORTALITY, "--limits", "2009")[0] == 0
    status, out, err = run("check", tmp_path / "absent.csv", "--lang", "es")
    assert (status, out) == (2, "")
    assert "no existe" in err


def test_csv_and_json_agree(run):
    arguments = ["check", EXAMPLES / "fictional_season.csv", "--format"]
    text, records = run(*arguments, "csv")[1], json.loads(run(*arguments, "json")[1])
    assert text.startswith("year,stock,mortality,limits,sml,remaining,percent_of_sml,status,")
    assert pd.DataFrame(records).to_csv(index=False, lineterminator="\n") == text


def test_warning_threshold(run):
    assert "Eastern spinner (2041)" in run("check", MORTALITY, "--limits", "2009")[2]
    assert run("check", MORTALITY, "--limits", "2009", "--warn-from", "83")[2] == ""


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_provenance_is_stated_in_every_format(run, form):
    _, out, err = run("check", DATA / "mortality.csv", "--years", "2008", "--format", form)
    assert "recalled by a language model" in out + err
    assert "the proposal of SAB-07-05" in out + err


def test_recomputed_limits_beside_published_ones(run, tmp_path):
    limits = tmp_path / "limits.csv"
    limits.write_text(
        "stock,N,nmin,sml,status,caveats\neastern_spinner,6e5,530123.4,530,recomputed,r is at a bound"
    )
    status, out, err = run("check", MORTALITY, "--limits", "2009", "--limits", limits)
    assert status == 1
    assert "Limits limits.csv: recomputed by a model, and not official" in out
    assert "r is at a bound" in out
    assert "set no limit for: Northeastern spotted" in err


def test_report_in_spanish_keeps_text_as_text(run, tmp_path):
    name, out = "=1+1 <b>$x$</b>", tmp_path / "out"
    (tmp_path / "m.csv").write_text(f"date,stock,mortality\n2024-05-01,{name},3\n2025-02-01,{name},4")
    (tmp_path / "l.csv").write_text(f"stock,sml\n{name},9\nE spinner,0")
    status, text, _ = run(
        "check", tmp_path / "m.csv", "--limits", tmp_path / "l.csv", "--lang", "es", "--out", out
    )
    assert status == 0
    assert "previsto 2025-03-13" in text
    assert {file.stem for file in out.glob("*.png")} == {"percent_used", "mortality", "season"}
    assert "<b>" not in (out / "report.html").read_text("utf-8")
    assert f",'{name}," in (out / "check.csv").read_text("utf-8")
    cells = [cell for row in load_workbook(out / "tables.xlsx")["Verificación"] for cell in row]
    assert {cell.data_type for cell in cells if cell.value == name} == {"s"}
    assert 5000 in [cell.value for cell in cells]


def test_an_observer_estimate_is_mortality_with_a_cv(run, tmp_path):
    trips, fleet = EXAMPLES / "fictional_trips.csv", EXAMPLES / "fictional_fleet.csv"
    assert run("observer", "estimate", trips, fleet, "--out", tmp_path)[0] == 0
    path = tmp_path / "estimated_mortality.csv"
    assert list(read_mortality(path).frame["cv"]) == pytest.approx(list(pd.read_csv(path)["cv"]))
    checked = table(run("check", path, "--format", "csv", "--limits", "1999")[1]).dropna(
        subset="probability_above"
    )
    assert list(checked["data_status"]) == ["estimated; fictional"] * 2


def test_plan_and_risk(run):
    plan = run("observer", "plan", "--trips", 95, 77, "--cv", 0.1, "--trip-cv", 1, 2, "--format", "csv")[1]
    assert list(table(plan)["trips_to_observe"]) == [49, 65]
    arguments = ["observer", "risk", "--limit", 41610, "--mortality", 40000, 45000, "--cv", 0.1]
    risk = run(*arguments, "--shares", 0.28, 0.24, 0.48, "--lang", "es")[1].splitlines()
    assert [line for line in risk if "cerrar sin motivo" in line and "0.253" in line]
    assert run(*arguments, 0.2)[0] == 2


def test_nmin_of_table_1(run):
    (row,) = json.loads(run("nmin", "--abundance", 730900, "--cv", 0.142, "--format", "json")[1])
    assert (round(row["nmin"]), row["sml"]) == (648_920, 648)
    assert run("nmin", "--abundance", 730900)[0] == 2
    with pytest.raises(SystemExit):
        run("nmin", "--abundance", "730.900", "--cv", 0.142)


def test_nmin_and_pbr_of_noaa_2023(run, cases):
    path = cases / "noaa_sar_2023" / "stocks.csv"
    noaa = pd.read_csv(path, dtype={"PBR": str})
    noaa = noaa[(noaa["nmin_check"] == "within_1_animal") & (noaa["pbr_check"] == "within_rounding")]
    ours = table(run("nmin", path, "--format", "csv")[1]).loc[noaa.index]
    assert len(noaa) == 67
    assert list(ours["nmin"]) == pytest.approx(list(noaa["Nmin"]), abs=1)
    last_digit = 10.0 ** -noaa["PBR"].str.partition(".")[2].str.len()
    assert ((ours["pbr"] - noaa["PBR"].astype(float)).abs() <= last_digit).all()
