"""An example feature: the expected cost of wind that falls short of its schedule, or beyond it.

    ecded solve problems/wind-farm --feature problems/uncertain_wind.py:UncertainWind

Scheduling w MW from a farm whose output W is random costs, per hour, beside its direct cost,

    reserve_cost E[max(w - W, 0)] + penalty_cost E[max(W - w, 0)]

(Hetzer, Yu and Bhattarai 2008). The wind speed is Weibull. W is 0 below the cut-in and above the
cut-out speed, and rises in a straight line to the farm's rating at the rated speed. The defaults
are those of Biswas, Suganthan and Amaratunga 2017.

It has no method ``lower``, so the black-box algorithms take it, and the others refuse it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, gammainc

from ecded_pymoo import Case


@dataclass
class UncertainWind:
    """The farm is the unit of this name, and its rating is that unit's p_max. Speeds are in m/s."""

    unit: str = "Wind"
    scale: float = 9.0
    shape: float = 2.0
    cut_in: float = 3.0
    rated_speed: float = 16.0
    cut_out: float = 25.0
    reserve_cost: float = 3.0
    penalty_cost: float = 1.5

    def check(self, case: Case) -> None:
        if str(self.unit) not in case.units:
            raise ValueError(f"{case.name} has no unit {self.unit}. Give ,unit=NAME")
        if not (
            0 <= self.cut_in < self.rated_speed <= self.cut_out and min(self.scale, self.shape) > 0
        ):
            raise ValueError("Give a positive scale and shape, and cut_in < rated_speed <= cut_out")

    def cost(self, case: Case, schedules: np.ndarray) -> np.ndarray:
        farm = case.units.index(str(self.unit))
        hourly = self.hourly_cost(schedules[:, :, farm], rating=case.p_max[farm])
        return hourly.sum(axis=1) * case.period_hours

    def hourly_cost(self, scheduled: np.ndarray, rating: float) -> np.ndarray:
        """With m(w) = E[min(W, w)], the shortfall is w - m(w), and the surplus E[W] - m(w)."""
        delivered, mean = self._delivered(scheduled, rating), self._delivered(rating, rating)
        return self.reserve_cost * (scheduled - delivered) + self.penalty_cost * (mean - delivered)

    def _delivered(self, scheduled: np.ndarray | float, rating: float) -> np.ndarray:
        """m(w) is the integral from 0 to w of P(W > x) = P(speed that gives x < V < cut_out)."""
        within = np.clip(scheduled, 0, rating)
        mw_per_speed = rating / (self.rated_speed - self.cut_in)
        speed = self.cut_in + within / mw_per_speed
        fast_enough = mw_per_speed * (self._integral(speed) - self._integral(self.cut_in))
        too_fast = within * np.exp(-((self.cut_out / self.scale) ** self.shape))
        return fast_enough - too_fast + np.minimum(scheduled, 0)

    def _integral(self, speed: np.ndarray | float) -> np.ndarray:
        """That of P(V > v) from 0 to a speed, which is an incomplete gamma function."""
        power = 1 / self.shape
        return self.scale * gamma(1 + power) * gammainc(power, (speed / self.scale) ** self.shape)
