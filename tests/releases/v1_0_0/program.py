"""A user's program, written against release 1.0.0. It uses every public name, argument and attribute.

`python_interface` and `command_line` yield what they find, by name. A name that starts with "~" is of a
Monte Carlo result. Both run in a copy of the folder `saved`.
"""

import contextlib
import io
import json
from pathlib import Path

import pandas as pd

import assess
import assess.models.families
from assess.cli import main


def python_interface():
    for part in (_fits, _posteriors, _analyses, _monitoring):
        yield from part()


def _fits():
    assess.models.families.__path__.append(str(Path("families").absolute()))
    try:
        for name in ("bay", "changed", "indexed", "exponential", "ages", "ricker"):
            yield f"fit {name}", assess.fit(assess.load(path=f"scenarios/{name}.yaml")).results
    finally:
        assess.models.families.__path__.pop()
    scenario = assess.load(Path("scenarios/bay.yaml"))
    yield "scenario", [isinstance(scenario, assess.Scenario), scenario.id, scenario.title]
    fit = assess.fit(scenario=scenario, start={"K": 1e5, "r": 0.02})
    yield "fit", [isinstance(fit, assess.Fit), fit.converged, fit.nll, fit.aic, fit.cv, fit.nmin]
    yield "value and sd", [fit.value(name="N"), fit.sd(name="N"), fit.value("N_2005"), fit.sd("K")]
    yield "fit frames", [_columns(fit.estimates), _columns(fit.trajectory), _columns(fit.correlations)]
    yield "fit caveats", {caveat.code: bool(caveat.text) for caveat in fit.caveats}
    yield "joint", assess.fit(assess.load("scenarios/both.yaml")).of(stock="Cape").results
    yield "failed", assess.fit(assess.load("scenarios/impossible.yaml")).converged
    yield "plot", len(assess.plot(result=fit, lang="es").axes)
    try:
        assess.load("scenarios/absent.yaml")
    except assess.InputError as error:
        yield "error", [isinstance(error, ValueError), len(error.faults)]


def _posteriors():
    posterior = assess.sample(scenario=assess.load("scenarios/bay.yaml"), seed=2, draws=3000)
    yield "posterior", [isinstance(posterior, assess.Posterior), posterior.converged, len(posterior.draws)]
    yield "precision", [bool(0 < posterior.nmin_mcse < 200), bool(0 < posterior.log_evidence_mcse < 0.01)]
    yield "~posterior", [posterior.nmin, posterior.sml, posterior.log_evidence, posterior.of("Bay").nmin]
    yield "~quantile", posterior.quantile(name="K", probability=0.5)
    yield "~posterior frames", [_columns(posterior.estimates), _columns(posterior.trajectory)]
    yield "posterior names", [dict.fromkeys(posterior.results), dict.fromkeys(posterior.draws)]
    yield "to_arviz", callable(posterior.to_arviz)
    future = assess.project(posterior=posterior)
    yield "projection", [list(future.index.names), dict.fromkeys(future)]
    yield "~projected", future["N_median"].xs(2040, level="year").to_dict()
    other = assess.sample(assess.load("scenarios/exponential.yaml"))
    frame = assess.compare(posterior, [other])
    yield "~compare", _columns(frame.drop(columns=["log_evidence_mcse", "caveats"]))
    yield "compare names", dict.fromkeys(frame)
    yield "plot posterior", bool(assess.plot(posterior).axes)


def _analyses():
    scenario = assess.load("scenarios/exponential.yaml")
    findings = assess.diagnose(scenario=scenario, seed=1, stock="Bay")
    for name, finding in findings.items():
        shape = [dict.fromkeys(finding.table), dict.fromkeys(finding.results)]
        yield f"finding {name}", [finding.passed in (True, False, None), bool(finding.text), *shape]
    yield "findings", findings["deviance"].results | findings["retrospective"].results
    plan = assess.plan_survey(scenario=scenario, year=2020, cvs=[0.2], seed=1, stock="Bay")
    yield "~plan", [plan.drift["nmin_bayes"].tolist(), plan.outcomes["sml_median"].tolist()]
    yield "plan names", [dict.fromkeys(plan.drift), dict.fromkeys(plan.outcomes), _codes(plan)]
    simulation = assess.simulate(
        path="scenarios/experiment.yaml",
        replicates=10,
        truth_from="fit",
        method="maximum_likelihood",
        seed=3,
        jobs=1,
        dask=None,
        store="kept.sqlite",
    )
    yield "simulation", [_columns(simulation.summary[["truth", "bias", "rmse"]]), _codes(simulation)]
    yield "simulation names", [dict.fromkeys(simulation.summary), dict.fromkeys(simulation.replicates)]
    yield "plots", [bool(assess.plot(each).axes) for each in (findings["residuals"], plan, simulation)]


