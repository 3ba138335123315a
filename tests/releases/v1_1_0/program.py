"""A user's program, written against release 1.1.0. It uses what that release added to 1.0.0.

Each of the public functions yields what it finds, by name, and runs in a copy of the folder `saved`.
The numbers of `monte_carlo` depend on the seed, and those of the others do not.
"""

import importlib
import inspect
import io
import json
import re
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import yaml
from flask import Flask
from waitress.server import BaseWSGIServer

import assess
import assess.models.families
from assess.models.dynamics import Dynamics

from ..v1_0_0.program import _codes, _columns, _in_order, _layout, run

FAMILY_IMPORTS = {
    "batch": "Batch Values at_least exp exprel log power select",
    "density": "DENSITY_DOMAINS density_dependence overshoot z_and_mnpl",
    "dynamics": "ANY NOT_NEGATIVE POSITIVE RATE YEAR Domain Dynamics Forcing first_abundance in_force"
    " unreported",
}
FAMILY_METHODS = (
    "step start abundance derive calibrate violation monotone doubts surplus peak changes report advance"
    " advance_each"
)
TRIAL_FIGURES = "depletion_q05 depletion_median depletion_q95 p_objective mean_limit just_meets runs"


def python_interface():
    for part in (_fits, _families, _no_files, _analyses, _monitoring):
        yield from part()


def _load(name):
    return assess.load(f"scenarios/{name}.yaml")


def _fits():
    for name in ("sound", "fox", "pella", "warm", "stages", "states"):
        yield f"fit {name}", _existing(assess.fit(_load(name)).results)
    fit = assess.fit(_load("sound"))
    yield "status", _columns(fit.status)
    yield "plots", [bool(assess.plot(fit, kind=kind).axes) for kind in ("kobe", "production")]
    yield "warnings", list(_load("warm").warnings)


def _families():
    for module, names in FAMILY_IMPORTS.items():
        found = importlib.import_module(f"assess.models.{module}")
        yield f"names in {module}", {name: hasattr(found, name) for name in names.split()}
    for name in FAMILY_METHODS.split():
        yield f"arguments of {name}", _in_order(inspect.signature(getattr(Dynamics, name)).parameters)
    assess.models.families.__path__.append(str(Path("families").absolute()))
    try:
        shifting, delayed = _load("shifting"), _load("delayed")
        fit = assess.fit(shifting)
        yield "family shifting", [_existing(fit.results), _columns(fit.status), _codes(fit)]
        yield "family violation", assess.fit(shifting.vary(parameters={"floor": 0.5})).converged
        yield "family delayed", _existing(assess.fit(delayed).results)
    finally:
        assess.models.families.__path__.pop()


def _step(N, kill, r, K):
    return N * np.exp(r * (1 - N / K)) - kill


def _report(N, K):
    return {"shortfall": K - N}


def _no_files():
    mortality, surveys = pd.read_csv("data/mortality.csv"), pd.read_csv("data/surveys.csv")
    settings = {
        "stock": "Sound",
        "years": [2000, 2020],
        "mortality": mortality,
        "surveys": {"file": surveys},
        "parameters": {"K": [5e4, 3e5], "r": [0.01, 0.3]},
    }
    plain = assess.load(path=settings | {"id": "framed", "model": _step})
    reported = assess.load(settings | {"model": {"step": _step, "report": _report}})
    yield "function", [plain.id, _existing(assess.fit(plain).results)]
    yield "functions", _existing(assess.fit(reported).results)
    sound = _load("sound").vary(projections=None)
    fixed = sound.vary({"id": "fixed"}, surveys=surveys[2:], parameters={"r": 0.1})
    rows = assess.run(study=[sound, fixed], out=None, seed=2, lang="es", ml_only=True, jobs=1)
    values = rows.set_index(rows["scenario"] + " " + rows["quantity"])["value"]
    yield "run", [_in_order(rows), values.to_dict()]
    yield "run scenario", len(assess.run(fixed, ml_only=True, jobs=1)) > 0
    assess.run("scenarios/stages.yaml", out="stages", ml_only=True, jobs=1)
    yield "run files", files("stages")
    other = settings | {"stock": "Strait", "surveys": surveys[:-2], "model": "fox"}
    joint = assess.load({"id": "both", "joint": {"stocks": [sound, other], "shared": ["r"]}})
    yield "joint", _existing(assess.fit(joint).of("Strait").results)


