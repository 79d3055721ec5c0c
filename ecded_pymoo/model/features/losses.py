"""Transmission losses by Kron's B-coefficient formula, which the units must cover too.

loss = P'BP (Eq. 5) + B0.P + B00
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.features.base import Feature, Ledger
from ecded_pymoo.model.fields import FieldError, Layout, declare
from ecded_pymoo.model.form.draft import Draft

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

#: Real networks lose a few percent. A B matrix typed per unit loses a hundred times that.
_LARGEST_SHARE = 0.5
_REMEDIES = {
    "loss_matrix": "B must be in 1/MW. If it is per unit, set loss_base_mva (often 100) in the "
    "case's settings; if it was printed with a factor such as 1e-4, multiply that in.",
    "loss_linear": "B0 is a fraction of the output. Was it printed with a factor such as 1e-3?",
    "loss_constant": "B00 must be in MW.",
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LossFields:
    loss_linear: Floats = declare(
        "MW/MW",
        "B0 in the loss P'BP + B0.P + B00",
        default=0.0,
        topic="Losses (B0)",
        synonyms=("loss linear | b0", "b0 | loss"),
    )
    loss_matrix: Floats | None = declare(
        "1/MW",
        "B, as a whole table of N x N values; it may be asymmetric",
        layout=Layout.MATRIX,
        default=0.0,
    )
    loss_constant: float = declare("MW", "B00", layout=Layout.SETTING, default=0.0)

    @property
    def has_losses(self) -> bool:
        """Whether any term of the loss formula is given."""
        return self.loss_matrix is not None or bool(self.loss_linear.any() or self.loss_constant)


def loss(case: "Case", output: Floats) -> Floats:
    """The loss in MW at outputs (..., N). Any further columns are stores, which lose none."""
    output = output[..., : case.n_units]
    total = output @ case.loss_linear + case.loss_constant
    if case.loss_matrix is not None:
        total = total + ((output @ case.loss_matrix) * output).sum(axis=-1)
    return total


def loss_shares(case: "Case") -> dict[str, float]:
    """Each term as a share of the output, with all units equally loaded at peak demand."""
    span = case.p_max - case.p_min
    loading = (case.demand.max() - case.p_min.sum()) / max(span.sum(), 1e-9)
    output = case.p_min + np.clip(loading, 0.1, 1) * span
    total = float(np.abs(output).sum()) or np.inf
    quadratic = 0.0 if case.loss_matrix is None else output @ case.loss_matrix @ output
    return {
        "loss_matrix": abs(float(quadratic)) / total,
        "loss_linear": abs(float(output @ case.loss_linear)) / total,
        "loss_constant": abs(case.loss_constant) / total,
    }


def loss_remarks(case: "Case", base_mva: float | None) -> list[str]:
    """On losses that are allowed but odd. B was divided by ``base_mva``, if a file gave one."""
    share, remarks = loss_shares(case)["loss_matrix"], []
    if share > 0.15 or (base_mva and 0 < share < 0.001):
        remarks.append(
            f"B loses {100 * share:.2g}% of the output at peak, which is unusual. Check its "
            "scale, and loss_base_mva."
        )
    if base_mva and case.loss_matrix is None:
        remarks.append("loss_base_mva is set, but there is no loss matrix.")
    if base_mva and case.loss_constant:
        remarks.append("loss_constant was read in MW: loss_base_mva applies to B alone.")
    return remarks


class Losses(Feature):
    def check(self, case: "Case") -> None:
        for field, share in loss_shares(case).items():
            if share > _LARGEST_SHARE:
                problem = f"with this {field}, losses would be {share:,.0%} of the output at peak."
                raise FieldError(f"{problem} {_REMEDIES[field]}", field)

    def audit(self, case: "Case", schedules: Floats, ledger: Ledger) -> None:
        ledger.surplus -= loss(case, schedules)

    def lower(self, case: "Case", draft: Draft) -> None:
        draft.demand += case.loss_constant
        draft.loss_linear += case.loss_linear
        if case.loss_matrix is not None:
            # Only the symmetric part of B affects the loss.
            draft.loss_matrix = (case.loss_matrix + case.loss_matrix.T) / 2
