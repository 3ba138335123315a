"""A parameter as written, to a fixed value or a prior."""

import math

from assess.inference.priors import (
    Exponential,
    LogNormal,
    LogUniform,
    Normal,
    Prior,
    Uniform,
    WholeUniform,
)
from assess.inference.skewed_priors import Beta, Gamma, InverseGamma, OnVariance
from assess.inputs.scenarios.scenario_keys import Parameter
from assess.models.dynamics import POSITIVE, Domain
from assess.models.lognormal import log_variance

SETTINGS: dict[str, list[set[str]]] = {
    "uniform": [set()],
    "loguniform": [set()],
    "normal": [{"mean", "sd"}],
    "lognormal": [{"median", "cv"}, {"median", "sdlog"}, {"mean", "cv"}, {"mean", "sd"}],
    "exponential": [{"mean"}],
    "gamma": [{"shape", "rate"}, {"shape", "scale"}, {"mean", "cv"}, {"mean", "sd"}],
    "inverse_gamma": [{"shape", "scale"}, {"mean", "cv"}, {"mean", "sd"}],
    "beta": [{"a", "b"}, {"mean", "cv"}, {"mean", "sd"}],
}
LARGEST = 1e15


def value_or_prior(spec: Parameter, domain: Domain) -> float | Prior:
    """Raises ValueError with the cause and the remedy."""
    if spec.value is not None:
        if spec.model_fields_set != {"value"}:
            raise ValueError("it is both fixed and estimated. Give a number alone, or remove `value`.")
        _check_inside([spec.value], domain)
        return float(spec.value)

    kind = spec.prior or "uniform"
    if (given := spec.model_fields_set - {"prior", "bounds", "start", "on"}) not in SETTINGS[kind]:
        wanted = "; or ".join(" and ".join(sorted(keys)) or "only bounds" for keys in SETTINGS[kind])
        raise ValueError(
            f"a {kind} prior takes {wanted}. It has {', '.join(sorted(given)) or 'none of them'}. Add what "
            "is missing, and remove the rest: a key that it inherits is removed by setting it to null."
        )
    if domain.whole and kind != "uniform":
        raise ValueError("a year or an age takes only a uniform prior. Write [first, last].")
    lower, upper = _bounds(spec, kind, domain)
    if spec.start is not None and not lower <= spec.start <= upper:
        raise ValueError(f"the start, {spec.start:g}, is outside the bounds. Move one or the other.")
    common: dict = {"lower": lower, "upper": upper, "start": spec.start, "limits": domain[:2]}
    if spec.on == "variance":
        if lower < 0:
            raise ValueError("only an SD or a CV has a variance to put a prior on. Remove `on`.")
        prior: Prior = OnVariance(
            of=_prior(spec, kind, domain, {"lower": lower**2, "upper": upper**2}), **common
        )
    else:
        prior = _prior(spec, kind, domain, common)
    if not prior.quantile(0.01) < prior.quantile(0.99):
        raise ValueError("the prior leaves no room. Check its units, or fix the parameter with a number.")
    if not prior.mass > (0 if kind.endswith("uniform") else 1e-6):
        raise ValueError("almost none of the prior lies within the bounds. Check its units.")
    return prior


def _bounds(spec: Parameter, kind: str, domain: Domain) -> tuple[float, float]:
    if kind.endswith("uniform") and (not spec.bounds or math.isinf(spec.bounds[1] - spec.bounds[0])):
        raise ValueError(f"a {kind} prior needs bounds. Add `bounds: [lowest, highest]`.")
    lower, upper = spec.bounds or (-math.inf, math.inf)
    lower, upper = domain.lower if math.isinf(lower) else lower, domain.upper if math.isinf(upper) else upper
    if kind == "loguniform" and lower <= 0:
        raise ValueError("a loguniform prior needs a lower bound above 0. Raise it.")
    if kind not in ("uniform", "normal") and lower <= 0:
        lower = 0 if kind == "exponential" else POSITIVE.lower
    if kind == "beta":
        upper = min(upper, 1 - 1e-9)
    if lower == 0 and domain == POSITIVE:
        lower = POSITIVE.lower
    if lower >= upper:
        raise ValueError("the bounds leave no room. Widen them, or fix the parameter with a single number.")
    if spec.bounds:
        _check_inside([end for end in (lower, upper) if math.isfinite(end)], domain)
    return lower, upper


def _prior(spec: Parameter, kind: str, domain: Domain, common: dict) -> Prior:
    if kind == "uniform":
        return WholeUniform(**common) if domain.whole else Uniform(**common)
    if kind == "loguniform":
        return LogUniform(**common)
    if spec.shape:
        shaped = Gamma if kind == "gamma" else InverseGamma
        return shaped(shape=spec.shape, scale=spec.scale or 1 / (spec.rate or 1), **common)
    if spec.a and spec.b:
        return Beta(a=spec.a, b=spec.b, **common)
    centre = spec.median or spec.mean or 0.0
    if kind == "normal":
        return Normal(mean=centre, sd=spec.sd or 0, **common)
    if not 1 / LARGEST < centre < LARGEST:
        raise ValueError(f"the mean of a {kind} prior must be above 0. Give it in the parameter's own units.")
    if kind == "exponential":
        return Exponential(mean=centre, **common)
    cv = spec.cv or (spec.sd or 0) / centre
    sdlog = spec.sdlog or math.sqrt(log_variance(cv**2))
    if not 1e-6 < sdlog < 10:
        raise ValueError("the prior's spread is out of all proportion. Check its units.")
    if kind != "lognormal":
        return _by_moments(kind, centre, cv, common)
    return LogNormal(mean=math.log(centre) - (0 if spec.median else sdlog**2 / 2), sd=sdlog, **common)


def _by_moments(kind: str, mean: float, cv: float, common: dict) -> Prior:
    if kind == "gamma":
        return Gamma(shape=cv**-2, scale=mean * cv**2, **common)
    if kind == "inverse_gamma":
        return InverseGamma(shape=2 + cv**-2, scale=mean * (1 + cv**-2), **common)
    if (size := (1 - mean) / (mean * cv**2) - 1) <= 0:
        raise ValueError(
            "no beta prior has that mean and spread. Keep the mean below 1, and lower the spread."
        )
    return Beta(a=mean * size, b=(1 - mean) * size, **common)


def _check_inside(values: list[float], domain: Domain) -> None:
    for value in values:
        if not domain.lower <= value <= min(domain.upper, LARGEST):
            low = "above 0" if domain == POSITIVE else f"at least {domain.lower:g}"
            raise ValueError(
                f"{value:g} is not possible. Keep it {low} and at most {min(domain.upper, LARGEST):g}."
            )
        if domain.whole and value != int(value):
            raise ValueError(f"{value:g} is not a whole number. Round it.")
