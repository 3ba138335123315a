"""What a reader needs first, the limits and the cautions, and the tables that every run has."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from assess.analyses.assessment import Assessment
from assess.analyses.results.posterior import SUMMARY
from assess.inputs.stocks import stock_name
from assess.limits import NMIN_PER_SML
from assess.monitoring.limit_sets import read_limits
from assess.reporting.cells import amount
from assess.reporting.charts.stock import policy_name
from assess.reporting.footnotes import NOT_OFFICIAL, SAID_ONCE, msy_notes, named
from assess.reporting.labels import PUBLISHED_LIMITS, full_name, label, number, result
from assess.reporting.report import Cell, Number, Table
from assess.reporting.tables.layouts import INTERVAL, finite
from assess.text import Text, join

REPLACING = Text(
    "Results marked † differ from the published ones because of their stand-ins. Replace the rows whose "
    "status is stand-in, with their status, and the marks go."
)


def limits_table(fits: Sequence[Assessment], previous: pd.DataFrame | None) -> Table:
    """`previous` holds an earlier set of SMLs, by stock."""
    bayesian = any(each.posterior for each in fits)
    others = {title: read_limits(name).limits["sml"] for name, title in PUBLISHED_LIMITS.items()}
    others = {title: smls for title, smls in others.items() if any(each.stock.name in smls for each in fits)}
    header = [Text("Stock"), Text("Year"), Text("Nmin by maximum likelihood")]
    header += [Text("Bayesian Nmin"), Text("Recomputed SML"), Text("MC error of the SML")] * bayesian
    header += [*others, *[Text("Previous SML"), Text("Change")] * (previous is not None)]
    rows = []
    for each in fits:
        stock, results = each.stock.name, each.results
        row: list[Cell] = [
            named(stock_name(stock), each, with_sml=True),
            Number(each.stock.years[-1], grouped=False),
        ]
        row += [result(name, results) for name in ["nmin", *["nmin_bayes", "sml"] * bayesian]]
        row += [_sml_error(results)] * bayesian + [Number(smls.get(stock)) for smls in others.values()]
        if previous is not None:
            before = previous["sml"].get(stock, float("nan"))
            row += [Number(before), Number(results.get("sml", float("nan")) - before, signed=True)]
        rows.append(row)
    note = NOT_OFFICIAL if bayesian else Text("There is no SML here, since it needs the posterior.")
    return Table(Text("Limits"), Text("Nmin and Stock Mortality Limits"), header, rows, [note])


def against_published(fits: Sequence[Assessment], last_year: int) -> Iterator[str]:
    """How far the stocks that SAB-07-05 assessed are from its Table 2, in one line."""
    published = read_limits("2009").limits
    if all(
        each.stock.name in published.index and each.stock.years[-1] == last_year and not each.failed
        for each in fits
    ):
        ours, theirs = ("nmin_bayes", "nmin") if all(each.posterior for each in fits) else ("N", "N")
        gaps = (each.results.get(ours, np.nan) / published.at[each.stock.name, theirs] - 1 for each in fits)
        yield Text(
            "{quantity} against the published, in the order above: {gaps}.",
            quantity=Text("Bayesian Nmin") if theirs == "nmin" else "N",
            gaps=", ".join(f"{gap:+.1%}" for gap in gaps),
        )


def cautions(assessments: Sequence[Assessment]) -> Iterator[str]:
    """Each general point once. Those about one fit are footnotes to its numbers."""
    if failed := [full_name(each) for each in assessments if each.failed]:
        yield Text("FAILED, and not to be used: {fits}.", fits=join(failed, "; "))
    data = dict.fromkeys(caveat for each in assessments for caveat in each.scenario.caveats[each.group])
    notice = [caveat.text for caveat in data if caveat.code in SAID_ONCE]
    if notice := [REPLACING] * any(caveat.code == "stand_in" for caveat in data) + notice:
        yield join(notice, " ")
    if doubtful := sum(any(result.doubts for result in each.estimators) for each in assessments):
        yield Text(
            "Fits with a caveat on their estimation: {count} of {total}. "
            "The report lists them under Fit verdicts.",
            count=doubtful,
            total=len(assessments),
        )


def alarms(assessments: Sequence[Assessment]) -> Iterator[str]:
    """For standard error: fits that failed, and data that look to be in the wrong units."""
    for each in assessments:
        causes = [
            *each.breakdown,
            *(c for result in each.estimators if not result.converged for c in result.doubts),
        ]
        for caveat in causes:
            yield Text("{fit} FAILED. {cause}", fit=each.scenario.files[0], cause=caveat.text)
        yield from (
            join([str(each.scenario.files[0]), c.text], ": ") for c in each.caveats if c.code == "units"
        )


def verdicts_table(assessments: Sequence[Assessment]) -> Table:
    header = [
        Text("Fit"),
        Text("Maximum likelihood"),
        Text("Starts that agree"),
        Text("Posterior"),
        Text("Effective draws"),
        Text("MC error of the SML"),
        Text("MC error of the log evidence"),
    ]
    rows = []
    for each in assessments:
        fit, posterior, results = each.fit, each.posterior, each.results
        row: list[Cell] = [named(full_name(each), each), None, None, None]
        if fit:
            doubt = Text("converged, with caveats") if fit.doubts else Text("converged")
            row[1:3] = (
                doubt if fit.converged else Text("FAILED"),
                f"{fit.estimate.optima.agreeing}/{len(fit.estimate.optima.values)}",
            )
        if posterior:
            row[3] = posterior.sampler if posterior.converged else Text("FAILED")
        precision = Number(results.get("effective_draws")), _sml_error(results)
        rows.append([*row, *precision, Number(results.get("log_evidence_mcse"), 3)])
    if not any(each.scenario.stocks for each in assessments):
        del header[-2]  # the error of the SML
        for row in rows:
            del row[-2]
    return Table(Text("Verdicts"), Text("Convergence and precision"), header, rows)


def estimates_table(assessment: Assessment) -> Table:
    """One fit in full: maximum likelihood beside the posterior."""
    results, year = assessment.results, assessment.stock.years[-1]
    header = [
        "",
        *[Text("Maximum likelihood"), "sd"] * bool(assessment.fit),
        *INTERVAL * bool(assessment.posterior),
    ]
    suffixes = ["", "_sd"] * bool(assessment.fit) + [f"_{part}" for part in SUMMARY] * bool(
        assessment.posterior
    )
    results = results | {"N_sd": results.get("sd", float("nan"))}
    quantities = dict.fromkeys(name for result in assessment.estimators for name in result.estimates.index)
    quantities.pop(f"N_{year}", None)  # as a parameter, it would repeat N
    rows: list[list[Cell]] = [
        [label(name, year), *(number(name, results.get(name + suffix)) for suffix in suffixes)]
        for name in [*quantities, *["cv", "nll", "aic"] * bool(assessment.fit)]
    ]
    for name, total in assessment.fit.components.items() if assessment.fit else ():
        rows.append([f"nll_{name}", Number(total, 2), *[None] * (len(suffixes) - 1)])
    title = named(full_name(assessment), assessment)
    note = Text("AIC uses the full density, so it is not twice the likelihood shown plus a penalty.")
    notes = [*[note] * bool(assessment.fit), *msy_notes(assessment)]
    stock = assessment.stock
    if f"N_{stock.years[0]}" in stock.parameters and (
        stock.has_states or "start" in assessment.scenario.functions
    ):
        text = Text(
            "N {year} is the parameter. That year's abundance is in trajectories.csv.", year=stock.years[0]
        )
        notes.append(text)
    return Table(Text("Estimates"), Text("Estimates. {name}", name=title), header, rows, notes)


def projection_table(assessment: Assessment) -> Table:
    future = assessment.scenario.projections[assessment.stock.name]
    end, results, rows = future.years.stop, assessment.results, []
    first = assessment.stock.bycatch.with_last.years.stop  # in which a policy acts
    titles = {f"projected_{name}": label(name, end) for name in ("N", "N_over_K", "N_over_mnpl")}
    titles = {
        name: title if name == "projected_N" else join([title, str(end)], " ")
        for name, title in titles.items()
    }
    titles["years_to_mnpl"] = Text("Years to MNPL")
    for projection in assessment.projections:
        policy = projection.policy
        body: list[list[Cell]] = [
            [
                Text("Mortality in {year}", year=first),
                amount(projection.yearly["mortality"].loc[first]),
                None,
                None,
            ]
        ]
        for name, title in titles.items():
            if f"{name}_{policy}_median" in results:
                quantities = (f"{name}_{policy}_{part}" for part in SUMMARY)
                body.append([title, *(finite(number(q, results[q])) for q in quantities)])
        chances = {f"p_extinct_{policy}": Text("Probability of extinction by {year}", year=end)}
        for year in future.recovery_by:
            chances[f"p_recovered_{policy}_{year}"] = Text("Probability of MNPL by {year}", year=year)
            chances[f"p_above_mnpl_{policy}_{year}"] = Text(
                "Probability of MNPL or more in {year}", year=year
            )
        body += [[text, Number(results[q], 2), None, None] for q, text in chances.items() if q in results]
        rows += [[None if i else policy_name(projection), *row] for i, row in enumerate(body)]
    title = Text("Projections. {name}", name=named(full_name(assessment), assessment, bayesian=True))
    notes = [
        Text("MNPL counts as reached in the first year at or above it, even if the stock then falls.")
    ] * bool("p_recovered" in assessment.projections[0].yearly)
    if assessment.stock.bycatch.last:
        notes.append(Text("The kill of {year} is on record, and is taken first.", year=future.years[0]))
    if assessment.stock.bycatch.is_still_biased:
        notes.append(
            Text("A limit is on reported deaths, so the mortality shown is it times the bycatch scale.")
        )
    if "unreported_rate" in assessment.stock.parameters:
        notes.append(Text("Unreported mortality goes on, besides the mortality shown."))
    return Table(Text("Projections"), title, [Text("Mortality"), "", *INTERVAL], rows, [*notes])


def _sml_error(results: Mapping[str, float]) -> Number:
    return Number(results.get("nmin_bayes_mcse", float("nan")) / NMIN_PER_SML, 2)
