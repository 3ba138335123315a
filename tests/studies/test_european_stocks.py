"""Stocks with a catch series and one index, against a grid search and quadrature."""

import pandas as pd
import pytest

import assess
from assess.analyses.diagnostics.profiles import profiles


@pytest.fixture
def european(cases, write):
    data = cases / "european_stocks" / "stocks.csv"
    rows = pd.read_csv(data).groupby("stock")

    def load(name, ceiling=200):
        years, most = rows.get_group(name)["year"], float(rows.get_group(name)["catch"].max())
        file = write(
            stock=name,
            years=[int(years.min()), int(years.max())],
            lognormal="median",
            mortality={"file": data},
            indices={"i": {"file": data}},
            parameters={
                "K": {"prior": "loguniform", "bounds": [most, ceiling * most]},
                "r": [0.01, 1.5],
                "z": 1,
            },
        )
        return assess.load(file)

    return load


@pytest.mark.parametrize("row", range(38))
def test_each_has_its_optimum_and_its_posterior(cases, european, row):
    expected = pd.read_csv(cases / "european_stocks" / "expected.csv").iloc[row]
    scenario = european(expected["stock"])
    fit, posterior = assess.fit(scenario), assess.sample(scenario, seed=row)
    assert (fit.converged, fit.nll) == (True, pytest.approx(expected["nll"], abs=0.01))
    assert posterior.nmin == pytest.approx(expected["nmin_bayes"], rel=0.02)
    assert not [caveat for caveat in posterior.caveats if caveat.code.startswith("imprecise")]


@pytest.mark.parametrize(("ceiling", "nmin"), [(200, 660_000), (2000, 1_571_000)])
def test_a_bound_that_decides_the_posterior_says_so(european, ceiling, nmin):
    posterior = assess.sample(european("ghl-arct", ceiling))
    assert posterior.nmin == pytest.approx(nmin, rel=0.01)
    assert any(c.code == "posterior_bound" and "The bound K =" in c.text for c in posterior.caveats)


def test_a_bound_far_from_the_posterior_is_not_blamed(european):
    assert not any("bound K" in caveat.text for caveat in assess.sample(european("cod-iceg")).caveats)


@pytest.mark.parametrize("ceiling", [200, 2000])
def test_a_long_thin_tail_blames_the_bound_that_it_reaches(european, ceiling):
    """By brute force, ten times the ceiling takes Nmin from 105,800 to 170,900.

    No K near the floor survives.
    """
    scenario = european("cod-coas", ceiling)
    prior = scenario.model.priors["K"]
    uniform = scenario.vary(parameters={"K": {"prior": "uniform", "bounds": [prior.lower, prior.upper]}})
    for seed in (1, 2):
        said = " ".join(caveat.text for caveat in assess.sample(uniform, seed).caveats)
        assert f"The bound K = {prior.upper:,.0f} decides" in said
        assert f"K = {prior.lower:,.0f}" not in said


def test_no_advice_to_widen_r_where_the_stock_would_overshoot(european):
    """With K held low, only the mode that lies against the top of r is left."""
    posterior = assess.sample(european("hke-soth", 3), 2)
    (caveat,) = (each for each in posterior.caveats if "r = 1.5" in each.text)
    assert "Widen" not in caveat.text


@pytest.mark.parametrize(
    ("name", "lowest"),
    [
        ("spr-ech", {"K": 15_400, "N": 12_100}),
        ("had-7b-k", {"K": 111_000, "N": 102_000}),
        ("spr-nsea", {"K": 1_794_000, "r": 0.326}),
    ],
)
def test_a_profile_follows_a_long_level_stretch_to_its_cliff(european, name, lowest):
    """The answers are the least values within the 95% level among 450,000 points of a separate program."""
    found = profiles(assess.fit(european(name))).table.set_index("quantity")["profile_lower"]
    assert found[list(lowest)].to_dict() == pytest.approx(lowest, rel=0.02)
