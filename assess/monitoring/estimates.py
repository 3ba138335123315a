"""Nmin, the SML and PBR for estimates of abundance taken one at a time, with no model."""

from pathlib import Path

import pandas as pd

from assess.inputs.tables.named_columns import read_table
from assess.limits import DEFAULT_RECOVERY_FACTOR, DEFAULT_RMAX, nmin, pbr, sml
from assess.tables.read import Records

COLUMNS = ["stock", "year", "N", "cv", "nmin", "sml", "rmax", "recovery_factor", "pbr", "data_status"]


def read_estimates(path: str | Path, sheet: str | None = None) -> Records:
    records = read_table(
        path, ["N", "cv"], ["stock", "year", "rmax", "recovery_factor", "status"], sheet=sheet
    )
    # The status is that of N. Under its own name it would pass for the status of the limit.
    return Records(records.frame.rename(columns={"status": "data_status"}), records.warnings)


def with_limits(
    estimates: pd.DataFrame, rmax: float | None = None, recovery_factor: float | None = None
) -> pd.DataFrame:
    """`estimates` with their limits. A factor is the one given here, else the table's, else the default."""
    table = estimates.reindex(columns=COLUMNS)
    table["rmax"] = table["rmax"].fillna(DEFAULT_RMAX) if rmax is None else rmax
    table["recovery_factor"] = (
        table["recovery_factor"].fillna(DEFAULT_RECOVERY_FACTOR)
        if recovery_factor is None
        else recovery_factor
    )
    table["nmin"] = list(map(nmin, table["N"], table["cv"]))
    table["sml"] = list(map(sml, table["nmin"]))
    table["pbr"] = list(map(pbr, table["nmin"], table["rmax"], table["recovery_factor"]))
    return table
