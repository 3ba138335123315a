"""What the terminal shows."""

import re
from collections import Counter

import pytest

from assess.bundle import DATA, SCENARIOS
from assess.cli import main


def test_each_caveat_has_one_mark_and_is_spelt_out_once(command, tmp_path):
    printed = command("run", SCENARIOS / "standard.yaml", "--ml-only", "--jobs", 1, "--out", tmp_path).out
    legend = re.findall(r"^(\([a-z]\)|[†‡§]) (.*)", printed, re.MULTILINE)
    assert len(legend) > 5
    assert set(Counter(mark for mark, _ in legend).values()) == {1}
    saved = set(
        re.findall(
            r"^(\([a-z]\)|[†‡§]) (.{20})",
            (tmp_path / "tables.md").read_text("utf-8").replace("\\", ""),
            re.MULTILINE,
        )
    )
    assert saved == {(mark, text[:20]) for mark, text in legend}
    assert re.search(r"^Western/southern spotted +2010 .* † ‡( [a-z])+$", printed, re.MULTILINE)
    assert re.search(
        r"^N against the published, in the order above: ([+-][\d.]+%[,.] ?){4}$", printed, re.MULTILINE
    )


@pytest.mark.parametrize("lang", ["en", "es"])
@pytest.mark.parametrize(
    "file", ["mortality.csv", "examples/fictional_season.csv", "examples/fictional_mortality.csv"]
)
def test_the_check_is_short_and_narrow_and_ends_with_its_verdict(command, file, lang):
    outcome = command("check", DATA / file, "--lang", lang)
    lines = outcome.out.splitlines()
    assert max(map(len, lines + outcome.err.splitlines())) <= 100
    assert len(lines) < 90
    assert re.match(r"L[ií]mite?s 1999: .*L[ií]mite?s 2009: ", outcome.out.split("\n\n")[-1], re.DOTALL)


@pytest.mark.parametrize(
    ("arguments", "spanish"),
    [
        ("check --help --lang es", "muestra esta ayuda"),
        ("--lang es --help", "Compara la mortalidad"),
        ("observer risk --lang=es -h", "las mortalidades reales"),
        ("check --lang es", "faltan estos argumentos"),
        ("check a.csv --years ayer --lang es", "argumento --years: 'ayer' no es un año"),
    ],
)
def test_help_and_errors_in_options_follow_the_language(capsys, arguments, spanish):
    with pytest.raises(SystemExit):
        main(arguments.split())
    shown = " ".join("".join(capsys.readouterr()).split())
    assert (spanish in shown, shown[:11]) == (True, "uso: assess")
