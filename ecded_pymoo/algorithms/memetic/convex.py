"""The convex model of a patch: what a schedule's surroundings look like within their valleys."""

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.search.goal import Goal, smooth_derivatives
from ecded_pymoo.kernels.system import Curves, System

#: MW by which limits and ramps are widened, so that even a forced output has an interior.
_WIDENING = 2e-9


class ConvexModel:
    """A team of n units over W periods, with the rest of the schedule held fixed.

    Each output keeps to its side of every zone. Its ripple is replaced by ``kink`` x the distance
    to the nearest valve point, plus a constant. That touches the ripple at the present output and
    is nowhere below it, so a gain in the model is a true gain. Values are in units of the goal's
    typical slope, which makes them comparable with MW.
    """

    def __init__(
        self, system: System, goal: Goal, schedule: Floats, team: Ints, first: int, last: int
    ) -> None:
        whole = schedule[first:last]
        self.present = whole[:, team]
        self.curves = _scaled(goal.curves, team, 1 / goal.slope)
        self.floor, self.ceiling = _bounds(system, schedule, team, first, last)
        self.up, self.down = system.ramp_up[team], system.ramp_down[team]

        frequency = self.curves.frequency
        turns = frequency * (self.present - self.curves.origin) / np.pi
        angle = np.pi * (turns - np.rint(turns))
        self.valve = self.present - angle / np.where(frequency > 0, frequency, 1.0)
        self.kink = self.curves.amplitude * frequency * np.cos(angle)

        lossy = system.loss_matrix.size > 0
        shares = whole @ system.loss_matrix if lossy else np.zeros_like(whole)
        self._shortfall = system.demand[first:last] + (
            (shares + system.loss_linear - 1) * whole
        ).sum(axis=1)
        self._delivery = (1 - system.loss_linear - 2 * shares)[:, team]
        self._matrix = (
            system.loss_matrix[np.ix_(team, team)] if lossy else np.zeros([len(team)] * 2)
        )
        values, vectors = np.linalg.eigh(self._matrix)
        #: The losses' second derivative (n, n), less any part that is concave.
        self.loss_curvature = 2 * (vectors * np.maximum(values, 0)) @ vectors.T

        # Without a cap, this constraint is one that nothing changes.
        self.emission, self._room = _scaled(goal.emission, team, 0.0), 1.0
        if goal.capped:
            slopes = smooth_derivatives(_scaled(goal.emission, team, 1.0), self.present)[0]
            scale = 1 / (float(np.abs(slopes).mean()) or 1.0)
            self.emission = _scaled(goal.emission, team, scale)
            self._room = scale * goal.room(schedule) - 10 * _WIDENING * len(team)
        self._room += self._emitted(self.present)

    def balance(self, output: Floats) -> tuple[Floats, Floats]:
        """Each period's shortfall (W,) in MW, and the MW delivered for one more MW (W, n)."""
        change = output - self.present
        shares = change @ self._matrix
        shortfall = self._shortfall + ((shares - self._delivery) * change).sum(axis=1)
        return shortfall, self._delivery - 2 * shares

    def margins(self, output: Floats, ripple: Floats) -> Floats:
        """What must not be negative: six blocks (W, n) in a row, and last the room in the cap.

        The blocks are the two limits, the two ramps, and the two sides of the ripple's kink.
        """
        rise, side = rises(output), self.kink * (output - self.valve)
        blocks = [output - self.floor, self.ceiling - output, self.up - rise, self.down + rise]
        margins = np.append([*blocks, ripple - side, ripple + side], 0.0) + _WIDENING
        margins[-1] = self._room - self._emitted(output)
        return margins

    def _emitted(self, output: Floats) -> float:
        curves = self.emission
        polynomial = (curves.quadratic * output + curves.linear) * output
        return float((polynomial + curves.exp_scale * np.exp(curves.exp_rate * output)).sum())


def rises(output: Floats) -> Floats:
    """Each output (W, n) less the one before; 0 in the first period."""
    rise = np.zeros_like(output)
    rise[1:] = output[1:] - output[:-1]
    return rise


def _scaled(curves: Curves, team: Ints, scale: float) -> Curves:
    curves = Curves(*(column[team] for column in curves))
    terms = ("quadratic", "linear", "amplitude", "exp_scale")
    return curves._replace(**{term: scale * getattr(curves, term) for term in terms})


def _bounds(
    system: System, schedule: Floats, team: Ints, first: int, last: int
) -> tuple[Floats, Floats]:
    """The least and most MW (W, n), given the zones and the periods on either side."""
    low, high = system.low[first:last, team], system.high[first:last, team]
    up, down = system.ramp_up[team], system.ramp_down[team]
    if first > 0:
        before = schedule[first - 1, team]
        low[0], high[0] = np.maximum(low[0], before - down), np.minimum(high[0], before + up)
    if last < len(schedule):
        after = schedule[last, team]
        low[-1], high[-1] = np.maximum(low[-1], after - up), np.minimum(high[-1], after + down)
    for member, unit in enumerate(team):
        for zone in range(system.zone_start[unit], system.zone_start[unit + 1]):
            below, above = system.zone_low[zone], system.zone_high[zone]
            over = schedule[first:last, unit] > (below + above) / 2
            low[over, member] = np.maximum(low[over, member], above)
            high[~over, member] = np.minimum(high[~over, member], below)
    return np.minimum(low, high), high
