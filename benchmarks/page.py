"""How long the page takes to answer a year's file."""

import io
from collections.abc import Iterator

from assess.bundle import DATA
from assess.web.app import create_app
from benchmarks.meters import seconds
from benchmarks.table import Row, figure


def measure() -> Iterator[Row]:
    client, content = create_app().test_client(), (DATA / "examples" / "fictional_season.csv").read_bytes()

    def upload() -> None:
        page = client.post("/", data={"files": (io.BytesIO(content), "season.csv")}, follow_redirects=True)
        assert 'id="verdict"' in page.text

    first = seconds(upload)
    measured = f"{figure(first)} s the first time, and then {figure(seconds(upload, 5))} s"
    yield Row("The page: from a season's file to its verdict, before its chart", measured, "1 s", first <= 1)
