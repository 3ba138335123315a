"""Mortality for the check: every name a stock or "other", and a doubt about whatever looks amiss."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from assess.inputs.meaning import meaning
from assess.inputs.stocks import OTHER, STOCKS, is_unlisted, nearest_stocks, species_of, stock_name
from assess.inputs.tables.mortality import draft_mortality
from assess.tables.read import Records, accept
from assess.inputs.tables.reader.table import ignoring
from assess.tables.reading import Choice, Place, Reading, listed
from assess.tables.sheets.sheet import quoted
from assess.tables.sheets.sources import Source
from assess.text import Text, join

STRAY_DAYS = 120  # from every other date
IDLE_REPORTS = 4


def read_deaths(sources: Sequence[Source], own_stocks: Collection[str], reading: Reading) -> Records:
    """`own_stocks` are those beyond the AIDCP's that a file of limits names."""
    frame = _named(draft_mortality(sources, reading, own_stocks), own_stocks, reading)
    if not reading.faults:
        _doubt_fractions(frame, reading)
        _doubt_stray_years(frame, reading)
        _doubt_idle_end(frame, reading)
    return accept(frame, reading)


def refuse_unknown_stocks(frame: pd.DataFrame, known: Collection[str], reading: Reading) -> None:
    for name, records in frame[~frame["stock"].isin([*known, ""])].groupby("stock", sort=False):
        if reading.full:
            return
        name, near = str(name), nearest_stocks(str(name))
        cause = [Text('"{name}" is not a known stock.', name=quoted(name))]
        cause += [
            Text('Did you mean "{name}"?', name=stock_name(stock)) for stock in near[:1] if len(near) == 1
        ]
        cause += [Text('Dolphins of no listed stock go under "other".')]
        choices = [
            Choice(stock_name(stock), {"read_as": {name: stock}}) for stock in dict.fromkeys([*near, OTHER])
        ]
        place = reading.place(records, in_column=True)
        place = (
            place._replace(rows=()) if place.heading == name else place._replace(column=None, heading="stock")
        )
        reading.refuse(place, join(cause, " "), [*choices, ignoring(name)])


def _named(frame: pd.DataFrame, own_stocks: Collection[str], reading: Reading) -> pd.DataFrame:
    unknown = [name for name in frame["stock"].unique() if name not in (*STOCKS, *own_stocks)][:1000]
    account = next(account for account in reading.accounts if account.counts)
    # "Eastern" alone could be of any species, but not beside "Northeastern" and "Central".
    forms = {name: meaning(name).one("form") for name in unknown if meaning(name).only("form")}
    forms = forms if len({species_of(stock) for stock in forms.values() if stock}) > 2 else {}
    if fish := [name for name in unknown if meaning(name).of("fish")]:
        account.left_out.append(Text("{rows} ({why})", rows=listed(fish), why=Text("not dolphins")))
        frame = frame[~frame["stock"].isin(fish)]
    if others := [name for name in unknown if is_unlisted(name) and name not in fish]:
        account.remarks.append(Text("Counted as other dolphins: {names}.", names=listed(others)))
        frame = _without_sum_of_others(frame, others)
        for name in (
            name for name in others if meaning(name).of("unidentified") and meaning(name).of("species")
        ):
            if len(records := frame[(frame["stock"] == name) & (frame["mortality"] > 0)]):
                cause = Text(
                    '"{name}" are counted as other dolphins, but may be of a stock with a limit.',
                    name=quoted(name),
                )
                reading.doubt(reading.place(records), cause)
    names = {name: stock for name, stock in forms.items() if stock} | dict.fromkeys(others, OTHER)
    frame = frame.assign(stock=frame["stock"].replace(names)) if names else frame
    refuse_unknown_stocks(frame, {*STOCKS, *own_stocks}, reading)
    return frame


def _without_sum_of_others(frame: pd.DataFrame, others: list[str]) -> pd.DataFrame:
    """A row of "other dolphins" may be a heading over those that are named, or their subtotal."""
    heading, named = (
        frame[frame["stock"].isin(names)].groupby("year")["mortality"].sum(min_count=1)
        for names in ([OTHER], others)
    )
    is_sum = len(others) > 1 and heading.sum() > 0 and heading.equals(named)
    return frame[frame["stock"] != OTHER] if is_sum or heading.isna().all() else frame


def _doubt_fractions(frame: pd.DataFrame, reading: Reading) -> None:
    """An estimate, which has a CV, may have decimals, but hardly just three."""
    counts = frame["mortality"].round(6)
    has_three = (counts < 1000) & (counts == counts.round(3)) & (counts != counts.round(2))
    if len(fractional := frame[(counts % 1 > 0) & (has_three | ~(frame["cv"] > 0))]):
        cause = Text(
            "{count:,.10g} is not a whole number of animals. If its point marks thousands, take it out.",
            count=fractional["mortality"].iloc[0],
        )
        reading.doubt(reading.place(fractional, in_column=fractional["origin"].nunique() == 1), cause)


def _doubt_stray_years(frame: pd.DataFrame, reading: Reading) -> None:
    """A year that one row alone has, far from the others, is likely a slip of the pen."""
    frame = frame.dropna(subset="mortality")
    rows = (
        frame.reset_index(names="row")
        .groupby("year")
        .agg(rows=("row", "nunique"), dates=("date", "nunique"), first=("date", "min"), last=("date", "max"))
    )
    years = rows.index.to_series()
    apart = np.fmin(
        (rows["first"] - rows["last"].shift()).dt.days, (rows["first"].shift(-1) - rows["last"]).dt.days
    )
    gaps = np.fmin(years.diff(), -years.diff(-1))
    stray = (rows["dates"] == 1) & (apart > STRAY_DAYS) & (rows["dates"].max() > 2)
    stray |= (
        (rows["dates"] == 0)
        & (rows["rows"] == 1)
        & ((rows["rows"].median() > 2) | ((gaps > 4) & (gaps.median() == 1)))
    )
    if stray.sum() == 1:
        year = int(years[stray].iloc[0])
        cause = Text(
            "only here is the year {year}. If it is mistyped, these deaths are missing from another year.",
            year=year,
        )
        reading.doubt(reading.place(frame[frame["year"] == year]), cause)


def _doubt_idle_end(frame: pd.DataFrame, reading: Reading) -> None:
    """Zeros that formulas give for coming weeks would stretch the season, and hide a closure."""
    daily = frame.groupby("date")["mortality"].sum()
    busy = daily[daily > 0]
    idle = daily[daily.index > busy.index.max()] if len(busy) else busy
    if len(idle) >= IDLE_REPORTS and len(busy) > 0.8 * (len(daily) - len(idle)):
        cause = Text(
            "there are only zeros after {date}. If those reports are still to come, leave them empty.",
            date=busy.index.max().date(),
        )
        reading.doubt(Place(reading.place(frame).sheet), cause)
