"""Seeded random scenarios, of every built-in family and of users' models, with features mixed in."""

import os
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import cycle

import numpy as np
import pandas as pd

import assess
from assess.models import families

FIRST, LAST, END = 2000, 2005, 2008  # the model's years, and the last of its projections
SIZE = 100_000
MAX_AGE = 5
OWN = {
    "ricker": """
def step(N, kill, r, K, {parameter}):
    return N * np.exp(r * (1 - N / K) * (1 + {parameter})) - kill

def report(N, {parameter}):
    return {{"{reported}": {parameter} - 1}}
""",
    "with_year": """
def step(N, kill, year, r, K, {parameter}):
    return N + r * N * (1 - N / (K * np.exp({parameter} * (np.minimum(year, 2005) - 2000) / 5))) - kill
""",
    "with_covariate": """
def step(N, kill, r, K, {parameter}, {covariate}):
    return N + r * N * (1 - N / (K * np.exp({parameter} * {covariate}))) - kill
""",
    "with_state": """
def start(N):
    return 0.4 * N, 0.6 * N

def step(N, kill, r, K, {parameter}):
    young, old = N
    born = 0.4 * (young + old) + r * old * (1 - (young + old) / K) * (1 + {parameter})
    return born - 0.2 * kill, 0.6 * (young + old) - 0.8 * kill
""",
}
KINDS = (*families.names(), *OWN)
FEATURES = (
    "bycatch_scale",
    "unreported_rate",
    "kill_cvs",
    "last_kill",
    "stray_rows",
    "index",
    "extra_cv",
    "change",
    "depleted",
    "error_on_production",
    "error_on_abundance",
    "sets",
    "selectivity",
)


@dataclass(frozen=True)
class Names:
    """What a user calls things."""

    stock: str = "north"
    index: str = "trawl"
    parameter: str = "drift"
    covariate: str = "warmth"
    reported: str = "gap"


@cache
def own_model(kind, names):
    """Return a user's functions by their role, written with these names."""
    namespace = {"np": np}
    exec(OWN[kind].format(**vars(names)), namespace)
    return {role: namespace[role] for role in ("start", "step", "report") if role in namespace}


