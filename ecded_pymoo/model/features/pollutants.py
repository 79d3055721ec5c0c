"""The emission of a pollutant.

emission per hour = quadratic P^2 + linear P + constant + exp_scale exp(exp_rate P)   (Eq. 3)
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.model.checks import refuse_unit
from ecded_pymoo.model.features.base import Feature, Ledger
from ecded_pymoo.model.fields import declare
from ecded_pymoo.model.form.curves import EMISSION, Curves
from ecded_pymoo.model.form.draft import Draft

if TYPE_CHECKING:
    from ecded_pymoo.model.case import Case

_TOPIC = "Emission per hour"
_LARGEST_EMISSION = 1e30


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PollutantFields:
    emission_quadratic: Floats = declare(
        "mass/MW²h", "times P²", default=0.0, topic=_TOPIC, synonyms=("emission quadratic",)
    )
    emission_linear: Floats = declare(
        "mass/MWh",
        "times P",
        default=0.0,
        topic=_TOPIC,
        synonyms=("emission linear", "emission per_mwh | rate scale | 2"),
    )
    emission_constant: Floats = declare(
        "mass/h",
        "emitted in every period in which the unit runs",
        default=0.0,
        topic=_TOPIC,
        synonyms=("emission constant", "emission fixed"),
    )
    emission_exp_scale: Floats = declare(
        "mass/h",
        "adds scale exp(rate P)",
        default=0.0,
        topic=_TOPIC,
        partner="emission_exp_rate",
        synonyms=("exp scale | emission", "exp amplitude | emission"),
    )
    emission_exp_rate: Floats = declare(
        "1/MW",
        "the rate in that term",
        default=0.0,
        topic=_TOPIC,
        partner="emission_exp_scale",
        synonyms=("exp rate | emission",),
    )

    @property
    def has_emission(self) -> bool:
        """Whether any unit emits."""
        terms = (self.emission_quadratic, self.emission_linear, self.emission_constant)
        return bool(np.any(terms) or self.emission_exp_scale.any())


def emission(case: "Case", output: Floats) -> Floats:
    """Each unit's emission per hour at outputs (..., N) in MW (Eq. 3)."""
    rate = np.where(case.emission_exp_scale == 0, 0.0, case.emission_exp_rate)
    polynomial = (case.emission_quadratic * output + case.emission_linear) * output
    return polynomial + case.emission_constant + case.emission_exp_scale * np.exp(rate * output)


class Pollutants(Feature):
    def check(self, case: "Case") -> None:
        low, high = case.output_limits()
        least, most = low.min(axis=0), high.max(axis=0)
        rate, scale = case.emission_exp_rate, np.abs(case.emission_exp_scale)
        exponent = np.maximum(rate * least, rate * most)
        # However small the scale, the exponential itself must be finite too.
        too_large = exponent + np.log(np.maximum(scale, 1e-100)) > np.log(_LARGEST_EMISSION)
        refuse_unit(
            case,
            too_large & (scale > 0),
            "emission_exp_rate",
            "emission_exp_rate {emission_exp_rate} makes the emission overflow between {least} and "
            "{most} MW. Give it in 1/MW: if it is per unit, divide it by the MVA base.",
            least=least,
            most=most,
        )

    def audit(self, case: "Case", schedules: Floats, ledger: Ledger) -> None:
        if case.has_emission:
            ledger.rates[EMISSION] = emission(case, schedules)

    def lower(self, case: "Case", draft: Draft) -> None:
        if case.has_emission:
            draft.rates[EMISSION] = Curves.of(
                quadratic=case.emission_quadratic,
                linear=case.emission_linear,
                constant=case.emission_constant,
                exp_scale=case.emission_exp_scale,
                exp_rate=case.emission_exp_rate,
            )
