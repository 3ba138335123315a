"""Writes `expected.json`, and the outputs under `saved`. It must import release 1.1.0, commit cf4b3ae.

Run it in the folder `tests`, as `python -m releases.v1_1_0.record`, with that release on `PYTHONPATH`.
"""

import contextlib
import json
import shutil
import statistics
import tempfile
from itertools import islice
from pathlib import Path

import assess

from . import program

HERE = Path(__file__).resolve().parent
SEEDS = range(1, 21)
TRIALS = {"from_numbers": 1, "from_posterior": 3}  # with the blocks that are finished before the interruption


def stop_after(count):
    def progress(steps, total):
        assert count < total
        yield from islice(steps, count)
        raise KeyboardInterrupt

    return progress


@contextlib.contextmanager
def in_a_copy():
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(shutil.copytree(HERE / "saved", Path(folder, "saved"))),
    ):
        yield


def save():
    for folder in ("report", "interrupted"):
        shutil.rmtree(folder, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        program.run(f"run scenarios/sound.yaml --jobs 1 --out {folder}")
        shutil.copy(Path(folder, "limits.csv"), "limits.csv")
    program.run("run scenarios/stages.yaml --ml-only --admb --jobs 1 --out report")
    program.run(f"check data/weekly.csv {program.WEEKLY} --keep-reading weekly.yaml")
    client = program.served()
    answers = client.get(f"{program.answer_questions(client)[1]}/answers.yaml")
    Path("answers.yaml").write_bytes(answers.data)
    with contextlib.suppress(KeyboardInterrupt):
        store = "interrupted/experiment/replicates.sqlite"
        assess.simulate("scenarios/experiment.yaml", jobs=1, store=store, progress=stop_after(1))
    for name, blocks in TRIALS.items():
        with contextlib.suppress(KeyboardInterrupt):
            store = f"interrupted/{name}/runs.sqlite"
            assess.trials(f"scenarios/{name}.yaml", jobs=1, store=store, progress=stop_after(blocks))


def uninterrupted(seed):
    simulation = assess.simulate("scenarios/experiment.yaml", seed=seed, jobs=1)
    yield "experiment", program.simulation_figures(simulation.summary)
    for name in TRIALS:
        yield name, program.trial_figures(assess.trials(f"scenarios/{name}.yaml", seed=seed, jobs=1).summary)


def reports():
    program.run(f"{program.COMPARE} --out compare")
    program.run("trials scenarios/from_numbers.yaml --jobs 1 --out trials")
    for folder in ("compare", "trials"):
        yield folder, program.files(folder)


def with_errors(values, centre):
    """Each number gets its Monte Carlo error, which is its SD over the seeds."""
    first = values[0]
    if isinstance(first, dict):
        return {key: with_errors([each[key] for each in values], centre) for key in first}
    if all(each == first for each in values):
        return first
    return {"about": centre(values), "error": float(f"{statistics.stdev(values):.3g}")}


if __name__ == "__main__":
    assert assess.__version__ == "1.1.0"
    with contextlib.chdir(HERE / "saved"):
        save()
    with in_a_copy():
        found = {
            part: dict(getattr(program, part)()) for part in ("python_interface", "command_line", "web_page")
        }
        found["monte_carlo"] = with_errors(
            [dict(program.monte_carlo(seed)) for seed in SEEDS], statistics.fmean
        )
        found["uninterrupted"] = with_errors(
            [dict(uninterrupted(seed)) for seed in SEEDS], lambda values: values[0]
        )
        found["reports"] = dict(reports())
    lines = (
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in values.items()) + "\n}"
        for part, values in found.items()
    )
    (HERE / "expected.json").write_text("{" + ",\n".join(lines) + "}\n", "utf-8")
