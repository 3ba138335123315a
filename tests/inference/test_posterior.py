import numpy as np
import pytest
from scipy import stats

import assess
from assess.inference.posterior import marginal, tempering
from assess.inference.posterior import sample as sampling
from assess.models.population import target
from assess.models.population.anchor import anchors, finds_every_size

YEARS, ESTIMATES = np.array([2000, 2003, 2007, 2010]), np.array([100e3, 140e3, 130e3, 190e3])
CV = np.array([0.1, 0.2, 0.15, 0.3])


@pytest.fixture
def conjugate(write):
    """With no kill, log abundance is linear in ln N0 and r, so normal priors give a normal posterior."""

    def make(name="own", r_mean=0.02, **more):
        priors = {
            "N_2000": {"prior": "lognormal", "median": 120e3, "sdlog": 0.5},
            "r": {"prior": "normal", "mean": r_mean, "sd": 0.03},
        }
        file = write(
            name,
            stock="any",
            model="exponential",
            years=[2000, 2012],
            lognormal="median",
            mortality={"file": {"year": [2000], "mortality": [0]}},
            surveys={"file": {"year": YEARS, "estimate": ESTIMATES, "cv": CV}},
            parameters=priors,
            **more,
        )
        design, mean, prior = (
            np.c_[np.ones(4), YEARS - 2000],
            np.array([np.log(120e3), r_mean]),
            np.diag([0.5, 0.03]) ** 2,
        )
        total = design @ prior @ design.T + np.diag(np.log1p(CV**2))
        gain, last = prior @ design.T @ np.linalg.inv(total), np.array([1, 12])
        centre, spread = mean + gain @ (np.log(ESTIMATES) - design @ mean), prior - gain @ design @ prior
        final = stats.lognorm(np.sqrt(last @ spread @ last), scale=np.exp(last @ centre))
        return (
            assess.load(file),
            final,
            stats.multivariate_normal(design @ mean, total).logpdf(np.log(ESTIMATES)),
        )

    return make


@pytest.mark.parametrize("route", ["anchored", "plain", "tempered"])
def test_every_sampler_recovers_a_closed_form(conjugate, monkeypatch, route):
    if route == "plain":
        monkeypatch.setattr(target, "anchors", lambda model: [])
    if route == "tempered":
        monkeypatch.setattr(sampling, "GOOD", 2)
        monkeypatch.setattr(sampling, "USABLE", 2)
    scenario, final, log_evidence = conjugate()
    posterior = assess.sample(scenario)
    assert (posterior.sampler == "tempered SMC") == (route == "tempered")
    assert posterior.nmin == pytest.approx(final.ppf(0.2), abs=4 * posterior.nmin_mcse)
    assert posterior.estimates.loc["N"].tolist() == pytest.approx(final.ppf([0.5, 0.025, 0.975]), rel=0.01)
    assert posterior.log_evidence == pytest.approx(log_evidence, abs=4 * posterior.log_evidence_mcse + 1e-4)
    assert not posterior.doubts
    assert stats.kstest(posterior.draws["N"], final.cdf).statistic < 0.03


def test_bayes_factor_and_averaged_nmin_in_closed_form(conjugate):
    (one, first, z1), (other, second, z2) = conjugate("slow", -0.02), conjugate("fast", 0.06)
    frame = assess.compare(assess.sample(one), assess.sample(other))
    weight = 1 / (1 + np.exp(z2 - z1))
    assert frame["probability"].tolist() == pytest.approx([weight, 1 - weight], abs=1e-3)
    assert frame["bayes_factor"].tolist() == pytest.approx([np.exp(z2 - z1), 1], rel=0.005)
    assert frame["strength"].tolist() == ["positive" if z2 - z1 > np.log(3) else "weak", ""]
    averaged = frame["averaged_nmin"].iloc[0]
    assert weight * first.cdf(averaged) + (1 - weight) * second.cdf(averaged) == pytest.approx(0.2, abs=2e-3)


def test_fits_to_different_data_are_not_compared(conjugate, standard_posterior):
    with pytest.raises(assess.InputError, match="cannot be compared: their surveys or indices differ"):
        assess.compare(assess.sample(conjugate()[0]), standard_posterior)


@pytest.mark.parametrize("stock", ["northeastern_spotted", "eastern_spinner"])
def test_stated_errors_match_the_spread_over_seeds(variant, stock):
    scenario = variant(stock=stock).with_low_precision(2**14)
    runs = [assess.sample(scenario, seed) for seed in range(24)]
    for value, error in (("nmin", "nmin_mcse"), ("log_evidence", "log_evidence_mcse")):
        stated = np.sqrt(np.mean([getattr(run, error) ** 2 for run in runs]))
        assert 0.65 < np.std([getattr(run, value) for run in runs], ddof=1) / stated < 1.5, value


