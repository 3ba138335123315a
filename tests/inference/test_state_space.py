"""Process error on abundance, against a grid filter, a dense Laplace approximation and closed forms."""

import numdifftools as nd
import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import assess
from assess.analyses.diagnostics.state_space import state_space
from assess.bundle import SCENARIOS

KILL = np.array([60, 90, 130, 150, 140, 120, 80, 60.0])
SEEN = pd.DataFrame(
    {"year": [2001, 2003, 2004, 2006, 2008], "estimate": [980, 700, 810, 520, 610.0], "cv": 0.15}
)
SIGMA = np.sqrt(np.log1p(0.15**2))


def logistic(sd=0.1, cv=0, seen=SEEN, **more):
    return assess.load(
        {
            "years": [2000, 2008],
            "lognormal": "median",
            "mortality": pd.DataFrame({"year": range(2000, 2008), "mortality": KILL, "cv": cv}),
            "surveys": seen,
            "process_error": {"acts_on": "abundance", "sd": sd},
            "parameters": {"K": 1000, "r": 0.3, "z": 1},
        }
    ).vary(more)


def grid_filter(K, sd):
    """The marginal likelihood, and the distribution of the last ln N, on a fine grid."""
    grid = np.linspace(np.log(100), np.log(4000), 700)
    N, seen = np.exp(grid), SEEN.set_index("year")["estimate"]
    mass = stats.norm.pdf(grid, np.log(K), sd) * (grid[1] - grid[0])
    for year, kill in zip(range(2001, 2009), KILL, strict=True):
        after = np.log(np.maximum(N + 0.3 * N * (1 - N / K) - kill, 1e-9))
        mass = (
            np.exp(-(((grid[:, None] - after) / sd) ** 2) / 2)
            @ mass
            * (grid[1] - grid[0])
            / sd
            / np.sqrt(2 * np.pi)
        )
        mass = mass * (stats.norm.pdf(np.log(seen[year]), grid, SIGMA) if year in seen else 1)
    return grid, mass


def test_a_grid_filter_confirms_the_marginal_likelihood():
    exact, scenario = np.log(grid_filter(1000, 0.1)[1].sum()), logistic()
    fit, posterior = assess.fit(scenario), assess.sample(scenario)
    assert -fit.aic / 2 == pytest.approx(exact, abs=0.01)
    assert posterior.log_evidence == pytest.approx(exact, abs=4 * posterior.log_evidence_mcse + 1e-5)
    check = state_space(fit, 1)[2]
    assert (check.passed, check.results["nll_sampled"] - fit.nll) == (
        True,
        pytest.approx(-exact - fit.aic / 2, abs=0.003),
    )


def test_the_posterior_and_evidence_with_k_and_the_sd_estimated():
    (nodes, weights), (few, their_weights) = map(np.polynomial.legendre.leggauss, (9, 4))
    grid, mass = grid_filter(1000, 0.1)[0], 0
    for K, of_K in zip(1050 + 250 * nodes, weights, strict=True):
        for sd, of_sd in zip(0.12 + 0.08 * few, their_weights, strict=True):
            mass = mass + of_K * of_sd / 4 * grid_filter(K, sd)[1]
    posterior = assess.sample(logistic([0.04, 0.2], parameters={"K": [800, 1300]}))
    nmin = np.exp(np.interp(0.2, (np.cumsum(mass) - mass / 2) / mass.sum(), grid))
    assert posterior.nmin == pytest.approx(nmin, rel=0.003)
    assert posterior.log_evidence == pytest.approx(np.log(mass.sum()), abs=0.005)


def test_bycatch_error_and_surveys_within_the_year_against_a_dense_hessian():
    seen, spread = SEEN[:4].assign(month=[7, 1, 10, 4]), np.sqrt(np.log1p(0.3**2))
    rows, timing = seen["year"].to_numpy() - 2000, (seen["month"].to_numpy() - 0.5) / 12

    def joint(u):
        N, d = np.exp(u[:9]), u[9:]
        expected = np.log(
            np.append(1000, N[:-1] + 0.3 * N[:-1] * (1 - N[:-1] / 1000) - KILL * np.exp(spread * d))
        )
        between = np.log(N[rows] * (1 - timing) + N[rows + 1] * timing)
        parts = (u[:9], expected, 0.08), (d, 0, 1), (np.log(seen["estimate"].to_numpy()), between, SIGMA)
        return sum(
            np.sum(((x - mean) / sd) ** 2 / 2 + np.log(sd * np.sqrt(2 * np.pi))) for x, mean, sd in parts
        )

    best = optimize.minimize(joint, np.append(np.full(9, 6.6), np.zeros(8)), tol=1e-7)
    hessian = nd.Hessian(joint, step=1e-4)(best.x)
    fit = assess.fit(logistic(0.08, 0.3, seen))
    assert fit.aic / 2 == pytest.approx(best.fun + np.linalg.slogdet(hessian / 2 / np.pi)[1] / 2, abs=1e-4)
    assert fit.trajectory["N"].tolist() == pytest.approx(np.exp(best.x[:9]), rel=1e-4)
    assert (fit.trajectory["sd"] / fit.trajectory["N"]).tolist() == pytest.approx(
        np.sqrt(np.diag(np.linalg.inv(hessian)))[:9], rel=2e-3
    )