def _analyses():
    states = _load("states").vary(methods=["maximum_likelihood"], indices=None, process_error={"sd": 0.05})
    findings = assess.diagnose(states)
    yield "findings", dict.fromkeys(findings)
    for name in ("one_step_ahead", "process_errors", "laplace"):
        yield f"finding {name}", [dict.fromkeys(findings[name].table), dict.fromkeys(findings[name].results)]
    simulation = assess.simulate(path=_load("fox"), replicates=2, jobs=1)
    yield "simulation", _columns(simulation.summary[["replicates", "truth"]])


def _monitoring():
    checks = {
        "saved reading": assess.check_mortality("data/weekly.csv", "1999", reading="weekly.yaml"),
        "column": assess.check_mortality(
            "data/weekly.csv",
            "1999",
            column="Captain count",
            reading={"read_as": {"Spinners": "eastern_spinner"}, "date_order": "mm/dd"},
        ),
        "cumulative": assess.check_mortality("data/rising.csv", "1999", years=[2041], cumulative=True),
        "doubt": assess.check_mortality("data/rising.csv", "1999", years=[2041]),
        "several": assess.check_mortality(
            ["data/repeated.csv", "data/marks.csv"], "1999", reading={"repeats": "add", "decimal": "comma"}
        ),
    }
    for name, check in checks.items():
        yield (
            f"check {name}",
            [check.limit_reached, bool(check.read), bool(check.doubts), _counts(check.frame)],
        )
    yield "strata", _columns(assess.estimate_mortality("data/trips.csv", "data/fleet.csv").strata)


def monte_carlo(seed=1):
    sound, fox = (assess.sample(_load(name), seed) for name in ("sound", "fox"))
    yield "status", sound.status.loc[2019].to_dict()
    yield "reference points", _medians(sound, "msy", "N_msy", "F_msy", "F_over_Fmsy")
    yield "own model", _medians(assess.sample(_load("warm"), seed), "N", "effect", "warm_growth", "shortfall")
    yield "state space", _medians(assess.sample(_load("states"), seed), "N", "K", "process_sd")
    compared = assess.compare(sound, fox, weights=[3, 1])
    yield "compare", compared[["probability", "averaged_nmin"]].iloc[0].to_dict()
    future = assess.project(posterior=[sound, fox], weights=[3, 1]).xs(2030, level="year")
    yield "project", future[["N_median", "p_above_mnpl", "p_extinct"]].iloc[-1].to_dict()
    design = {
        "truth": {"scenarios": [_load("sound"), _load("fox")], "weights": [3, 1]},
        "years": 10,
        "objective": {"depletion": 0.5},
        "rules": {"quota": {"rule": "fixed", "limit": 2500}},
        "trials": {"base": {}},
    }
    trials = assess.trials(path=design, runs=400, seed=seed, jobs=1, dask=None, store=None)
    yield "trials", trial_figures(trials.summary)
    yield "trials names", dict.fromkeys(trials.summary)
    yield "trials caveats", dict.fromkeys(trials.caveats)
    yield "trials plot", bool(assess.plot(trials).axes)


def trial_figures(summary):
    """The figures of each trial and rule. Their stated errors are left out, as 1.1.0 understates some."""
    return {
        f"{trial} {rule}": row[TRIAL_FIGURES.split()].dropna().to_dict()
        for (trial, rule), row in summary.iterrows()
    }


def simulation_figures(summary):
    columns = ["replicates", "truth", "bias", "rmse"]
    return {" ".join(key): row[columns].to_dict() for key, row in summary.iterrows()}


CHECK = "check --limits 1999 --format csv"
WEEKLY = "--column C --read-as Spinners=eastern_spinner --date-order dd/mm"
COMPARE = "compare scenarios/sound.yaml scenarios/fox.yaml --weights 3 1 --jobs 1"
COMMANDS = {
    "question": f"{CHECK} data/weekly.csv",
    "answers": f"{CHECK} data/weekly.csv {WEEKLY} --keep-reading kept.yaml",
    "overridden": f"{CHECK} data/weekly.csv --reading weekly.yaml --date-order mm/dd --column C --column D",
    "cumulative": f"{CHECK} data/rising.csv --years 2041 --cumulative",
    "not cumulative": f"{CHECK} data/rising.csv --years 2041 --no-cumulative",
    "repeats dropped": f"{CHECK} data/repeated.csv --repeats drop --empty-is-zero",
    "two files": f"{CHECK} data/marks.csv data/formula.xlsx --decimal comma --trust-formulas",
    "standard input": f"{CHECK} - --decimal comma --repeats add",
    "seasons": f"{CHECK} data/seasons.csv --years 2042",
    "saved limits": "check data/own_stock.csv --limits limits.csv --format csv",
    "strata": "observer estimate data/trips.csv data/fleet.csv --by-stratum --format csv --out estimate",
    "no truth": "trials scenarios/no_truth.yaml --jobs 1 --out no-truth",
    "no cluster": "trials scenarios/from_numbers.yaml --runs 10 --dask nowhere:// --out no-cluster",
    "no draws": "run scenarios/sound.yaml --ml-only --draws",
    "help": "trials --lang es --help",
    "shortcut": "shortcut desktop --lang es",
}