def test_the_anchors_jacobian_leaves_the_posterior_as_it_is(variant, monkeypatch):
    scenario = variant("eastern_spinner/logistic", sampling={"sml_error": 2})
    anchored = assess.sample(scenario)
    monkeypatch.setattr(target, "anchors", lambda model: [])
    plain = assess.sample(scenario)
    assert (len(anchored.sample.space.anchored), len(plain.sample.space.anchored)) == (1, 0)
    assert anchored.nmin == pytest.approx(plain.nmin, abs=4 * np.hypot(anchored.nmin_mcse, plain.nmin_mcse))
    assert anchored.log_evidence == pytest.approx(plain.log_evidence, abs=4 * plain.log_evidence_mcse)


def test_the_anchor_stays_while_abundance_settles_k_and_goes_when_it_does_not(variant):
    def anchored(**parameters):
        scenario = variant(parameters=parameters, mortality={"error": "none"})
        return bool(assess.sample(scenario.with_low_precision(2**14)).sample.space.anchored)

    assert anchored(mnpl=0.75)
    model = variant(parameters={"r": [0.6, 0.9]}).model
    assert not finds_every_size(model, anchors(model)[0], model.prior_draws(np.random.default_rng(1)))


def test_a_large_stock_that_crashed_to_k2_before_the_surveys_is_found_and_warned_of(variant):
    """Sampling straight from the prior gives a log evidence of -5.38, and K a 97.5% point of 13 million.

    With so few draws about one seed in five misses that tail, which is what the caveat is for.
    """
    parameters = {"r": [0, 0.08], "K2": [1e5, 5e6], "change_year": [1975, 1999]}
    scenario = variant(parameters=parameters, mortality={"error": "none"})
    posterior = assess.sample(scenario.with_low_precision(2**18), 2)
    assert posterior.log_evidence == pytest.approx(-5.38, abs=0.15)
    assert posterior.quantile("K", 0.975) > 9e6
    assert "overshoot" in [caveat.code for caveat in posterior.caveats]


def test_a_fall_in_k_between_surveys_hides_no_crash(variant):
    scenario = variant(parameters={"r": [0, 0.08], "K2": [1e5, 5e6], "change_year": 1990})
    posterior = assess.sample(scenario.with_low_precision(2**14))
    assert posterior.converged
    assert "overshoot" not in [caveat.code for caveat in posterior.caveats]


def test_a_posterior_that_dies_out_has_an_nmin_of_zero_and_says_so(write):
    mortality = {"year": [2000, 2001, 2002], "mortality": [0, 0, 95_000]}
    surveys = {"year": [2001], "estimate": [1e5], "cv": [0.3]}
    file = write(
        model="exponential",
        years=[2000, 2003],
        mortality={"file": mortality},
        surveys={"file": surveys},
        parameters={"N_2000": [1e4, 1e6], "r": 0},
    )
    posterior = assess.sample(assess.load(file))
    assert (posterior.sml, round(posterior.nmin)) == (0, 0)
    assert "extinct" in [caveat.code for caveat in posterior.caveats]


def test_quantiles_of_a_posterior_that_spans_orders_of_magnitude(write):
    index = {"year": [2001, 2002], "estimate": [1, 1], "cv": 0.3}
    prior = {"prior": "loguniform", "bounds": [1e3, 1e11]}
    file = write(
        model="exponential",
        years=[2000, 2003],
        mortality={"file": {"year": [2000], "mortality": [0]}},
        indices={"i": {"file": index}},
        parameters={"N_2000": prior, "r": 0},
    )
    assert assess.sample(assess.load(file)).estimates.loc["N"].tolist() == pytest.approx(
        [1e7, 10**3.2, 10**10.8], rel=0.01
    )


def test_a_solved_q_gives_the_bayes_factor_of_a_flat_prior_on_its_logarithm(variant):
    def factor(**q):
        index = {"file": {"year": [1990, 1995, 2000], "estimate": [10, 11.5, 12]}, **q}
        return np.subtract(
            *(
                assess.sample(
                    variant(
                        "wade2002/northeastern_spotted/exponential", indices={"i": index | {"sigma": sigma}}
                    )
                ).log_evidence
                for sigma in (0.1, 0.4)
            )
        )

    assert factor() == pytest.approx(factor(q={"prior": "loguniform", "bounds": [1e-6, 1e-4]}), abs=0.03)


def test_a_posterior_alone_carries_a_poor_fit_and_a_bound_that_cuts_it_off(variant):
    posterior = assess.sample(
        variant(parameters={"r": [0.08, 0.1]}, mortality={"error": "none"}).with_low_precision(2**14)
    )
    assert {"poor_fit", "posterior_bound"} <= {caveat.code for caveat in posterior.caveats}


