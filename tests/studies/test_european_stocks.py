"""Stocks with a catch series and one index, against a grid search and quadrature."""

import pandas as pd
import pytest

import assess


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
