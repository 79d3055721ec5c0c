"""From a program to its best real schedule, with a proof of how good that is."""

import math
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.kernels.limits import FORGIVEN
from ecded_pymoo.model.audit import OPTIMAL, TOLERANCE
from ecded_pymoo.model.feasibility import evenly_loaded
from ecded_pymoo.model.form.rows import Span
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.form.sums import Sum
from ecded_pymoo.model.goal import CAP_MARGIN
from ecded_pymoo.programs import solvers
from ecded_pymoo.programs.linear import Answer
from ecded_pymoo.programs.marginal import NOISE, known_digits, marginal_costs
from ecded_pymoo.programs.newton import proof_of, stationary_point
from ecded_pymoo.programs.program import Program, program_of
from ecded_pymoo.programs.sides import ON_KINK, MasterProblem, alternating_sides

#: The gap that the search aims for, as a share of the objective.
_AIM = OPTIMAL / 10
#: Rounding is allowed for by this share of the terms' sizes.
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Optimum:
    """The best schedule found, and what is proved of it.

    Attributes
    ----------
    schedule : ndarray, shape (periods, columns)
    objective : float
    lower_bound : float
        No schedule that passes the audit has a lower objective.
    optimal : bool
        Whether no schedule that meets the constraints exactly is better by a millionth.
    prices : dict of ndarray, shape (periods,)
        What one more MW of demand ("energy"), or of each reserve, adds to the objective.
    marginal_costs : dict of float
        What one unit less of each cap adds to it.
    """

    schedule: Floats
    objective: float
    lower_bound: float
    optimal: bool
    prices: dict[str, Floats]
    marginal_costs: dict[str, float]


@dataclass(frozen=True)
class Attempt:
    """A solver, and how it is kept within the caps, which the audit holds without tolerance.

    It aims below each cap by ``margin`` MW of a typical unit, and may miss the balance by
    ``shortfall`` MW. Only so can a cap at the very least emission be met.
    """

    solver: solvers.Solver
    margin: float = 1e-7
    shortfall: float = 0.0


