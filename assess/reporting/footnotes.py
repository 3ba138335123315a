"""Which caveats go with a name in a table, or with a chart."""

from collections.abc import Iterable

from assess.analyses.assessment import Assessment
from assess.errors import Caveat
from assess.reporting.marks import SYMBOLS, Noted
from assess.text import Text, join

SAID_ONCE = {"recalled", "mortality_repeated"}  # true of nearly every number, so they head the report instead
NOT_OFFICIAL = Text("These SMLs are recomputed. They are not the official limits.")


def noted(name: str, caveats: Iterable[Caveat], with_sml: bool = False) -> str:
    """A name in a table, which brings its caveats. One about the SML is only for a table `with_sml`."""
    without = SAID_ONCE | (set() if with_sml else {"sml_borderline"})
    return Noted.of(name, [caveat for caveat in caveats if caveat.code not in without])


def named(name: str, assessment: Assessment, bayesian: bool = False, with_sml: bool = False) -> str:
    """The same for a fit.

    In a table of `bayesian` results alone, maximum likelihood's caveats are left out.
    """
    result = assessment.posterior if bayesian else None
    failed = not result.converged if result else assessment.failed
    name = join([name, Text("FAILED")], " ") if failed else name
    return noted(name, result.caveats if result else assessment.caveats, with_sml)


def spelt_out(caveats: Iterable[Caveat]) -> list[str]:
    """For a chart or table that is about one fit, and so needs no marks."""
    kept = (caveat for caveat in dict.fromkeys(caveats) if caveat.code != "sml_borderline")
    return [join([SYMBOLS[code], text], " ") if code in SYMBOLS else text for code, text in kept]


def msy_notes(assessment: Assessment) -> list[str]:
    """Say which deaths MSY counts, if the reported ones are not all of them."""
    notes: list[str] = []
    if assessment.results.keys().isdisjoint(("msy", "msy_median")):
        return notes
    if assessment.stock.bycatch.is_still_biased:
        notes.append(
            Text("MSY is in true deaths. A limit is on reported deaths, so compare it with MSY as reported.")
        )
    if assessment.stock.parameters.keys() & {"unreported_rate", "sets_effect"}:
        notes.append(
            Text(
                "MSY and F count the recorded kill alone, while unreported deaths and any sets go on. MNPL "
                "is that of a stock with neither, so it differs from N at MSY."
            )
        )
    return notes
