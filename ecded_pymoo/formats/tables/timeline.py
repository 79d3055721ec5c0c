"""The order and the length of the periods, from the columns that label them."""

import statistics
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Bools, Floats, Ints, first_true
from ecded_pymoo.formats.tables.cells import quoted, text_of
from ecded_pymoo.formats.tables.headings import split_heading
from ecded_pymoo.formats.tables.measures import Measure, parse_measure
from ecded_pymoo.formats.tables.stamps import DAY, ORDERS, Stamp, parse_label
from ecded_pymoo.formats.tables.table import Column, Table
from ecded_pymoo.formats.tables.vocabulary import concepts_in

#: Spreadsheets count days from 1900: these are 1954 and 2119.
_SERIAL_DAYS = (20_000, 80_000)
_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_HOURS = {"hour": 1.0, "minute": 1 / 60, "min": 1 / 60, "date": 24.0}


class Start(NamedTuple):
    """What the first period's labels say of it. ``days`` holds each reading of its date."""

    text: str = ""
    days: frozenset[int] = frozenset()
    seconds: float | None = None
    number: float | None = None

    def agrees_with(self, other: "Start") -> bool:
        """In all that both of them state. Counting may begin at 0 in one and at 1 in the other."""
        if self.days and other.days and self.days.isdisjoint(other.days):
            return False
        if self.seconds is not None and other.seconds is not None:
            return abs(self.seconds - other.seconds) < 2
        numbers = {self.number, other.number}
        return None in numbers or len(numbers) == 1 or numbers == {0, 1}


class Timeline(NamedTuple):
    """``hours`` is None where the labels only count. ``doubt`` then says if that is suspect."""

    order: Ints
    hours: float | None = None
    doubt: str = ""
    start: Start = Start()


@dataclass
class _Labels:
    column: Column
    starts: list[Stamp]
    ends: list[Stamp]
    #: The hours in one count, where the heading or the cells say.
    unit: float | None

    @property
    def kind(self) -> tuple[bool, bool]:
        """Whether the labels have days, and times of day."""
        return any(s.days for s in self.starts), any(s.seconds is not None for s in self.starts)

    @property
    def counts(self) -> Floats:
        return np.array([stamp.number for stamp in self.starts], dtype=float)

    def seconds(self, order: str, stamps: list[Stamp] | None = None) -> Floats:
        """NaN where a date cannot be read in this order."""
        stamps = stamps or self.starts
        days = [stamp.days.get(order, np.nan) if stamp.days else 0 for stamp in stamps]
        return np.array(days) * float(DAY) + [stamp.seconds or 0 for stamp in stamps]


def read_timeline(table: Table, columns: list[Column]) -> Timeline:
    # A lone cell beside fuller columns is a remark, such as the date of the export.
    filled = [column for column in columns if sum(cell != "" for cell in table.cells(column)) > 1]
    if len(table.rows) == 1:
        stamps = [label[0] for column in columns if (label := parse_label(table.cells(column)[0]))]
        start = _start(table, columns, 0, stamps)
        return Timeline(np.arange(1), _own_length(table, columns), start=start)
    labels = [_read_labels(table, column) for column in filled or columns]
    timeline = _from_labels(table, labels)
    first = int(timeline.order[0])
    stamps = [entry.starts[first] for entry in labels]
    return timeline._replace(start=_start(table, columns, first, stamps))


def _start(table: Table, columns: list[Column], position: int, stamps: list[Stamp]) -> Start:
    text = " ".join(text_of(table.cells(column)[position]) for column in columns)
    days = next((stamp.days.values() for stamp in stamps if stamp.days), ())
    seconds = next((stamp.seconds for stamp in stamps if stamp.seconds is not None), None)
    numbers = [stamp.number for stamp in stamps if stamp.number is not None]
    if seconds is None:
        return Start(text, frozenset(days), None, numbers[0] if len(numbers) == 1 else None)
    # An offset from UTC, or a time of 24:00, can move the day.
    days_later, seconds = divmod(round(seconds), DAY)
    return Start(text, frozenset(day + days_later for day in days), seconds)


