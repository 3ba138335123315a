"""Fox's (1970) model, which is Pella and Tomlinson's at m = 1. Its MNPL is 1/e."""

from typing import ClassVar

from assess.models.batch import Values
from assess.models.dynamics import RATE
from assess.models.families.pella_tomlinson import SIZES, PellaTomlinson, mnpl


class Fox(PellaTomlinson):
    domains: ClassVar = {**SIZES, "r": RATE, "r2": RATE}
    required = ("r",)

    def derive(self, p: Values) -> Values:
        return {"m": 1.0, "mnpl": mnpl(1.0)}
