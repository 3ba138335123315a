"""What a table's titles and its sheet's name say of all its counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from assess.tables.answers import Answers
from assess.tables.sheets.sheet import Sheet
from assess.tables.words.spelling import WORDS, as_typed, key, plain
from assess.tables.words.times import runs_from_new_year, time_in, with_month_names
from assess.tables.words.vocabulary import Meaning, Vocabulary

PERIODS = {"weekly": r"week|seman", "span": r"\b\d\d? *(-|–|to|al?) *\d\d?\b"}
_UPDATED = re.compile(r"(?i)\b(updated|printed|issued|prepared|actualizad|impres|emitid|elaborad)")
_PART = re.compile(
    rf"(?<!by )(?<!per )(?<!por )\b({'|'.join(WORDS['owner'])})\b[ .:#]+(?:no\b|name\b)?([^,;(|–—]+)"
)


@dataclass(frozen=True)
class Titles:
    lines: Sequence[str]
    said: Meaning  # by the lines and the sheet's name together
    about: dict[str, Any]  # any year, month, week, day, flag and stock
    years: Sequence[int]  # all that could be meant
    is_to_date: bool  # whether its one date closes all of the year so far
    owner: str  # the vessel, trip or port that the table is of, if one is named


def read_titles(sheet: Sheet, count: int, vocabulary: Vocabulary, answers: Answers) -> Titles:
    """Return what is said by a sheet's name and its first `count` lines."""
    texts = [" ".join(as_typed(cell) for cell in line if cell != "") for line in sheet.cells[:count]]
    lines = [_said(text, vocabulary, answers) for text in texts]
    name = _said(answers.meant(sheet.name), vocabulary, answers)
    said, years = Meaning(term for each in (*lines, name) for term in each), _years_meant(lines, name)
    about: dict[str, Any] = {}
    for each in filter(_gives_a_period, lines):
        about = time_in(each) or about
    if sheet.one_of_several and not name.of("unknown") and time_in(name).keys() - {"year"}:
        about = time_in(name)
    if len(years) == 1 and about.get("year", years[0]) != years[0]:  # as of a day after the year had ended
        about = {}
    about["year"] = years[0] if len(years) == 1 else None
    about["flag"] = name.one("flag") or said.one("flag")
    about["stock"] = vocabulary.stock_in(name) or vocabulary.stock_in(said.without("form"))
    about = {facet: value for facet, value in about.items() if value}
    is_to_date = any(map(_is_to_date, (*lines, name)))
    return Titles(texts, said, about, years, is_to_date, _owner([*texts, sheet.name], vocabulary))


def _said(title: str, vocabulary: Vocabulary, answers: Answers) -> Meaning:
    text = with_month_names(title, answers.date_order)
    for pattern in vocabulary.entries["words"]["not_years"]:
        text = re.sub(pattern, " ", text)
    if (aside := _UPDATED.search(text)) and vocabulary.meaning(text[: aside.start()]).of("month"):
        text = text[: aside.start()]
    periods = [(facet, True) for facet, pattern in PERIODS.items() if re.search(pattern, plain(text))]
    return vocabulary.meaning(text).plus(periods)


def _years_meant(lines: list[Meaning], name: Meaning) -> list[int]:
    """Return the years that the counts could be of. A title that speaks of deaths outweighs the others."""
    # A date that is not said to end the period may be that of printing.
    dating = [s for s in lines if "day" not in time_in(s) or _ends_a_period(s) or s.names("mortality")]
    dating = [said for said in dating if said.names("mortality") and _years(said)] or dating
    dating = [said for said in (*dating, name) if _years(said)]
    years = sorted({year for said in dating for year in _years(said)})
    is_of_last_year = any(s.names("mortality") and s.of("other_year") and not _years(s) for s in lines)
    if len(years) == 1 and (is_of_last_year or all(map(_is_dated_early, dating))):
        return [years[0] - 1, years[0]]
    return years


def _owner(texts: list[str], vocabulary: Vocabulary) -> str:
    """Return the names that follow words such as "Vessel". A common noun, as in "Trip report", is none."""
    names = (found[2] for text in texts for found in _PART.finditer(plain(text)))
    first_words = ((name, vocabulary.words(name)[:1]) for name in names)
    return " ".join(
        dict.fromkeys(
            key(name)
            for name, first in first_words
            if first and first[0] not in WORDS["documents"] and _is_proper(vocabulary.meaning(first[0]))
        )
    )


def _is_proper(said: Meaning) -> bool:
    return said.only("unknown", "number", "form", "month") and not _years(said)


def _years(said: Meaning) -> list[int]:
    return [number for number in said.of("number") if time_in(Meaning([("number", number)]))]


def _gives_a_period(said: Meaning) -> bool:
    is_of_a_month = (
        said.of("month") and said.names("mortality") and (said.of("quarter") or not said.of("unknown"))
    )
    return bool(_ends_a_period(said) or "week" in time_in(said) or is_of_a_month)


def _ends_a_period(said: Meaning) -> bool:
    return bool(said.of("month") and (said.of("as_of", "to_date", "weekly") or len(said.of("month")) > 1))


def _is_dated_early(said: Meaning) -> bool:
    """Say whether a report is dated in January or February, and so may be of the year before."""
    time = time_in(said)
    return "day" in time and time["month"] <= 2 and not _ends_a_period(said)


def _is_to_date(said: Meaning) -> bool:
    is_as_of = said.of("as_of") and not (len(said.of("month")) > 1 or said.of("weekly", "span"))
    return bool(said.of("cumulative", "to_date") or is_as_of or runs_from_new_year(said))