def _from_labels(table: Table, labels: list[_Labels]) -> Timeline:
    kinds = {entry.kind: entry for entry in reversed(labels)}
    counted = sorted((e for e in labels if not any(e.kind)), key=lambda entry: entry.unit or 2)
    dates, clock = kinds.get((True, False)), kinds.get((False, True))
    if stamps := kinds.get((True, True)):
        return _timed(table, stamps, None)
    if clock:
        return _timed(table, clock, dates)
    if [entry.unit for entry in counted[:2]] == [1 / 60, 1]:
        minutes, hours = counted[:2]
        starts = [Stamp(seconds=s) for s in 3600 * hours.counts + 60 * minutes.counts]
        return _timed(table, _Labels(hours.column, starts, [], None), dates)
    if dates and (not counted or all(a != b for a, b in pairwise(dates.starts))):
        return _timed(table, dates, None)
    return _counted(table, counted[0], dates) if counted else Timeline(np.arange(len(table.rows)))


def _own_length(table: Table, columns: list[Column]) -> float | None:
    """A single period has a length only if its label is a range of times."""
    for column in columns:
        label = parse_label(table.cells(column)[0]) or []
        times = [stamp.seconds for stamp in label if stamp.seconds is not None]
        if len(times) == 2:
            return ((times[1] - times[0]) % DAY or DAY) / 3600
    return None


def _read_labels(table: Table, column: Column) -> _Labels:
    starts: list[Stamp] = []
    ends: list[Stamp] = []
    for position, cell in enumerate(table.cells(column)):
        repeats_date = cell == "" and starts and starts[-1].days and starts[-1].seconds is None
        label = starts[-1:] if repeats_date else parse_label(cell)
        if label is None:
            raise table.error(
                position,
                f"the period {quoted(cell)} is neither a number nor a time. Number the periods, "
                "or write times such as 2026-03-02 00:30.",
            )
        starts.append(label[0])
        ends += label[1:]
    counts = [stamp.number for stamp in starts if stamp.number is not None]
    concepts = concepts_in(split_heading(column.heading).words)
    if (
        len(counts) == len(starts)
        and _SERIAL_DAYS[0] < min(counts) <= max(counts) < _SERIAL_DAYS[1]
    ):
        fractions = any(count % 1 for count in counts)
        if fractions or "date" in concepts:
            days = [dict.fromkeys(ORDERS, int(count)) for count in counts]
            times = [count % 1 * DAY if fractions else None for count in counts]
            starts = [Stamp(days=d, seconds=s) for d, s in zip(days, times, strict=True)]
    elif counts and len(counts) < len(starts):
        starts = _as_clock(table, column, starts)
    concepts -= {"date"} if concepts & {"time", "period"} else set()
    measure = parse_measure(starts[-1].unit or column.measure) or Measure()
    named = next((hours for concept, hours in _HOURS.items() if concept in concepts), None)
    unit = named if named == 1 or not measure.hours else float(measure.hours)
    return _Labels(column, starts, ends if len(ends) == len(starts) else [], unit)