@pytest.mark.parametrize(("kill", "survives"), [(9990, True), (10_001, False)])
def test_a_sliver_of_the_prior_is_found_and_none_of_it_fails_openly(write, kill, survives):
    file = write(
        model="exponential",
        years=[2000, 2003],
        mortality={"file": {"year": [2000, 2001], "mortality": [kill, 0]}},
        indices={"i": {"file": {"year": [2001, 2002], "estimate": [1, 1], "cv": 0.3}}},
        parameters={"N_2000": [1, 10_000], "r": 0},
    )
    posterior = assess.sample(assess.load(file))
    assert posterior.converged == survives
    assert posterior.nmin == pytest.approx(2 if survives else np.nan, rel=0.01, nan_ok=True)


def test_a_prior_on_abundance_says_when_it_may_not_settle_k(variant):
    posterior = assess.sample(
        variant("whitebelly_spinner/logistic", parameters={"r": 1.1, "K": None, "N_2000": [1e5, 2e6]})
    )
    assert "ambiguous_K" in [caveat.code for caveat in posterior.caveats]


@pytest.mark.parametrize("tempered", [False, True])
def test_informative_deviates(write, monkeypatch, tempered):
    """Each year's growth is measured closely, so almost no draw of the deviates from their prior fits."""
    if tempered:
        monkeypatch.setattr(sampling, "GOOD", 2)
        monkeypatch.setattr(sampling, "USABLE", 2)
    growth = 1 + 0.1 * np.exp(0.8 * np.random.default_rng(1).standard_normal(12))
    path = 1e4 * np.cumprod([1, *growth])
    surveys = {"year": range(2000, 2013), "estimate": path, "cv": 0.01}
    scenario = assess.load(
        write(
            model="exponential",
            years=[2000, 2012],
            process_error=0.8,
            mortality={"file": {"year": [2000], "mortality": [0]}},
            surveys={"file": surveys},
            parameters={"N_2000": [1e3, 1e5], "r": [0, 0.3]},
        )
    )
    posterior = assess.sample(scenario)
    assert (posterior.sampler == "tempered SMC") == tempered
    assert posterior.trajectory["N_median"].to_numpy() == pytest.approx(path, rel=0.01)
    assert not [caveat for caveat in posterior.caveats if caveat.code.startswith("imprecise")]


def test_a_result_that_is_not_precise_enough_says_so(variant):
    posterior = assess.sample(variant(sampling={"sml_error": 0.001, "max_draws": 2**14}))
    assert "imprecise" in [caveat.code for caveat in posterior.caveats]
    assert 2**13 < posterior.evaluations <= 2**14


def test_constraints_on_the_prior_do_not_dilute_the_evidence(variant):
    """Survival above that of adults is ruled out, so a range that reaches there is the same prior."""
    fixed = {"adult_survival": 0.96, "max_fecundity": 0.33, "maturity_age": 10, "z": 3}
    settings = {
        "years": [1975, 2002],
        "mortality": {"correlated_years": None},
        "age_structure": {"max_age": 30, "r_range": [-1, 1]},
    }
    evidences = [
        assess.sample(
            variant(
                "wade2002/eastern_spinner/age",
                **settings,
                parameters=fixed | {"K": None, "N_2000": [1e5, 1e6], "juvenile_survival": [0.9, top]},
            ).with_low_precision(2**14)
        ).log_evidence
        for top in (0.96, 1.0)
    ]
    assert evidences[0] == pytest.approx(evidences[1], abs=0.03)


def test_draws_export_to_arviz(standard_posterior):
    pytest.importorskip("arviz")
    exported = standard_posterior.to_arviz().posterior
    assert float(exported["N"].quantile(0.2)) == pytest.approx(standard_posterior.nmin, rel=0.01)
    assert "stand-in" in exported.attrs["caveats"]


def test_copies_are_not_effective_draws(conjugate, monkeypatch):
    """Unmoved, tempering's particles are copies of those that began, which its weights do not show."""
    monkeypatch.setattr(sampling, "GOOD", 2)
    monkeypatch.setattr(sampling, "USABLE", 2)
    scenario = conjugate()[0].with_low_precision(2**14)
    monkeypatch.setattr(tempering, "MIXING", 0)
    monkeypatch.setattr(tempering, "resample", lambda weights, count, rng: np.repeat(weights.argmax(), count))
    posterior = assess.sample(scenario)
    assert posterior.effective_size <= 2 * len(np.unique(posterior.draws["r"])) < 200


@pytest.mark.parametrize("probability", [0.05, 0.2, 0.5, 0.9])
def test_a_smoothed_quantile_at_any_probability(probability):
    """Each replicate's draws are stratified, so the kernel should take out nearly all of their error."""
    uniform = (np.arange(256) + np.random.default_rng(1).random((16, 1))) / 256
    z = stats.norm.ppf(uniform)
    histograms = np.array([np.histogram(each / (1 + np.abs(each)), marginal.EDGES)[0] for each in z])
    whole = marginal.Histogram(0, 1, True, np.append(0, histograms.sum(axis=0).cumsum()) / z.size)
    quantile, error = marginal.smoothed_quantile(whole, histograms, probability)
    assert np.log(quantile) == pytest.approx(stats.norm.ppf(probability), abs=0.003)
    assert 0 < error / quantile < 0.003
