"""The demand, which the outputs must meet in every period.

    sum over units of P = demand + loss        (Eq. 4)

Equation numbers here and in the other features are those of Balamurugan and Subramanian.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.checks import refuse_period
from ecded_pymoo.model.features.base import Feature, Ledger
from ecded_pymoo.model.fields import Field, Layout, declare
from ecded_pymoo.model.form.draft import Draft

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

#: Each column of a file that labels the periods.
PERIOD = Field(
    "",
    "numbers or time stamps, which give the periods' order and length",
    default="",
    blank="the order of the rows",
    synonyms=(
        "period | time hour date number min minute",
        "time | hour date number min minute",
        "hour | date number",
        "minute",
        "date",
    ),
    name="period",
    heading="period",
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DemandFields:
    demand: Floats = declare(
        "MW",
        "the load to meet",
        layout=Layout.PER_PERIOD,
        synonyms=("load | power", "load | power total | 1", "power | total | 2"),
    )


class Demand(Feature):
    def check(self, case: "Case") -> None:
        problem = "demand is {value}. Give a finite number of MW, 0 or more."
        refuse_period(case.demand < 0, "demand", problem, case.demand)

    def audit(self, case: "Case", schedules: Floats, ledger: Ledger) -> None:
        ledger.surplus -= case.demand

    def lower(self, case: "Case", draft: Draft) -> None:
        draft.demand += case.demand