def _as_clock(table: Table, column: Column, stamps: list[Stamp]) -> list[Stamp]:
    """Beside 0930, a count such as 1000 is a time too."""
    for position, stamp in enumerate(stamps):
        if stamp.number is not None and not 1000 <= stamp.number <= 2400:
            problem = f"{quoted(table.cells(column)[position])} is a number among times."
            raise table.error(position, f"{problem} Write all the periods in one way.")
    return [
        s if s.number is None else Stamp(seconds=s.number // 100 * 3600 + s.number % 100 * 60)
        for s in stamps
    ]


def _timed(table: Table, labels: _Labels, dates: _Labels | None) -> Timeline:
    """Try each order of day and month. Only one that spaces the periods evenly can be right."""
    readings = [labels.seconds(o) + (dates.seconds(o) if dates else 0) for o in ORDERS]
    readings = [seconds for seconds in readings if not np.isnan(seconds).any()]
    if not readings:
        raise table.grid.error("the dates mix day-first and month-first. Write them as 2026-03-02.")
    if not dates and not labels.kind[0]:
        wrapped = np.cumsum([0, *np.diff(readings[0]) % DAY])
        readings = [wrapped] if 0 < wrapped[1] <= DAY / 2 and _step(wrapped, 2) else readings[:1]
    steps = [(_step(np.sort(seconds), 2), seconds) for seconds in readings]
    even = sorted(((step, seconds) for step, seconds in steps if step), key=lambda entry: entry[0])
    if not even:
        raise _uneven(table, labels.column, min(readings, key=np.ptp), 3600, " hours")
    step, seconds = even[0]
    # The other readings of a date are months or years apart, which no dispatch period is.
    if step > 7 * DAY:
        raise table.grid.error(f"periods are {step / DAY:g} days apart. Write dates as 2026-03-02.")
    step = 60 * round(step / 60) if step > 50 and abs(step - 60 * round(step / 60)) < 2 else step
    if labels.ends and labels.ends[-1].seconds is not None:
        spans = np.array([end.seconds or 0 for end in labels.ends]) - labels.seconds("ymd") % DAY
        _check_spans(table, (spans - step + 61) % DAY > 122)
    return Timeline(_ordered(table, seconds), step / 3600)


def _counted(table: Table, labels: _Labels, dates: _Labels | None) -> Timeline:
    counts, hours, doubt = labels.counts, labels.unit, ""
    gaps = np.diff(counts)
    step = float(min(gaps[gaps > 0], default=1))
    cycle = np.ptp(counts) + step
    is_day = round(cycle / step) in _PERIODS_A_DAY or cycle * (hours or 0) == 24
    if is_day and (gaps < 0).any() and np.allclose(gaps % cycle, step):  # each day starts anew
        if dates:
            starts = [Stamp(seconds=s) for s in (counts - counts.min()) / cycle * DAY]
            return _timed(table, _Labels(labels.column, starts, [], None), dates)
        counts = counts[0] + step * np.arange(len(counts))
        doubt = f"the periods start anew after {cycle:g}" if cycle > 24 else ""
    elif dates and (most := max(len([*day]) for _, day in groupby(dates.starts))) > 25:
        doubt = f"one date has {most} periods"
    found = _step(np.sort(counts), 0.04 * step if step % 1 else 0)
    if not found:
        raise _uneven(table, labels.column, counts, 1, "")
    if labels.ends:
        spans = np.array([end.number for end in labels.ends], dtype=float) - labels.counts
        _check_spans(table, ~np.isclose(spans % cycle, spans[0] % cycle))
    order = _ordered(table, counts)
    if hours and found * hours <= 24 and (found, hours) != (1, 1):
        length = found * hours  # thirds of an hour are typed as 0.33
        return Timeline(order, round(60 * length) / 60 if found % 1 and length > 0.05 else length)
    return Timeline(
        order, None, f"the periods go up in steps of {found:g}" if found != 1 else doubt
    )


def _step(values: Floats, tolerance: float) -> float | None:
    gaps = np.diff(values)
    return float(gaps.mean()) if gaps.min() > tolerance >= np.ptp(gaps) / 2 else None


def _ordered(table: Table, values: Floats) -> Ints:
    if (np.diff(values) < 0).any():
        table.grid.note("the periods were not in order, and were sorted.")
    return np.argsort(values)


def _check_spans(table: Table, odd: Bools) -> None:
    if place := first_true(odd):
        raise table.error(place[0], "this period is of uneven length. Make all periods alike.")


def _uneven(table: Table, column: Column, values: Floats, size: float, unit: str) -> Exception:
    gaps = np.round(np.diff(values) / size, 3)
    usual = statistics.mode(gaps[gaps > 0].tolist() or [1])
    at = int(np.argmax(gaps != usual))
    before, cell = table.cells(column)[at : at + 2]
    fault = f"follows {quoted(before)} by {gaps[at]:g}{unit}, but the step is {usual:g}"
    return table.error(
        at + 1,
        f"the periods are uneven: {quoted(cell)} {fault if gaps[at] else 'is repeated'}. Give each "
        "period once, evenly spaced" + (", and in UTC across a clock change." if unit else "."),
    )
