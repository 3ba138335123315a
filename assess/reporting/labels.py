"""What quantities and fits are called in tables and figures."""

import math
import re
from collections.abc import Mapping, Sequence

from assess.analyses.assessment import Assessment
from assess.analyses.results.stock_posterior_doubts import open_sml
from assess.inputs.stocks import stock_name
from assess.reporting.cells import significant_decimals
from assess.reporting.report import Number
from assess.text import Text, join

LABELS = {
    "nll": Text("Negative log likelihood"),
    "relative_parameters": Text("Relative parameters"),
    "delta_aic": Text("Difference in AIC"),
    "aic": "AIC",
    "mnpl": Text("MNPL"),
    "bycatch_scale": Text("Bycatch scale"),
    "change_year": Text("Change year"),
    "unreported_rate": Text("Unreported mortality rate"),
    "unreported_from": Text("Unreported mortality from"),
    "juvenile_survival": Text("Juvenile survival"),
    "adult_survival": Text("Adult survival"),
    "max_fecundity": Text("Maximum fecundity"),
    "equilibrium_fecundity": Text("Fecundity at K"),
    "maturity_age": Text("Age at maturity"),
    "sets_effect": Text("Effect of sets"),
    "survey_correlation": Text("Survey correlation"),
    "N_over_K": "N/K",
    "N_over_mnpl": Text("N/MNPL"),
    "r_at_mnpl": Text("Growth rate at MNPL, with r2"),
    "F_over_Fmsy": Text("F/Fmsy"),
    "msy": Text("MSY"),
    "msy_reported": Text("MSY as reported"),
    "N_msy": Text("N at MSY"),
    "F_msy": Text("F at MSY"),
    "process_sd": Text("Process SD"),
    "initial_depletion": Text("Initial depletion"),
    "r_ratio": "r2/r",
    "K_ratio": "K2/K",
    "r_drop": "r - r2",
    "production_drop": "(r - r2) N",
    "log_evidence": Text("Log evidence"),
    "sml": Text("SML"),
}
POLICIES = {
    "none": Text("No mortality"),
    "last": Text("Last year's mortality"),
    "sml": Text("SML"),
    "pbr": "PBR",
}
UNITS = {  # of the quantities that are not an abundance, and have any
    **dict.fromkeys(("change_year", "unreported_from"), Text("year")),
    **dict.fromkeys(("r", "r2", "unreported_rate", "max_fecundity"), Text("per year")),
    **dict.fromkeys(("juvenile_survival", "adult_survival"), Text("per year")),
    **dict.fromkeys(("mnpl", "initial_depletion"), Text("share of K")),
    "maturity_age": Text("years"),
}
PUBLISHED_LIMITS = {"1999": Text("SML adopted in 1999"), "2009": Text("SML proposed in 2009")}
ABUNDANCE = re.compile(
    r"K2?|N(_\d{4}|_msy)?|msy(_reported)?|sd|nmin(_bayes(_\d+)?)?|production_drop|projected_N_(?!over_).+"
)
PROJECTED = re.compile(r"projected_(N_over_K|N_over_mnpl|N)_.+")
DECIMALS = {"nll": 2, "delta_aic": 2, "aic": 2, "mnpl": 2, "cv": 2, "bycatch_scale": 2, "log_evidence": 2}
WHOLE = re.compile(r"relative_parameters|sml|change_year|unreported_from|maturity_age|years_to_mnpl_.+")


def label(quantity: str, year: int | str) -> str:
    """`year` is the model's last."""
    if projected := PROJECTED.fullmatch(quantity):
        return Text("{name}, projected", name=LABELS.get(projected[1], "N"))
    if quantity.startswith("years_to_mnpl"):
        return Text("Years to MNPL")
    of_year = {"N": f"N {year}".strip(), "sd": f"sd {year}", "cv": f"CV {year}", "nmin": f"Nmin {year}"}
    of_year["nmin_bayes"] = Text("Nmin {year} Bayesian", year=year)
    return of_year.get(quantity) or LABELS.get(quantity) or re.sub(r"^N_(?=\d+$)", "N ", quantity)


def is_abundance(quantity: str) -> bool:
    return bool(ABUNDANCE.fullmatch(quantity))


def number(
    quantity: str, value: float | None, thousands: bool = False, decimals: int | None = None
) -> Number:
    """With the digits that suit the quantity."""
    if value is not None and thousands and is_abundance(quantity):
        value /= 1000
    if decimals is None:
        decimals = 0 if WHOLE.fullmatch(quantity) else DECIMALS.get(quantity, 3)
        size = abs(value) if value and math.isfinite(value) else 1
        if is_abundance(quantity):
            decimals = 0 if size >= (1 if thousands else 100) else max(2, significant_decimals(size, 2))
        elif (
            decimals == 3
            and 1e-9 < size < (1e-2 if quantity.startswith("q") else 1e-3)
            and quantity not in ("r", "r2", "r_drop", "r_at_mnpl")
        ):
            decimals = significant_decimals(size, 3)
    return Number(value, decimals, grouped=quantity not in ("change_year", "unreported_from"))


def result(quantity: str, results: Mapping[str, float], thousands: bool = False) -> Number:
    """One of a fit's results. An SML that sampling has not settled shows both whole numbers."""
    cell = number(quantity, results.get(quantity), thousands)
    if quantity == "sml" and cell.value is not None:
        error = results["nmin_bayes_mcse"]
        if nearest := open_sml(results["nmin_bayes"], error):
            return cell._replace(shown=Text("{low:,} or {high:,}", low=nearest - 1, high=nearest))
    return cell


def full_name(assessment: Assessment) -> str:
    stock, title = stock_name(assessment.group), assessment.scenario.title
    return title if stock == title or not assessment.scenario.stocks else join([stock, title], ": ")


def names(assessments: Sequence[Assessment]) -> list[str]:
    """As short as will tell them apart."""
    stocks = [stock_name(each.group) for each in assessments]
    titles = [each.scenario.title for each in assessments]
    if len(set(stocks)) == 1:
        return titles
    return stocks if len(set(titles)) == 1 else list(map(full_name, assessments))


def last_year(assessments: Sequence[Assessment]) -> str:
    """Of the models, which is usually the same for all."""
    return "/".join(dict.fromkeys(str(each.stock.years[-1]) for each in assessments))