@dataclass(frozen=True)
class Case:
    """One random scenario. Its fit and its posterior are worked out once, for all the tests."""

    kind: str
    seed: int

    def __str__(self):
        return f"{self.kind}-{self.seed}"

    def rng(self, stream):
        return np.random.default_rng([self.seed, stream, *self.kind.encode()])

    @cached_property
    def features(self):
        """Each feature that the model can take, with a chance of a half."""
        found = {name for name, draw in zip(FEATURES, self.rng(0).random(99), strict=False) if draw < 0.5}
        if self.kind != "age_structured":
            found -= {"sets", "selectivity"}
        if self.kind in ("age_structured", "with_state"):
            found -= {"error_on_abundance"}
        if self.kind == "with_state" or "error_on_abundance" in found:
            found -= {"error_on_production"}
        return found - {"depleted"} if self.kind == "exponential" else found

    @cached_property
    def scenario(self):
        return assess.load(self.settings())

    @cached_property
    def fit(self):
        return assess.fit(self.scenario)

    @cached_property
    def posterior(self):
        return assess.sample(self.scenario)

    def settings(self, unit=1.0, names=Names()):
        """Return the scenario, with every number of animals multiplied by `unit`."""
        rng, has, size = self.rng(1), self.features.__contains__, SIZE * unit
        last_kill = LAST + 2 if has("stray_rows") and has("last_kill") else LAST - 1 + has("last_kill")
        kills = _yearly(
            FIRST - 2 * has("stray_rows"), last_kill, mortality=(0.02 * size, 0.04 * size), rng=rng
        )
        if has("kill_cvs"):
            kills["cv"] = np.where(kills["year"].isin([FIRST + 1, LAST]), 0.2, 0)
        planned = _yearly(LAST, END - 1 + has("stray_rows"), mortality=(0.01 * size, 0.03 * size), rng=rng)
        settings = {
            "id": "random",
            "stock": names.stock,
            "years": [FIRST, LAST],
            "model": own_model(self.kind, names) if self.kind in OWN else self.kind,
            "mortality": {"file": kills},
            "surveys": {"file": _observed([FIRST, FIRST + 3, LAST], size, rng)},
            "parameters": self._parameters(size, names, rng),
            "projections": {"years": END - LAST, "mortality": [0.02 * size, "last", {"file": planned}]},
            "sampling": {"sml_error": 10 * unit, "max_draws": 2**18},
        }
        if has("bycatch_scale"):
            settings["mortality"]["bias_years"] = [FIRST + 1, int(rng.choice([LAST - 2, LAST - 1, LAST]))]
        if has("extra_cv"):
            settings["surveys"]["extra_cv"] = 0.05
        if has("index"):
            settings["indices"] = {names.index: {"file": _observed([FIRST + 1, FIRST + 2, LAST], 50, rng)}}
        if has("error_on_production"):
            settings["process_error"] = {"acts_on": "production", "sd": 0.2}
        if has("error_on_abundance"):
            settings["process_error"] = {"acts_on": "abundance", "sd": 0.03}
        if self.kind == "with_covariate":
            values = _yearly(FIRST - has("stray_rows"), LAST + 1, value=(0.2, 1.5), rng=rng)
            settings["covariates"] = {names.covariate: {"file": values, "column": "value"}}
        if self.kind == "age_structured":
            settings["age_structure"] = self._ages(size, rng)
        return settings

    def _parameters(self, size, names, rng):
        has, r = self.features.__contains__, round(rng.uniform(0.2, 0.4), 2)
        found = {"K": [0.6 * size, 2.5 * size], "r": r}
        if self.kind == "exponential":
            found = {f"N_{FIRST}": found["K"], "r": [-0.05, 0.1]}
        elif self.kind == "age_structured":
            found = {"K": found["K"], "z": rng.uniform(1, 2), "max_fecundity": 1.6 + r, "maturity_age": 2}
            found |= {"juvenile_survival": 0.75, "adult_survival": 0.9}
        elif self.kind == "generalized_logistic":
            found["mnpl"] = rng.uniform(0.5, 0.65)
        elif self.kind == "pella_tomlinson":
            found["m"] = rng.uniform(0.7, 3)
        elif self.kind in OWN:
            found[names.parameter] = [-0.3, 0.1]
        if has("bycatch_scale"):
            found["bycatch_scale"] = rng.uniform(1.2, 1.8)
        if has("unreported_rate"):
            found |= {"unreported_rate": rng.uniform(0.01, 0.03), "unreported_from": FIRST + 2}
        if has("change"):
            changed = {"r2": 0.02} if self.kind == "exponential" else {"K_ratio": rng.uniform(0.8, 0.95)}
            found |= changed | {"change_year": FIRST + 3}
        if has("depleted"):
            found["initial_depletion"] = rng.uniform(0.6, 0.9)
        if has("sets"):
            found["sets_effect"] = rng.uniform(0.5, 1)
        return found

    def _ages(self, size, rng):
        found = {"max_age": MAX_AGE, "adult_age": 2}
        if "sets" in self.features:
            sets = _yearly(
                FIRST - ("stray_rows" in self.features), LAST + 1, sets=(0.01 * size, 0.03 * size), rng=rng
            )
            found["sets"] = {"file": sets, "form": str(rng.choice(["linear", "exponential"]))}
            found["sets"]["acts_on"] = str(rng.choice(["juveniles", "calves"]))
        if "selectivity" in self.features:
            by_age = pd.DataFrame(
                {"age": range(MAX_AGE + 1), "selectivity": rng.uniform(0.3, 1, MAX_AGE + 1)}
            )
            found["selectivity"] = {"by_age": {"file": by_age}}
        return found


def _yearly(first, last, rng, **ranges):
    years = range(first, last + 1)
    return pd.DataFrame(
        {"year": years} | {name: rng.uniform(*ends, len(years)) for name, ends in ranges.items()}
    )


def _observed(years, level, rng):
    estimates = level * np.exp(-0.02 * (np.array(years) - FIRST) + rng.normal(0, 0.05, len(years)))
    return pd.DataFrame({"year": years, "estimate": estimates, "cv": rng.uniform(0.08, 0.15, len(years))})


# Between them, these have every feature. ASSESS_SEEDS=100-130 tries those seeds for every kind instead.
CASES = [Case(kind, seed) for kind, seed in zip(KINDS, cycle([1, 0, 1, 0, 0, 1, 0, 0, 1]))]
if IS_THOROUGH := bool(_seeds := os.environ.get("ASSESS_SEEDS")):
    _low, _high = map(int, _seeds.split("-"))
    CASES = [Case(kind, seed) for seed in range(_low, _high + 1) for kind in KINDS]
