"""What a table's title and its sheet's name say of all its counts."""

import re
from dataclasses import dataclass
from typing import Any

from assess.inputs.meaning import Meaning, meaning
from assess.inputs.stocks import stock_in
from assess.tables.answers import Answers
from assess.inputs.tables.reader.layout import Header
from assess.inputs.tables.reader.times import runs_from_new_year, time_in, with_month_names
from assess.tables.words.spelling import as_typed, plain

PERIODS = {"weekly": r"week|seman", "span": r"\b\d\d? *(-|–|to|al?) *\d\d?\b"}
_NO_YEAR_OF_COUNTS = re.compile(
    r"(?i)(1999|2009)(?= (limits|SMLs?))|(?:(?<=l[ií]mites de )|(?<=limits of ))(1999|2009)"
    r"|(?<=\b[A-Z]-)\d{4}-\d\d"  # the number of a resolution
)
_UPDATED = re.compile(r"(?i)\b(updated|printed|issued|prepared|actualizad|impres|emitid|elaborad)")


@dataclass
class Context:
    titles: list[str]
    said: Meaning  # by the titles and the sheet's name together
    about: dict[str, Any]  # any year, month, week, day, flag and stock
    years: list[int]  # all that could be meant
    is_to_date: bool  # whether its one date closes all of the year so far

    @property
    def is_of_deaths(self) -> bool:
        """False where it speaks of forecasts, or only of limits, abundance or live animals."""
        others = self.said.of("quantity", "likely") & {"sml", "estimate", "nmin"} or self.said.of("alive")
        return not self.said.of("forecast") and (_of_deaths(self.said) or not others)


def read_context(header: Header, answers: Answers) -> Context:
    sheet = header.sheet
    titles = [" ".join(as_typed(cell) for cell in line if cell != "") for line in sheet.cells[: header.first]]
    lines = [_said(text, answers) for text in titles]
    name = _said(answers.meant(sheet.name), answers)
    # A date that is not said to end the period may be that of printing.
    dating = [
        said for said in lines if "day" not in time_in(said) or _ends_a_period(said) or _of_deaths(said)
    ]
    dating = [said for said in dating if _of_deaths(said) and _years(said)] or dating
    years = sorted({year for said in (*dating, name) for year in _years(said)})
    is_of_last_year = any(_of_deaths(said) and said.of("other_year") and not _years(said) for said in lines)
    if len(years) == 1 and (
        is_of_last_year or all(_is_dated_early(said) for said in (*dating, name) if _years(said))
    ):
        years.insert(0, years[0] - 1)
    said = Meaning(term for each in (*lines, name) for term in each)
    about: dict[str, Any] = {}
    for each in lines:
        if (
            _ends_a_period(each)
            or "week" in time_in(each)
            or (each.of("month") and _of_deaths(each) and not each.of("unknown"))
        ):
            about = time_in(each) or about
    if sheet.one_of_several and not name.of("unknown"):
        about = time_in(name) if time_in(name).keys() - {"year"} else about
    if len(years) == 1 and about.get("year", years[0]) != years[0]:  # as of a day after the year had ended
        about = {}
    about |= {"year": years[0] if len(years) == 1 else None, "flag": name.one("flag") or said.one("flag")}
    about["stock"] = stock_in(name) or stock_in(said.without("form"))
    return Context(
        titles,
        said,
        {facet: value for facet, value in about.items() if value},
        years,
        any(map(_is_to_date, (*lines, name))),
    )


def _said(title: str, answers: Answers) -> Meaning:
    text = _NO_YEAR_OF_COUNTS.sub(" ", with_month_names(title, answers.date_order))
    if (aside := _UPDATED.search(text)) and meaning(text[: aside.start()]).of("month"):
        text = text[: aside.start()]
    return meaning(text).plus(
        (facet, True) for facet, pattern in PERIODS.items() if re.search(pattern, plain(text))
    )


def _years(said: Meaning) -> list[int]:
    return [number for number in said.of("number") if time_in(Meaning([("number", number)]))]


def _of_deaths(said: Meaning) -> bool:
    return "mortality" in said.of("quantity", "likely")


def _ends_a_period(said: Meaning) -> bool:
    return bool(
        said.of("month") and (said.of("as_of", "to_date") or len(said.of("month")) > 1 or said.of("weekly"))
    )


def _is_dated_early(said: Meaning) -> bool:
    """A report that is dated in January or February may be of the year before."""
    time = time_in(said)
    return "day" in time and time["month"] <= 2 and not _ends_a_period(said)


def _is_to_date(said: Meaning) -> bool:
    is_as_of = said.of("as_of") and not (len(said.of("month")) > 1 or said.of("weekly", "span"))
    return bool(said.of("cumulative", "to_date") or is_as_of or runs_from_new_year(said))