@dataclass
class Search:
    """It keeps the best schedule and the best bound over any number of attempts."""

    form: StandardForm
    objective: Sum
    caps: Mapping[str, float]
    seconds: float
    _schedule: Floats | None = None
    _value: float = math.inf
    _bound: float = -math.inf
    _allowance: float = 0.0
    _rounding: float = 0.0
    #: The program and the answer of the relaxation, and those that gave the best schedule.
    _solved: dict[str, tuple[Program, Answer]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.program = program_of(self.form, self.objective, self.form.capped(self.caps))
        self._relaxation_bound = -math.inf
        self._relaxation_solved = self._sides_searched = False

    def attempts(self) -> list[Attempt]:
        """In the order in which to try them."""
        order = [solvers.highs] * self.program.is_linear + [solvers.proximal, solvers.conic]
        attempts = [Attempt(solver) for solver in order]
        if self.caps:
            attempts += [Attempt(order[0], margin) for margin in (1e-5, 0.0)]
            attempts += [Attempt(solver, 0.0, FORGIVEN / 2) for solver in order]
        return attempts

    def make(self, attempt: Attempt) -> None:
        """Solve the relaxation. If its optimum is no real schedule, choose the hinges' sides."""
        aimed = self._aimed(attempt)
        # Near the least load, a tangent to the losses from far away would admit no schedule.
        start = evenly_loaded(self.form).clip(self.form.limits.low, self.form.limits.high)
        relaxed = stationary_point(aimed, attempt.solver, start)
        if relaxed is None:
            return
        self._prove(aimed, relaxed)
        self._offer(aimed, relaxed)
        hoped_for = aimed.value(relaxed.x) / aimed.objective.scale
        is_real = self._value <= hoped_for + _AIM * abs(hoped_for) + self._rounding
        if len(aimed.loose.at) and not is_real and not self._sides_searched:
            deadline = time.perf_counter() + self.seconds
            self._round_sides(aimed, attempt, relaxed, deadline)
            self._search_sides(aimed, attempt, aimed.schedule(relaxed.x), deadline)
            self._sides_searched = self._schedule is not None or time.perf_counter() > deadline

    @property
    def has_schedule(self) -> bool:
        return self._schedule is not None

    @property
    def is_settled(self) -> bool:
        """Whether another attempt could add nothing."""
        searched = self._relaxation_solved and self._sides_searched and self.has_schedule
        return searched or self._closed(OPTIMAL)

    def result(self) -> Optimum | None:
        if self._schedule is None:
            return None
        program = self.program
        tight = self._value - self._relaxation_bound <= OPTIMAL * abs(self._value) + self._rounding
        solved, answer = self._solved["relaxation" if tight else "schedule"]
        multipliers = np.where(abs(answer.multipliers) > NOISE, answer.multipliers, 0)
        balance, *others = (
            0.0 - multipliers[place] / program.objective.scale for place in program.places
        )
        prices = zip(self.form.rows, others, strict=True)
        on_caps = known_digits(program, marginal_costs(solved, answer))
        return Optimum(
            schedule=self._schedule,
            objective=self._value,
            lower_bound=min(self._bound, self._value) - self._allowance - self._rounding,
            optimal=self._closed(OPTIMAL),
            prices={"energy": balance} | {r.name: p for r, p in prices if r.span is Span.PERIOD},
            marginal_costs=dict(zip(self.caps, on_caps, strict=True)),
        )

    def _aimed(self, attempt: Attempt) -> Program:
        program, straight = self.program, self.program.straight
        caps = tuple(
            (f, cap - 3 * CAP_MARGIN * abs(cap) - attempt.margin) for f, cap in program.caps
        )
        slack = np.zeros(len(straight.row_low))
        slack[program.places[0]] = attempt.shortfall
        straight = straight._replace(
            row_low=straight.row_low - slack, row_high=straight.row_high + slack
        )
        return replace(program, straight=straight, caps=caps)

    def _prove(self, aimed: Program, relaxed: Answer) -> None:
        program, scale = self.program, self.program.objective.scale
        gap, sensitivity = proof_of(program, relaxed)
        bound = (program.value(relaxed.x) - gap) / scale
        if bound > self._relaxation_bound:
            self._relaxation_bound, self._solved["relaxation"] = bound, (aimed, relaxed)
            self._bound = max(self._bound, bound)
            self._allowance = TOLERANCE * sensitivity / scale
            slopes, constant = program.objective.tangent(program.schedule(relaxed.x))
            largest = np.maximum(abs(program.straight.low), abs(program.straight.high))
            self._rounding = _ROUNDING * float(abs(slopes) @ largest + abs(constant)) / scale
            if not self._relaxation_solved and gap / scale <= OPTIMAL * abs(bound) + self._rounding:
                # Any sides so far were chosen with a solver that failed on this program.
                self._relaxation_solved, self._sides_searched = True, False

    def _offer(self, solved: Program, answer: Answer) -> None:
        schedule = self.program.schedule(answer.x)
        value = float(self.objective.total(schedule))
        if value < self._value and meets(self.form, self.caps, schedule):
            self._schedule, self._value = schedule, value
            self._solved["schedule"] = solved, answer

    def _try_sides(self, aimed: Program, attempt: Attempt, above: Bools, start: Floats) -> Floats:
        """Returns the best schedule on these sides, or ``start`` if there is none."""
        fixed = replace(aimed, straight=aimed.loose.on_sides(aimed.straight, above))
        answer = stationary_point(fixed, attempt.solver, start)
        if answer is None and attempt.solver is not solvers.conic:
            answer = stationary_point(fixed, solvers.conic, start)
        if answer is None:
            return start
        self._offer(fixed, answer)
        return aimed.schedule(answer.x)

    def _round_sides(
        self, aimed: Program, attempt: Attempt, relaxed: Answer, deadline: float
    ) -> None:
        """Try the relaxation's own sides, and sides that alternate, and improve each.

        An output that stays on its kink is on both sides, so to try its other one can only help.
        """
        loose, start = aimed.loose, aimed.schedule(relaxed.x)
        own = relaxed.x[loose.output] >= loose.at
        for above in (alternating_sides(loose, relaxed.x, start.shape[1]), own):
            before = math.inf
            while not self._closed(_AIM):
                if self._schedule is not None and time.perf_counter() > deadline:
                    return
                schedule = self._try_sides(aimed, attempt, above, start)
                value = float(self.objective.total(schedule))
                if schedule is start or before - value <= _AIM * abs(value):
                    break
                above = above ^ (np.abs(schedule.ravel()[loose.output] - loose.at) <= ON_KINK)
                before = value

    def _search_sides(
        self, aimed: Program, attempt: Attempt, relaxed: Floats, deadline: float
    ) -> None:
        master = MasterProblem(self.program, relaxed)
        if self._schedule is not None:
            master.add_tangents(self._schedule)
        tried: set[bytes] = set()
        while not self._closed(_AIM) and (left := deadline - time.perf_counter()) > 0:
            above, bound = master.propose(left)
            if bound / self.program.objective.scale <= self._value + OPTIMAL * abs(self._value):
                self._bound = max(self._bound, bound / self.program.objective.scale)
            if above is None or above.tobytes() in tried:
                break
            tried.add(above.tobytes())
            master.add_tangents(self._try_sides(aimed, attempt, above, relaxed))

    def _closed(self, share: float) -> bool:
        gap = self._value - self._bound
        return self._schedule is not None and gap <= share * abs(self._value) + self._rounding


def meets(form: StandardForm, caps: Mapping[str, float], schedule: Floats) -> bool:
    """Whether a schedule is feasible, as the pymoo problem judges it."""
    limits, rise = form.limits, np.diff(schedule, axis=0)
    excess = [np.abs(form.balance.shortfall(schedule))]
    excess += [limits.low - schedule, schedule - limits.high]
    excess += [rise - limits.ramp_up[1:], -rise - limits.ramp_down[1:]]
    excess += [row.excess(row.terms.period_totals(schedule)) for row in form.rows]
    for unit, output in enumerate(schedule.T) if len(limits.zone_low) else ():
        for below, above, holds in limits.zones(unit):
            excess.append(holds * np.minimum(output - below, above - output))
    return all((each <= 0.9 * FORGIVEN).all() for each in excess) and all(
        form.sum_of({name: 1.0}).total(schedule) <= cap - 1.5 * CAP_MARGIN * abs(cap)
        for name, cap in caps.items()
    )
