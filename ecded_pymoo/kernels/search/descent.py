"""Descents and kicks: pair moves within patches, each a team of units over a window of periods."""

from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.kernels.jit import borrowing_kernel, helper, inlined, pasted
from ecded_pymoo.kernels.search.marks import Marks
from ecded_pymoo.kernels.search.pair import move_pair
from ecded_pymoo.kernels.search.state import (
    Candidates,
    Objective,
    State,
    add_curve,
    can_ramp,
    candidates_for,
)
from ecded_pymoo.kernels.system import System


class Patches(NamedTuple):
    """K parts of a schedule. One with a price is kicked, and one without is only descended."""

    team: Ints  # (K, size): distinct units
    first: Ints  # (K,): the window is periods first to last - 1
    last: Ints
    price: Floats  # (K, size): per MW from each member
    allowance: Floats  # (K,): how much worse a stretch of the outcome may be, and still be kept
    margin: int  # periods on each side of a change that are looked at again
    rounds: int  # the most times that a descent goes over the pairs

    def select(self, which: Ints | slice) -> "Patches":
        return Patches._make([*(column[which] for column in self[:-2]), *self[-2:]])


class _Scratch(NamedTuple):
    options: Candidates
    first: Ints  # (size, size): the periods in which a pair may have something to gain
    last: Ints
    saved: Floats  # (periods, size): the patch before the change


def improve(
    system: System,
    marks: Marks,
    objective: Objective,
    schedule: Floats,
    room: float,
    patches: Patches,
    most_work: int,
) -> tuple[int, int]:
    """Improve a feasible schedule (T, N) in place, patch by patch, until ``most_work`` is done.

    ``room`` is the cap less the schedule's emission. Returns the number of patches, and the
    work: about the number of candidates tried.
    """
    size = patches.team.shape[1]
    periods = int((patches.last - patches.first).max()) + 2 * patches.margin
    first, last = np.zeros((2, size, size), np.int64)
    scratch = _Scratch(candidates_for(periods), first, last, np.empty((periods, size)))
    price, work = np.zeros(schedule.shape[1]), np.zeros(1, np.int64)
    state = State(schedule, np.empty_like(schedule), price, np.array([room]), work)
    return _improve(system, marks, objective, state, patches, most_work, scratch), int(work[0])


@borrowing_kernel
def _improve(
    system: System,
    marks: Marks,
    objective: Objective,
    state: State,
    patches: Patches,
    most_work: int,
    scratch: _Scratch,
) -> int:
    for patch in range(len(patches.team)):
        if state.work[0] >= most_work:
            return patch
        team, prices, margin = patches.team[patch], patches.price[patch], patches.margin
        first, last, room = patches.first[patch], patches.last[patch], state.room[0]
        begin, end = max(first - margin, 0), min(last + margin, len(state.schedule))
        _open(system, state, team, begin, end, scratch.saved)
        kicked = False
        for price in prices:
            kicked |= price != 0.0
        for priced in range(1 if kicked else 0, -1, -1):
            for member in range(len(team)):
                state.price[team[member]] = prices[member] * priced
                if prices[member] != 0.0 or not kicked:
                    _wake(scratch, member, first, last)
            since, until = (first, last) if priced else (begin, end)
            moved = _descend(system, marks, objective, state, team, since, until, patches, scratch)
            if not moved:
                break
        for unit in team:
            state.price[unit] = 0.0
        if kicked:
            state.room[0] = room
            allowance = patches.allowance[patch]
            _keep_gains(system, objective, state, team, begin, end, allowance, scratch)
    return len(patches.team)


@inlined
def _open(system: System, state: State, team: Ints, first: int, last: int, saved: Floats) -> None:
    """Save a patch, and work out what its units deliver at the margin."""
    for period in range(first, last):
        for member in range(len(team)):
            unit = team[member]
            saved[period - first, member] = state.schedule[period, unit]
            delivery = 1.0 - system.loss_linear[unit]
            for other in range(len(system.loss_matrix)):
                delivery -= 2.0 * system.loss_matrix[unit, other] * state.schedule[period, other]
            state.delivery[period, unit] = delivery
    state.work[0] += (last - first) * len(team) * (1 + len(system.loss_matrix) // 8)


@inlined
def _wake(scratch: _Scratch, member: int, first: int, last: int) -> None:
    """Have every pair with this member look at these periods again."""
    for other in range(len(scratch.first)):
        one, two = min(member, other), max(member, other)
        asleep = scratch.first[one, two] >= scratch.last[one, two]
        scratch.first[one, two] = first if asleep else min(first, scratch.first[one, two])
        scratch.last[one, two] = last if asleep else max(last, scratch.last[one, two])


@pasted
def _descend(
    system: System,
    marks: Marks,
    objective: Objective,
    state: State,
    team: Ints,
    first: int,
    last: int,
    patches: Patches,
    scratch: _Scratch,
) -> bool:
    """Move pairs that are awake until none is. Returns whether any gained."""
    moved, margin = False, patches.margin
    for turn in range(patches.rounds + 1):  # the last turn only puts the pairs to sleep
        settled = True
        for one in range(len(team)):
            for two in range(one + 1, len(team)):
                begin, end = scratch.first[one, two], scratch.last[one, two]
                if begin < end and turn < patches.rounds:
                    begin, end = move_pair(
                        system, marks, objective, state, team, team[one], team[two],
                        max(begin - margin, first), min(end + margin, last), scratch.options,
                    )  # fmt: skip
                    if begin < end:
                        _wake(scratch, one, begin, end)
                        _wake(scratch, two, begin, end)
                        moved, settled = True, False
                scratch.last[one, two] = 0
        if settled:
            break
    return moved


@helper
def _keep_gains(
    system: System,
    objective: Objective,
    state: State,
    team: Ints,
    first: int,
    last: int,
    allowance: float,
    scratch: _Scratch,
) -> None:
    """Splice a kicked patch with its parent: cut wherever the ramps let either follow the other,
    and undo each stretch that is worse."""
    schedule, saved, options = state.schedule, scratch.saved, scratch.options
    periods = last - first
    both = 2 * periods  # the child's periods, then the parent's
    for k in range(both):
        options.value[k] = options.emission[k] = 0.0
    for member in range(len(team)):
        for step in range(periods):
            options.one[step] = schedule[first + step, team[member]]
            options.one[periods + step] = saved[step, member]
        add_curve(objective.curves, team[member], 0.0, options.one, both, options.value)
        if objective.capped:
            add_curve(objective.emission, team[member], 0.0, options.one, both, options.emission)

    cut, loss, emitted = 0, 0.0, 0.0
    for step in range(periods):
        loss += options.value[step] - options.value[periods + step]
        emitted += options.emission[step] - options.emission[periods + step]
        free = True
        for member in range(len(team) if step + 1 < periods else 0):
            unit, period = team[member], first + step
            free &= can_ramp(system, unit, schedule[period, unit], saved[step + 1, member])
            free &= can_ramp(system, unit, saved[step, member], schedule[period + 1, unit])
        if not free:
            continue
        if loss <= allowance and emitted <= max(state.room[0], 0.0):
            state.room[0] -= emitted
        else:
            for undone in range(cut, step + 1):
                for member in range(len(team)):
                    schedule[first + undone, team[member]] = saved[undone, member]
        cut, loss, emitted = step + 1, 0.0, 0.0
