"""What follows from the page's options."""

import pytest

from assess.tables.sheets.sources import Contents
from assess.web.visit import Visit

DEATHS = b"year,stock,mortality\n2020,eastern spinner,10\n2021,eastern spinner,20\n2022,eastern spinner,900\n"


@pytest.mark.parametrize(
    ("first", "last", "years"),
    [
        (2021, None, {2021, 2022}),
        (None, 2021, {2020, 2021}),
        (2021, 2021, {2021}),
        (2022, 2021, {2021, 2022}),
    ],
)
def test_an_end_of_the_years_left_blank_is_the_files_own(first, last, years):
    visit = Visit((Contents("deaths.csv", DEATHS),), first=first, last=last)
    assert set(visit.check.frame["year"]) == years