def _monitoring():
    yield "nmin", assess.nmin(abundance=730_900, cv=0.142)
    yield "sml", assess.sml(nmin=648_920)
    yield "pbr", [assess.pbr(648_920), assess.pbr(nmin=648_920, rmax=0.03, recovery_factor=1)]
    check = assess.check_mortality(
        path="data/mortalidad_ficticia.csv", limits="1999", years=[2041], sheet=None
    )
    yield "check", [check.limit_reached, list(check.warnings), _columns(check.frame)]
    yield "season", _columns(assess.check_mortality("data/fictional_season.csv", ("1999", "2009")).frame)
    fleet = assess.estimate_mortality(
        trips="data/fictional_trips.csv", fleet="data/fictional_fleet.csv", sheet=None, fleet_sheet=None
    )
    yield "estimate", [list(fleet.warnings), _columns(fleet.frame)]
    yield "trips", assess.trips_to_observe(fleet_trips=95, cv=0.15, trip_cv=1.5)
    yield "risk", assess.closure_risk(mortality=35_000, limit=41_610, cv=0.15, shares=[0.28, 0.24, 0.48])


COMMANDS = {
    "study": "run scenarios/study.yaml --seed 2 --lang es --jobs 1 --admb --draws"
    " --previous 1999 --out study",
    "run": "run scenarios/cape.yaml --previous limits.csv",
    "ml-only": "run scenarios/cape.yaml --ml-only --out ml-only",
    "failed": "run scenarios/impossible.yaml --out failed",
    "absent": "run scenarios/absent.yaml",
    "compare": "compare scenarios/cape.yaml scenarios/cape_known.yaml --seed 1 --lang en --jobs 1",
    "init": "init copy",
    "diagnose": "diagnose scenarios/cape.yaml --ml-only --seed 1 --lang en --jobs 1 --out diagnose",
    "simulate": "simulate scenarios/cape.yaml --replicates 2 --truth-from prior --method posterior --seed 1"
    " --lang en --jobs 1 --out simulate",
    "no cluster": "simulate scenarios/cape.yaml --dask nowhere:// --out no-cluster",
    "plan-survey": "plan-survey scenarios/cape.yaml --year 2020 --cv 0.1 0.3 --seed 1 --lang en",
    "check": "check data/fictional_season.csv --limits 1999 --limits 2009 --years 2042 --warn-from 70"
    " --format csv --lang es --out check",
    "check json": "check data/mortalidad_ficticia.csv --years 2040-2041 --format json",
    "check table": "check data/mortalidad_ficticia.csv --years 2040 --format table",
    "own limits": "check data/mortality.xlsx --sheet Counts --limits limits.csv --format csv",
    "nmin": "nmin --abundance 730900 --cv 0.142 --rmax 0.04 --recovery-factor 1 --format csv --lang en",
    "nmin file": "nmin data/mortality.xlsx --sheet Surveys --format json --out nmin",
    "estimate": "observer estimate data/fleet.xlsx data/fleet.xlsx --sheet Trips --fleet-sheet Fleet"
    " --format csv --lang en --out estimate",
    "plan": "observer plan --trips 95 77 --cv 0.15 --trip-cv 1.5 --format csv --lang en",
    "risk": "observer risk --limit 500 --mortality 450 560 --cv 0.15 --shares 0.4 0.6 --format csv --lang en",
    "bad option": "nmin --cv wide",
    "version": "--version",
}


def command_line():
    for name, line in COMMANDS.items():
        before = set(Path().rglob("*"))
        status, printed = run(line)
        yield f"{name}: status", status
        if "--format csv" in line:
            frame = pd.read_csv(io.StringIO(printed))
            yield f"{name}: printed", [_in_order(frame), _columns(frame)]
        elif "--format json" in line:
            yield f"{name}: printed", json.loads(printed)
        written = sorted(path for path in set(Path().rglob("*")) - before if path.is_file())
        if name != "init":
            yield f"{name}: files", {path.as_posix(): _layout(path) for path in written}
    yield "copy", Path("copy/scenarios/standard.yaml").is_file()


def run(line):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()):
        try:
            return main(line.split()), printed.getvalue()
        except SystemExit as stop:
            return stop.code, printed.getvalue()


def _layout(path):
    """What a script relies on in a file: its columns and their order, its quantities, or its keys."""
    if path.name == "record.json":
        record = json.loads(path.read_text("utf-8"))
        return dict.fromkeys(record) | {"format": record["format"]}
    if path.suffix != ".csv":
        return None
    frame = pd.read_csv(path)
    if path.name == "results.csv":
        kept = frame[~frame["quantity"].str.startswith("caveat_")]
        return [_in_order(frame), dict.fromkeys(kept["scenario"] + " " + kept["quantity"])]
    return _in_order(frame)


def _in_order(frame):
    """New columns may follow the old ones, but none may move."""
    return {name: position for position, name in enumerate(frame)}


def _columns(frame):
    frame = frame.set_axis(list(map(str, frame.index)))
    return json.loads(frame.to_json(date_format="iso", date_unit="s", double_precision=15))


def _codes(result):
    return dict.fromkeys(caveat.code for caveat in result.caveats)
