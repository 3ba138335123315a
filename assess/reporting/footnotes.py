"""Marks that tie each number in a table to its caveats."""

from collections.abc import Iterable
from string import ascii_lowercase

from assess.analyses.assessment import Assessment
from assess.errors import Caveat
from assess.text import Text, join

SYMBOLS = {"stand_in": "†", "illustrative": "‡", "simulated": "§"}
SAID_ONCE = {"recalled", "mortality_repeated"}  # true of nearly every number, so they head the report instead
NOT_OFFICIAL = Text("These SMLs are recomputed. They are not the official limits.")


class Footnotes:
    """`without` holds the codes of caveats about numbers that the table does not show."""

    def __init__(self, without: Iterable[str] = ("sml_borderline",)) -> None:
        self._without = SAID_ONCE.union(without)
        self._marks: dict[str, str] = {}  # by text

    def mark(self, name: str, caveats: Iterable[Caveat]) -> str:
        """`name`, followed by a mark for each caveat."""
        marks = [self._mark(caveat) for caveat in caveats if caveat.code not in self._without]
        return join([name, "".join(sorted(set(marks), key=_order))], " ") if marks else name

    def of(self, name: str, assessment: Assessment, bayesian: bool = False) -> str:
        """For a table of `bayesian` results alone, maximum likelihood's caveats are left out."""
        result = assessment.posterior if bayesian else None
        failed = not result.converged if result else assessment.failed
        name = join([name, Text("FAILED")], " ") if failed else name
        return self.mark(name, result.caveats if result else assessment.caveats)

    @property
    def notes(self) -> list[str]:
        ordered = sorted(self._marks.items(), key=lambda pair: _order(pair[1]))
        return [join([mark, text], " ") for text, mark in ordered]

    def _mark(self, caveat: Caveat) -> str:
        used = sum(mark.startswith("(") for mark in self._marks.values())
        letter = ascii_lowercase[used % 26] * (1 + used // 26)
        return self._marks.setdefault(caveat.text, SYMBOLS.get(caveat.code, f"({letter})"))


def spelt_out(caveats: Iterable[Caveat]) -> list[str]:
    """For a chart or table that is about one fit, and so needs no marks."""
    kept = (caveat for caveat in dict.fromkeys(caveats) if caveat.code != "sml_borderline")
    return [join([SYMBOLS[code], text], " ") if code in SYMBOLS else text for code, text in kept]


def _order(mark: str) -> tuple[bool, int, str]:
    return mark.startswith("("), len(mark), mark
