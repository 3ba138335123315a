"""The checklist of a fit, with a table and a figure for each diagnostic."""

from collections.abc import Sequence

from assess.analyses.assessment import Assessment
from assess.analyses.diagnostics.finding import Finding
from assess.reporting.charts.diagnostics import TITLES, diagnostic_chart
from assess.reporting.footnotes import NOT_OFFICIAL, noted, spelt_out
from assess.reporting.labels import full_name
from assess.reporting.report import Chart, Section, Table
from assess.reporting.tables.frames import Columns, frame_table
from assess.text import Text

VERDICTS = {True: Text("pass"), False: Text("CHECK"), None: Text("no verdict")}
COLUMNS: Columns = {
    "series": (Text("Series"), 0),
    "year": (Text("Year"), 0),
    "observed": (Text("Observed"), None),
    "expected": (Text("Expected"), None),
    "residual": (Text("Residual (SDs)"), 2),
    "p": (Text("Probability of a higher value"), 3),
    "process_error": (Text("Process error (log units)"), 3),
    "chi2": (Text("Chi-square"), 2),
    "chi2_dof": (Text("Degrees of freedom"), 1),
    "chi2_p": ("p", 4),
    "quantity": (Text("Quantity"), 0),
    "estimate": (Text("Estimate"), None),
    "hessian_lower": (Text("Hessian, 2.5%"), None),
    "hessian_upper": (Text("Hessian, 97.5%"), None),
    "profile_lower": (Text("Profile, 2.5%"), None),
    "profile_upper": (Text("Profile, 97.5%"), None),
    "pieces": (Text("Pieces"), 0),
    "last_year": (Text("Last year of data"), 0),
    "peeled": (Text("N that year, peeled"), None),
    "full": (Text("N that year, all data"), None),
    "percent_change": (Text("Change (%)"), 1),
    "caveats": (Text("Caveats"), 0),
    "forecast": (Text("Forecast"), None),
    "naive": (Text("Previous observation"), None),
    "rise": (Text("NLL above the fit's"), 3),
    "N": ("N", None),
    "starts": (Text("Starts"), 0),
    "direction": (Text("Direction"), 0),
    "gradient_error": (Text("Gradient error"), 10),
    "hessian_error": (Text("Hessian error"), 10),
    "left_out": (Text("Left out"), 0),
    "prior": (Text("Prior"), 0),
    "nmin": ("Nmin", None),
    "sml": (Text("Recomputed SML"), 0),
    "sml_mcse": (Text("MC error of the SML"), 2),
    "bound": (Text("Bound"), None),
    "posterior_percent": (Text("Posterior near it (%)"), 1),
    "prior_percent": (Text("Prior near it (%)"), 1),
    "main_sampler": (Text("Main sampler"), None),
    "mcmc": ("emcee", None),
    "mcmc_error": (Text("MC error of emcee"), None),
    "z": (Text("Difference (MC errors)"), 1),
}


def diagnostic_sections(checklists: Sequence[tuple[Assessment, list[Finding]]]) -> list[Section]:
    lists: list[Table] = []
    details: list[Table | Chart] = []
    for i, (assessment, findings) in enumerate(checklists, 1):
        suffix = f"-{i}" if len(checklists) > 1 else ""
        name = noted(full_name(assessment), assessment.scenario.caveats[assessment.group])
        rows = [[TITLES[finding.name], VERDICTS[finding.passed], finding.text] for finding in findings]
        header = [Text("Diagnostic"), Text("Verdict"), Text("Finding")]
        lists.append(Table(Text("Checklist"), Text("Checklist. {name}", name=name), header, rows))
        meaningless = [] if assessment.scenario.counts_animals else ["sml", "sml_mcse"]
        for finding in (finding for finding in findings if len(finding.table)):
            title = Text("{diagnostic}. {name}", diagnostic=TITLES[finding.name], name=full_name(assessment))
            frame = finding.table.drop(columns=meaningless, errors="ignore")
            notes = [finding.text, *[NOT_OFFICIAL] * ("sml" in frame), *spelt_out(finding.caveats)]
            table = frame_table(TITLES[finding.name], title, frame, COLUMNS, notes)
            details += [table, diagnostic_chart(finding, finding.name + suffix)]
    return [Section(Text("Checklist"), lists), Section(Text("Diagnostics"), details, printed=False)]
