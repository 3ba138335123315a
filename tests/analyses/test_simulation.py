import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import assess
from assess.analyses.simulation.experiment import summarise
from assess.analyses.simulation.replicate import Score
from assess.bundle import ROOT, SCENARIOS

STANDARD = SCENARIOS / "northeastern_spotted" / "standard.yaml"


@pytest.fixture
def quick(write):
    surveys = {"year": [2000, 2003, 2006, 2009], "estimate": [1e5, 1.1e5, 0.9e5, 1.2e5], "cv": 0.2}
    mortality = {"year": range(2000, 2010), "mortality": 3000, "cv": [0.3] * 2 + [0] * 8}
    return write(
        model="exponential",
        years=[2000, 2010],
        mortality={"file": mortality},
        surveys={"file": surveys},
        parameters={"N_2000": [5e4, 3e5], "r": [-0.1, 0.2]},
    )


def test_bayesian_nmin_lies_below_the_truth_four_times_in_five(quick):
    found = assess.simulate(quick, replicates=150, truth_from="prior", method="posterior").summary.loc[
        "own", "own", "N"
    ]
    assert found["failed"] == 0
    assert found["nmin_below_truth"] == pytest.approx(0.8, abs=3 * np.sqrt(0.16 / 150))
    assert found["coverage"] == pytest.approx(0.95, abs=3 * np.sqrt(0.0475 / 150))


def test_the_spread_of_estimates_is_the_hessian_sd(standard_fit):
    simulation = assess.simulate(STANDARD, replicates=120)
    for name in ("r", "N"):
        found = simulation.summary.loc["standard", "northeastern_spotted", name]
        assert found["truth"] == pytest.approx(standard_fit.value(name))
        assert found["rmse"] == pytest.approx(standard_fit.sd(name), rel=0.2)
    # Most of K's error comes from the reported mortality, so that must have been redrawn too.
    assert simulation.summary.at[("standard", "northeastern_spotted", "K"), "rmse"] > standard_fit.sd("K")


def test_mcallisters_experiment_runs_and_says_that_it_is_simulated(command, tmp_path):
    outcome = command(
        "simulate", SCENARIOS / "mcallister.yaml", "--replicates", 6, "--lang", "es", "--out", tmp_path
    )
    summary = pd.read_csv(tmp_path / "summary.csv").query("quantity == 'N'")
    assert (outcome.status, summary["estimator"].tolist()) == (
        0,
        ["surveys_only", "index_trend", "index_uncorrected"],
    )
    assert summary["truth"].tolist() == pytest.approx([700_000] * 3)
    assert set(summary["caveats"]) == {"simulated"}


def test_failed_fits_are_counted_and_left_out():
    rows = [(10, 12, 9, 15, 9), (10, 6, 5, 7, 11), (10, *[np.nan] * 4)]
    found = summarise(pd.DataFrame([Score(i, "e", "s", "N", *row, "") for i, row in enumerate(rows)])).iloc[0]
    expected = {
        "replicates": 3,
        "failed": 1,
        "bias": -1,
        "rmse": np.sqrt(10),
        "coverage": 0.5,
        "nmin_below_truth": 0.5,
    }
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_an_interrupted_run_resumes_to_the_same_result(quick, tmp_path):
    def interrupting(steps, total):
        yield next(iter(steps))
        raise KeyboardInterrupt

    def counting(steps, total):
        totals.append(total)
        return steps

    totals, options = [], {"replicates": 110, "jobs": 1, "store": tmp_path / "kept.sqlite"}
    with pytest.raises(KeyboardInterrupt):
        assess.simulate(quick, progress=interrupting, **options)
    resumed = assess.simulate(quick, progress=counting, **options)
    pd.testing.assert_frame_equal(
        resumed.replicates, assess.simulate(quick, replicates=110, jobs=2).replicates, check_exact=True
    )
    assess.simulate(quick, progress=counting, seed=2, **options)
    assert totals == [2, 3]


@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_lost(quick):
    distributed = pytest.importorskip("distributed")

    def killing_a_worker(steps, total):
        for i, step in enumerate(steps):
            if i == 1:
                processes[0].kill()
            yield step

    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True
    ) as cluster:
        start = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address]
        start += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        processes = [subprocess.Popen(start, cwd=ROOT, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=60)
            found = assess.simulate(
                quick, replicates=260, dask=cluster.scheduler_address, progress=killing_a_worker
            )
        finally:
            for process in processes:
                process.kill()
                process.wait()
    pd.testing.assert_frame_equal(
        found.replicates, assess.simulate(quick, replicates=260, jobs=1).replicates, check_exact=True
    )


def test_an_estimator_needs_data_that_the_truth_draws(write):
    folder = SCENARIOS / "simulated"
    with pytest.raises(assess.InputError, match="line 3, estimators: the truth does not draw tvod"):
        assess.simulate(
            write(truth=folder / "surveys_only.yaml", estimators=[str(folder / "index_trend.yaml")])
        )