def command_line():
    for name, line in COMMANDS.items():
        with mock.patch("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("data/marks.csv").read_bytes()))):
            status, printed = run(line)
        yield f"{name}: status", status
        if printed and "--format csv" in line:
            frame = pd.read_csv(io.StringIO(printed))
            values = _counts(frame) if line.startswith("check") else _columns(frame)
            yield f"{name}: printed", [_in_order(frame), values]
    yield "kept reading", yaml.safe_load(Path("kept.yaml").read_text("utf-8"))
    yield "shortcut", [path.stem for path in Path("desktop").iterdir()]
    yield "strata: files", files("estimate")


def files(folder):
    """The layout of each file of a report."""
    return {path.name: _layout(path) for path in sorted(Path(folder).glob("[!.]*"))}


def web_page():
    client = served()
    post = partial(_post, client)

    def verdicts(address):
        return re.findall(r'<td class="(within|reached|exceeded)"', client.get(address).text)

    yield "languages", [re.search(r'<html lang="(\w+)"', client.get(a).text)[1] for a in ("/", "/?lang=en")]
    yield "refusals", [client.post("/").status_code, client.get("/check/expired").status_code]
    asked, answered = answer_questions(client)
    yield "answered", [verdicts(asked), verdicts(answered), verdicts(post(answered, forget=""))]
    yield "answers", yaml.safe_load(client.get(f"{answered}/answers.yaml").text)
    yield "saved answers", verdicts(post("/", files=[_upload("data/weekly.csv"), _upload("answers.yaml")]))
    pasted = post("/", pasted=Path("data/rising.csv").read_text("utf-8").replace(",", "\t"))
    yield "pasted", verdicts(post(pasted, year=2041))
    own_stock = post("/", files=_upload("data/own_stock.csv"))
    yield "own limits", verdicts(post(own_stock, own_limits=_upload("limits.csv")))
    seasons = post(post("/", files=_upload("data/seasons.csv")), limits="1999", first=2041, last=2042)
    yield "options", verdicts(seasons)
    for name in ("season.png", "mortality.png", "tables.xlsx", "summary.html"):
        response = client.get(f"{seasons}/{name}")
        yield name, [response.status_code, response.mimetype]


def served():
    """A client of the application that `serve` makes, found without naming the module that makes it."""
    with (
        mock.patch.object(Flask, "__init__", autospec=True, side_effect=Flask.__init__) as made,
        mock.patch.object(BaseWSGIServer, "run", lambda server: server.task_dispatcher.shutdown()),
    ):
        status, printed = run("serve --port 0 --no-browser --lang es")
    assert (status, printed.startswith("http://127.0.0.1:")) == (0, True)
    return made.call_args.args[0].test_client()


def answer_questions(client):
    """The addresses of a table's page before its questions are answered, and after."""
    asked = answered = _post(client, "/", files=_upload("data/weekly.csv"))
    for answer in ({"column": "C"}, {"read_as": {"Spinners": "eastern_spinner"}}, {"date_order": "dd/mm"}):
        answered = _post(client, answered, answer=json.dumps(answer))
    return asked, answered


def _post(client, address, **form):
    response = client.post(address, data=form)
    assert response.status_code == 303
    return response.location.partition("?")[0]


def _upload(name):
    return io.BytesIO(Path(name).read_bytes()), Path(name).name


def _existing(results):
    return {name: value for name, value in results.items() if not np.isnan(value)}


def _medians(posterior, *names):
    return {name: posterior.results[f"{name}_median"] for name in names}


def _counts(frame):
    """What was counted, and the verdict. Forecasts are left out, as 1.1.0 gets some wrong."""
    counted = frame.dropna(subset="mortality")
    counted = counted.set_index(counted["year"].astype(str) + " " + counted["stock"])
    return _columns(counted[["mortality", "status", "as_of", "earlier_seasons"]])
