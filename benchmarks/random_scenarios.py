"""Random scenarios with data simulated from their own priors, on which a correct posterior is calibrated."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import yaml

import assess
from assess.limits import NMIN_PROBABILITY

FIRST = 1980
FAMILIES = {
    "generalized_logistic": 0.54,
    "pella_tomlinson": 0.1,
    "fox": 0.08,
    "exponential": 0.2,
    "age_structured": 0.08,
}


def trial(seed: int, repeats: int = 1) -> dict[str, Any]:
    """How the posterior of one random scenario stands to the truth. Each repeat samples it again."""
    rng = np.random.default_rng([seed, 7])
    scenario, truth = simulated(rng)
    posteriors = [assess.sample(scenario, seed + 1000 * i) for i in range(repeats)]
    posterior, fit = posteriors[0], assess.fit(scenario)
    estimated = posterior.estimates.query("q025 < q975")
    return {
        "failed": not posterior.converged,
        "fit_failed": not fit.converged,
        "covered": {name: row.q025 <= truth[name] <= row.q975 for name, row in estimated.iterrows()},
        # A stock that has died out has an Nmin of zero, which is a tie.
        "below": posterior.nmin < truth["N"]
        if posterior.quantile("N", NMIN_PROBABILITY / 2) > 1e-6 * truth["N"]
        else None,
        "codes": {caveat.code for caveat in posterior.caveats},
        "fit_codes": {caveat.code for caveat in fit.caveats},
        "nmins": [(each.nmin, each.nmin_mcse) for each in posteriors],
    }


def simulated(rng: np.random.Generator) -> tuple[assess.Scenario, dict[str, float]]:
    """The truth is a draw from the priors in which the stock lives until it is last seen."""
    while True:
        scenario = _load(*_settings(rng))
        model, x = scenario.model, scenario.model.prior_draws(rng)
        if (alive := np.flatnonzero(model.evaluate(x).violation == 0)).size:
            truth = x[:, alive[0]]
            column = truth[:, None]
            quantities = model.quantities(model.evaluate(column)) | model.costly_quantities(column)
            stocks = model.simulate_observations(truth, rng)
            found = {name: float(np.mean(value)) for (_, name), value in quantities.items()}
            return scenario.with_stocks(stocks), found


def _settings(rng: np.random.Generator) -> tuple[dict[str, Any], dict[str, dict]]:
    def chance(probability: float) -> bool:
        return bool(rng.random() < probability)

    def prior(low: float, high: float) -> dict[str, Any]:
        kind = str(rng.choice(["uniform", "loguniform", "lognormal", "normal"]))
        shapes = {
            "lognormal": {"median": (low * high) ** 0.5, "sdlog": float(np.log(high / low) / 4)},
            "normal": {"mean": (low + high) / 2, "sd": (high - low) / 5},
        }
        return {"prior": kind, "bounds": [low, high], **shapes.get(kind, {})}

    def series(count: int, cv: float | None) -> dict:
        years = np.sort(rng.choice(np.arange(FIRST + 2, last + 1), min(count, length - 2), replace=False))
        return {"year": years, "estimate": size} | ({"cv": cv} if cv else {})

    length, size = int(rng.integers(12, 45)), float(10 ** rng.uniform(2, 7))
    last, fast = FIRST + length, chance(0.5)
    family = str(rng.choice(list(FAMILIES), p=list(FAMILIES.values())))
    rate = [0.05, 0.7] if fast and family not in ("exponential", "age_structured") else [0.01, 0.1]
    hump = np.sin(np.linspace(0.2, rng.uniform(1.5, 3), length)) * rng.lognormal(0, 0.3, length)
    kill = size * rng.uniform(0.03, 0.3) * (rate[1] + 2 / length) * hump
    tables = {"mortality": {"year": range(FIRST, last), "mortality": kill, "cv": 0.3 * chance(0.3)}}
    settings: dict[str, Any] = {
        "model": family,
        "years": [FIRST, last],
        "mortality": {"file": "mortality.csv"},
    }
    settings["lognormal"] = str(rng.choice(["mean", "median"]))

    parameters: dict[str, Any] = {f"N_{FIRST}" if family == "exponential" else "K": prior(size / 3, size * 6)}
    if family == "age_structured":
        settings["age_structure"] = {"max_age": 25, "adult_age": 3}
        parameters |= {"juvenile_survival": 0.9, "adult_survival": [0.93, 0.98], "maturity_age": 6, "z": 2.39}
        parameters["max_fecundity"] = [0.3, 0.5]
    else:
        parameters["r"] = prior(*rate)
        if chance(0.15):
            parameters |= {"r2": [-0.05, rate[1]], "change_year": [FIRST + 4, last - 4]}
    if family == "generalized_logistic":
        parameters["mnpl"] = 0.5 if fast else [0.5, 0.75] if chance(0.5) else 0.6
    if family == "pella_tomlinson":
        parameters["m"] = [0.7, 3]
    if family != "age_structured" and chance(0.2):
        settings["process_error"] = 0.3 if chance(0.5) else {"acts_on": "abundance", "sd": [0.01, 0.1]}

    if has_surveys := chance(0.6):
        tables["surveys"] = series(int(rng.integers(3, 12)), rng.uniform(0.1, 0.4))
        settings["surveys"] = {"file": "surveys.csv"} | ({"extra_cv": [0, 0.3]} if chance(0.2) else {})
    for i in range(int(rng.integers(0 if has_surveys else 1, 3))):
        has_cv = chance(0.5)
        tables[f"i{i}"] = series(int(rng.integers(8, 30)), rng.uniform(0.1, 0.3) * has_cv)
        index = {"file": f"i{i}.csv"} | ({} if has_cv else {"sigma": prior(0.05, 0.5)})
        settings.setdefault("indices", {})[f"i{i}"] = index | ({"q": prior(0.3, 3)} if chance(0.3) else {})
    return settings | {"parameters": parameters, "sampling": {"sml_error": 100, "max_draws": 2**18}}, tables


def _load(settings: dict[str, Any], tables: dict[str, dict]) -> assess.Scenario:
    with TemporaryDirectory() as folder:
        for name, columns in tables.items():
            pd.DataFrame(columns).to_csv(Path(folder, f"{name}.csv"), index=False)
        file = Path(folder, "random.yaml")
        file.write_text(yaml.safe_dump(settings))
        return assess.load(file)
