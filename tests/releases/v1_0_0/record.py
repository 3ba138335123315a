"""Writes `expected.json`, and the outputs under `saved`. It must import release 1.0.0, commit 8c500e1."""

import json
import os
import shutil
import tempfile
from pathlib import Path

import program

import assess

HERE = Path(__file__).resolve().parent


def stop_after_one(steps, total):
    yield next(iter(steps))
    raise KeyboardInterrupt


if __name__ == "__main__":
    assert assess.__version__ == "1.0.0"
    os.chdir(HERE / "saved")
    with tempfile.TemporaryDirectory() as folder:
        program.run(f"run scenarios/study.yaml --out {folder}")
        shutil.copy(Path(folder, "limits.csv"), "limits.csv")
    program.run("run scenarios/cape.yaml --ml-only --admb --out report")
    try:
        store = "interrupted/replicates.sqlite"
        assess.simulate("scenarios/experiment.yaml", jobs=1, store=store, progress=stop_after_one)
    except KeyboardInterrupt:
        pass
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(shutil.copytree(HERE / "saved", Path(folder, "saved")))
        found = {part: dict(getattr(program, part)()) for part in ("python_interface", "command_line")}
        os.chdir(HERE)
    lines = (
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in values.items()) + "\n}"
        for part, values in found.items()
    )
    Path("expected.json").write_text("{" + ",\n".join(lines) + "}\n", "utf-8")
