"""The report of a simulation experiment."""

from assess.analyses.simulation.experiment import Simulation
from assess.reporting.charts.simulation import simulation_chart
from assess.reporting.documents.provenance import provenance, reproduction
from assess.reporting.footnotes import spelt_out
from assess.reporting.formats.plain import as_csv
from assess.reporting.report import Report, Section
from assess.reporting.tables.frames import Columns, frame_table
from assess.text import Text, join

COLUMNS: Columns = {
    "estimator": (Text("Estimator"), 0),
    "stock": (Text("Stock"), 0),
    "quantity": (Text("Quantity"), 0),
    "truth": (Text("Mean truth"), None),
    "bias": (Text("Bias"), None),
    "rmse": (Text("RMSE"), None),
    "percent_bias": (Text("Bias (%)"), 1),
    "percent_rmse": (Text("RMSE (%)"), 1),
    "coverage": (Text("Coverage of the 95% interval"), 3),
}
COUNTS: Columns = {
    **{name: COLUMNS[name] for name in ("estimator", "stock")},
    "replicates": (Text("Replicates"), 0),
    "failed": (Text("Failed fits"), 0),
    "with_caveats": (Text("Fits with a caveat"), 0),
    "nmin_below_truth": (Text("Share with Nmin below true N"), 3),
    "nmin_below_truth_se": (Text("Its standard error"), 3),
}
METHODS = {
    "maximum_likelihood": Text("Estimates are by maximum likelihood."),
    "posterior": Text("Estimates are posterior medians."),
}


def simulation_report(simulation: Simulation, seed: int, lang: str) -> Report:
    experiment, summary, caveats = simulation.experiment, simulation.summary.reset_index(), simulation.caveats
    design, scenarios = experiment.design, list(dict.fromkeys([experiment.truth, *experiment.estimators]))
    counts = frame_table(
        "Nmin",
        Text("Nmin, which should lie below the truth 80% of the time"),
        summary[summary["quantity"] == "N"],
        COUNTS,
        [Text("Failed fits are left out of every other figure."), *spelt_out(caveats)],
    )
    shown = summary.drop(columns="stock") if summary["stock"].nunique() == 1 else summary
    note = Text("An estimate on a bound has no Hessian interval, and counts as not covering.")
    errors = frame_table(
        Text("Bias"), Text("Bias, precision and coverage"), shown, COLUMNS, [note, *spelt_out(caveats)]
    )
    how = join(
        [Text("Each replicate is a simulated set of data."), _truth(simulation), METHODS[design.method]], " "
    )
    options = {"seed": seed, "lang": lang, **design.model_dump()}
    settings, record = reproduction("simulate", options, scenarios, experiment.files)
    sections = [
        Section(Text("Simulation"), [how, counts, errors, simulation_chart(simulation)]),
        provenance(scenarios),
        settings,
    ]
    codes = " ".join(caveat.code for caveat in caveats)
    files = {
        "summary.csv": as_csv(summary.assign(caveats=codes)),
        "replicates.csv": as_csv(simulation.replicates),
    }
    return Report(experiment.title, sections, {**files, "record.json": record})


def _truth(simulation: Simulation) -> str:
    experiment = simulation.experiment
    if experiment.design.truth_from == "fit":
        return Text("The truth is the maximum likelihood fit of {truth}.", truth=experiment.truth.id)
    return Text("Each truth is drawn from the priors of {truth}.", truth=experiment.truth.id)
