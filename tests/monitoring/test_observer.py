"""Observer sampling, against the tables of Lo (1983) and against sampling itself."""

from itertools import combinations

import numpy as np
import pytest

from assess.errors import InputError
from assess.monitoring.observer import (
    annual_cv,
    closure_risk,
    estimate_mortality,
    sample_size,
    stratum_mortality,
    trips_to_observe,
)

FLEET_TRIPS = (95, 77, 101)
SHARES = (0.28, 0.24, 0.48)
CVS = (0.10, 0.15, 0.20, 0.25)
TABLE_1 = {  # trips to observe in each period, by phi
    0.05: (77, 65, 81),
    0.07: (65, 56, 68),
    0.08: (59, 52, 61),
    0.10: (49, 44, 50),
    0.13: (36, 33, 37),
    0.15: (30, 28, 31),
    0.17: (26, 25, 27),  # printed one trip too high
    0.20: (20, 19, 20),
    0.25: (14, 13, 14),
}
TABLE_3 = {  # by true mortality and quota, for each of CVS; 0 stands for 0.005 or less
    (25_000, 41_610): (0, 0, 0, 0),
    (17_500, 28_400): (0, 0, 0, 0),
    (30_000, 41_610): (0, 0, 0, 0.01),
    (21_000, 28_400): (0, 0, 0, 0.01),
    (35_000, 41_610): (0, 0.02, 0.06, 0.10),
    (24_500, 28_400): (0, 0.04, 0.09, 0.15),  # misprinted as 24,000
    (40_000, 41_610): (0.25, 0.34, 0.37, 0.40),
    (28_000, 28_400): (0.40, 0.44, 0.45, 0.46),
}
TRIPS = "year,stratum,days,mortality\n2025,A,10,1\n2025,A,30,7\n2025,b,20,2\n2025,b,20,6\n"
FLEET = "año,estrato,viajes,días\n2025,a,4,100\n2025,B,2,40\n"


@pytest.mark.parametrize("phi", TABLE_1)
def test_table_1(phi):
    assert tuple(round(sample_size(trips, phi)) + (phi == 0.17) for trips in FLEET_TRIPS) == TABLE_1[phi]


@pytest.mark.parametrize(
    ("fleet", "cv", "trip_cv"), [(95, 0.1, 1.5), (101, 0.15, 1.5), (100, 0.1, 1), (7, 0, 2)]
)
def test_trips_to_observe_are_the_fewest_that_satisfy_equation_5(fleet, cv, trip_cv):
    enough = [n for n in range(1, fleet + 1) if trip_cv * np.sqrt((1 - n / fleet) / n) <= cv + 1e-12]
    assert trips_to_observe(fleet, cv, trip_cv) == enough[0]


def test_table_3():
    assert [round(annual_cv(cv, SHARES), 2) for cv in CVS] == [0.06, 0.09, 0.12, 0.15]
    for (mortality, quota), printed in TABLE_3.items():
        assert [closure_risk(mortality, quota, cv, SHARES) for cv in CVS] == pytest.approx(printed, abs=0.012)


def test_risk_of_failing_to_close():
    assert closure_risk(1000, 804, 0.1) == pytest.approx(0.025, abs=1e-4)
    with pytest.raises(InputError, match="add up to"):
        closure_risk(1000, 804, 0.1, [0.5, 0.3])


def test_variance_matches_that_of_every_possible_sample():
    random = np.random.default_rng(1)
    days = random.integers(40, 70, 14)
    kills = random.poisson(days * random.gamma(2, 0.5, 14))
    samples = map(list, combinations(range(14), 8))
    estimates, variances = np.transpose(
        [stratum_mortality(kills[s], days[s], 14, days.sum()) for s in samples]
    )
    assert estimates.mean() == pytest.approx(kills.sum(), rel=0.005)
    assert variances.mean() == pytest.approx(estimates.var(), rel=0.03)


@pytest.fixture
def estimate(tmp_path):
    def from_text(trips, fleet):
        (tmp_path / "trips.csv").write_text(trips, "utf-8")
        (tmp_path / "fleet.csv").write_text(fleet, "utf-8")
        return estimate_mortality(tmp_path / "trips.csv", tmp_path / "fleet.csv")

    return from_text


def test_estimate_worked_by_hand(estimate):
    """In A the rate is 0.2, s^2 = 2 and the variance 100^2 x 0.5 x 2 / (2 x 25^2) = 8. B is a census."""
    (row,) = estimate(TRIPS, FLEET).frame.itertuples()
    assert (row.mortality, row.se**2, row.cv) == pytest.approx((28, 8, 8**0.5 / 28))


@pytest.mark.parametrize(
    ("trips", "fleet", "fault"),
    [
        (TRIPS, FLEET + "2025,C,5,50", "no observed trip"),
        (TRIPS + "2025,C,5,0", FLEET, 'no stratum "c"'),
        (TRIPS + "2025,C,5,0", FLEET + "2025,C,5,50", "one trip"),
        (TRIPS + "2025,B,5,0", FLEET, "more trips or days"),
        (TRIPS + "2025,A,5,", FLEET, "is needed"),
        (TRIPS + "2025,A,0,1", FLEET, "more than 0 days"),
        (
            "year,stratum,days,stock,kill\n2025,b,20,x,1\n2025,b,20,x,1\n2025,b,20,y,1",
            FLEET.replace("2025,a", "2024,a"),
            "same trips",
        ),
    ],
)
def test_refusal(estimate, trips, fleet, fault):
    with pytest.raises(InputError, match=fault):
        estimate(trips, fleet)