def random_walk(**more):
    """With no growth and no kill, ln N is Gaussian."""
    none = pd.DataFrame({"year": [2000], "mortality": [0]})
    parameters = {"K": None, "z": None, "r": 0, "N_2000": 1000}
    return logistic(model="exponential", mortality=none, parameters=parameters, **more)


def test_one_step_ahead_residuals_in_closed_form():
    times = SEEN["year"].to_numpy() - 1999
    covariance = 0.01 * np.minimum.outer(times, times) + SIGMA**2 * np.eye(5)
    expected = np.linalg.solve(np.linalg.cholesky(covariance), np.log(SEEN["estimate"] / 1000))
    assert state_space(assess.fit(random_walk()), 1)[0].table["residual"].tolist() == pytest.approx(
        expected, abs=1e-5
    )


def test_projections_and_survey_plans_carry_the_error_forward():
    scenario = random_walk(projections={"years": 16, "mortality": ["none"]})
    wider = np.hypot(assess.fit(scenario).cv, 0.4)
    end = assess.project(assess.sample(scenario, draws=20_000)).iloc[-1]
    assert np.log(end["N_q975"] / end["N_q025"]) / 3.92 == pytest.approx(wider, rel=0.03)
    drift = assess.plan_survey(scenario, 2024, [0.2]).drift.loc[2024]
    assert np.log(drift["N_median"] / drift["nmin_bayes"]) == pytest.approx(0.8416 * wider, rel=0.01)


def test_simulation_draws_the_errors_afresh_and_its_intervals_cover():
    found = assess.simulate(random_walk(), replicates=60, jobs=1).replicates
    assert np.log(found["truth"]).std() == pytest.approx(0.3, rel=0.25)
    assert found["truth"].between(found["lower"], found["upper"]).mean() > 0.85


def test_a_small_sd_with_bycatch_error_is_the_papers_model(standard, standard_posterior):
    scenario = standard.vary(process_error={"acts_on": "abundance", "sd": 1e-4}, sampling={"sml_error": 3})
    posterior = assess.sample(scenario)
    assert posterior.nmin == pytest.approx(standard_posterior.nmin, abs=4 * posterior.nmin_mcse + 300)
    assert posterior.log_evidence == pytest.approx(standard_posterior.log_evidence, abs=0.03)


def test_a_deviate_that_years_share_is_integrated_out_too():
    scenario = logistic(cv=0.2, mortality={"correlated_years": [2000, 2004]})
    assert -assess.fit(scenario).aic / 2 == pytest.approx(assess.sample(scenario).log_evidence, abs=0.03)


def test_a_whole_checklist_and_report(command, write, tmp_path):
    file = write(
        extends=SCENARIOS / "own" / "ricker.yaml",
        process_error={"acts_on": "abundance", "sd": 0.05},
        methods=["maximum_likelihood"],
    )
    outcome = command("diagnose", file, "--out", tmp_path / "out", "--jobs", 1)
    assert (outcome.status, "Importance sampling puts the NLL" in outcome.out) == (0, True)
    assert {"process_errors.png", "one_step_ahead.png", "kobe.png"} <= {
        p.name for p in (tmp_path / "out").iterdir()
    }


@pytest.mark.parametrize(
    ("base", "changes", "cause"),
    [
        ("wade2002/eastern_spinner/age", {}, "a state that is one number"),
        ("own/two_stage", {}, "a state that is one number"),
        ("eastern_spinner/standard", {"parameters": {"K": None, "N_2000": [1e5, 1e6]}}, "needs K itself"),
        (
            "eastern_spinner/standard",
            {"process_error": [0, 0.3]},
            "only an error on abundance can be estimated",
        ),
    ],
)
def test_what_cannot_have_it_is_refused(variant, base, changes, cause):
    with pytest.raises(assess.InputError, match=cause):
        variant(base, **{"process_error": {"acts_on": "abundance", "sd": 0.1}} | changes)
