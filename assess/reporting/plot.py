"""One call to plot any result."""

from matplotlib.figure import Figure

from assess.analyses.assessment import Assessment
from assess.analyses.diagnostics.finding import Finding
from assess.analyses.results.fit import Fit
from assess.analyses.results.posterior import Posterior
from assess.analyses.simulation.experiment import Simulation
from assess.analyses.survey_plan import SurveyPlan
from assess.analyses.trials.experiment import Trials
from assess.reporting.charts.diagnostics import diagnostic_chart
from assess.reporting.charts.simulation import simulation_chart
from assess.reporting.charts.study import ONE_STOCK, production_chart
from assess.reporting.charts.style import as_figure
from assess.reporting.charts.survey_plan import survey_chart
from assess.reporting.charts.trials import trials_chart
from assess.reporting.report import Chart


def plot(
    result: Fit | Posterior | Finding | Simulation | SurveyPlan | Trials,
    lang: str = "en",
    kind: str | None = None,
) -> Figure:
    """Draw a result as its report does, with its caveats under the figure.

    Args:
        result: A fit, a posterior, a finding of `diagnose`, a simulation, a survey plan or trials.
        lang: "en" or "es".
        kind: For a fit or a posterior, "kobe" or "production" in place of its abundance.

    Returns:
        A Matplotlib figure. A notebook shows it, and its `savefig` saves it.

    Raises:
        ValueError: The result has nothing to plot, as when it failed.

    Example:
        >>> fit = assess.fit(assess.load("scenarios/northeastern_spotted/old_data.yaml"))
        >>> figure = assess.plot(fit, lang="es")
        >>> figure.axes[0].get_xlabel()
        'Año'
    """
    match result:
        case Fit():
            chart = _of_stock(Assessment(result.scenario, result.group, fit=result), kind or "fit")
        case Posterior():
            chart = _of_stock(
                Assessment(result.scenario, result.group, posterior=result), kind or "posterior"
            )
        case Finding() if len(result.table):
            chart = diagnostic_chart(result, "")
        case Simulation():
            chart = simulation_chart(result)
        case Trials():
            chart = trials_chart(result)
        case SurveyPlan() if result.posterior.converged:
            chart = survey_chart(result, "")
        case _:
            chart = None
    if not chart:
        why = f' "{kind}" needs a fit that converged, of a model with an MSY.' if kind else ""
        raise ValueError(f"This {type(result).__name__} has nothing to plot.{why}")
    return as_figure(chart, lang)


def _of_stock(assessment: Assessment, kind: str) -> Chart | None:
    if kind == "production":
        return production_chart("", [assessment])
    if kind not in ONE_STOCK:
        raise ValueError(f'There is no kind "{kind}". Choose "kobe" or "production".')
    return ONE_STOCK[kind]("", assessment)
