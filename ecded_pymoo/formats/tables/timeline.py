"""The order and the length of the periods, in a table that has a row for each."""

import re
import statistics
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from ecded_pymoo.arrays import Floats, Ints
from ecded_pymoo.formats.tables import clocks
from ecded_pymoo.formats.tables.cells import Cell, is_number, quoted, text_of
from ecded_pymoo.formats.tables.headings import split_heading
from ecded_pymoo.formats.tables.measures import measure_in
from ecded_pymoo.formats.tables.stamps import DAY, HOUR, ORDERS, Stamp, joined, parse_label
from ecded_pymoo.formats.tables.table import SPARE, SUMMARY, Column, Table
from ecded_pymoo.model.features.demand import PERIOD
from ecded_pymoo.model.synonyms import concepts_in

_OTHER_SUMMARY = re.compile(r"(?i)(peak|max|min|fuel|cost|emission|loss|energy)[^\d]*$")
_OTHER_LENGTH = "this period is of uneven length. Make all periods alike."
_TIME_ZONE = re.compile(r"(?i)(time.?zone|tz|utc.?offset)$")
_PERIODS_A_DAY = (24, 48, 96, 144, 288)
_HOURS = {"hour": 1.0, "minute": 1 / 60, "min": 1 / 60, "date": 24.0}


class Timeline(NamedTuple):
    """``hours`` is None where the labels only count. ``doubt`` then says if that is suspect."""

    order: Ints
    hours: float | None = None
    doubt: str = ""
    #: What all the labels of the first period say of it.
    start: Stamp = Stamp()


class _Labels(NamedTuple):
    """One column's labels. ``unit`` is the hours in one count, if the heading or the cells say."""

    column: Column
    starts: list[Stamp]
    ends: list[Stamp]
    unit: float | None

    def kind(self) -> tuple[bool, bool]:
        """Whether the labels have days, and times of day."""
        return any(s.days for s in self.starts), any(s.seconds is not None for s in self.starts)

    def counts(self) -> Floats:
        return np.array([stamp.number for stamp in self.starts], dtype=float)

    def seconds(self) -> Floats:
        """A row for each order of day and month, with NaN where a date cannot be read in it."""
        days = [[s.days.get(o, np.nan) if s.days else 0.0 for s in self.starts] for o in ORDERS]
        return np.array(days) * DAY + [stamp.seconds or 0 for stamp in self.starts]


def find_periods(table: Table) -> list[Column]:
    """Without a heading of time, a column does if it holds times, or comes first and counts."""
    for column in [] if table.holding(PERIOD) else table.spare():
        first, *later = map(text_of, table.cells(column))
        label = None if is_number(first) else parse_label(first)
        counts = column.index == 0 and first in ("0", "1") and table.filled()[1:]
        if (counts and first not in later[:1]) or (label and label[0].number is None):
            column.field = PERIOD
            break
    return table.holding(PERIOD)


def arrange(table: Table, periods: int | None = None) -> Timeline:
    """Drop the rows that are no periods, and sort the others. ``periods`` may give their count."""
    times, skipped = find_periods(table), 0
    table.labels = times[0] if times else None
    used = [c.index for c in table.columns if c.field is not SPARE and c.field is not PERIOD]
    for position in reversed(range(len(table.rows))):
        cells = table.grid.rows[table.rows[position]]
        texts = [text_of(cells[column.index]) for column in times]
        label = next(filter(None, [*texts[:1], *map(text_of, cells[:9]), " "]))
        may_go = len(table.rows) != periods and 0 < position < len(table.rows) - 1
        is_void = may_go and not any(is_number(cells[at], unit=True) for at in used)
        if not any(texts) and all(cells[at] == "" for at in used):
            table.drop(position, "holding no field")
        elif position and (SUMMARY.match(label) or _OTHER_SUMMARY.match(label)):
            table.drop(position, "a summary of the periods")
        elif is_void and clocks.is_skipped(joined(texts)):
            table.drop(position, "the hour that the clocks skip")
            skipped += 1
    if not table.rows:
        raise table.error("there are no periods. Give one on each row below the header.")
    if not times and np.ptp([table.grid.row_numbers[row] for row in table.rows]) >= len(table.rows):
        table.note("empty lines between the values were passed over, and are no periods.")
    timeline = _read_timeline(table, times)
    if skipped and abs(skipped * (timeline.hours or 1) - 1) > 1e-6:
        raise table.error("more or less than the hour that the clocks skip is blank. Fill it in.")
    if (np.diff(timeline.order) < 0).any():
        table.note("the periods were not in order, and were sorted.")
    table.rows = [table.rows[position] for position in timeline.order]
    return timeline._replace(start=joined([text_of(table.cells(column)[0]) for column in times]))


def _read_timeline(table: Table, columns: list[Column]) -> Timeline:
    if len(table.rows) == 1:  # it has a length only if its label is a range of times
        parsed = [parse_label(table.cells(column)[0]) or [] for column in columns]
        times = [[end.seconds for end in label if end.seconds is not None] for label in parsed]
        hours = [((ends[1] - ends[0]) % DAY or DAY) / HOUR for ends in times if len(ends) == 2]
        return Timeline(np.arange(1), hours[0] if hours else None)
    # A lone cell beside fuller columns is a remark, such as the date of the export.
    filled = [column for column in columns if sum(cell != "" for cell in table.cells(column)) > 1]
    read = [_read_labels(table, column) for column in filled or columns]
    kinds = {labels.kind(): labels for labels in reversed(read)}
    stamps, dates, clock = map(kinds.get, ((True, True), (True, False), (False, True)))
    counted = sorted((each for each in read if not any(each.kind())), key=lambda e: e.unit or 2)
    days = dates.seconds() if dates else np.zeros((1, 1))
    if timed := stamps or clock:
        return _timed(table, timed, timed.seconds() + (0 if stamps else days))
    if [labels.unit for labels in counted[:2]] == [1 / 60, 1]:
        minutes = 60 * counted[1].counts() + counted[0].counts()
        return _timed(table, counted[1], days + 60 * minutes)
    if dates and (not counted or all(a != b for a, b in pairwise(dates.starts))):
        return _timed(table, dates, days)
    return _counted(table, counted[0], dates) if counted else Timeline(np.arange(len(table.rows)))


def _read_labels(table: Table, column: Column) -> _Labels:
    starts, ends, cells = list[Stamp](), list[Stamp](), table.cells(column)
    for zones in (table.cells(c) for c in table.holding(SPARE) if _TIME_ZONE.match(c.heading)):
        both: list[Cell] = [f"{cell} {zone}" for cell, zone in zip(cells, zones, strict=True)]
        cells = both if ":" in str(cells[0]) and all(map(parse_label, both)) else cells
    for position, cell in enumerate(cells):
        repeats_date = cell == "" and starts and starts[-1].days and starts[-1].seconds is None
        if not (label := starts[-1:] if repeats_date else parse_label(cell)):
            problem = f"the period {quoted(cell)} is neither a number nor a time."
            raise table.error(f"{problem} Write it as in 1, or 2026-03-02 00:30.", position)
        starts.append(label[0])
        ends += label[1:]
    counts = {at: stamp.number for at, stamp in enumerate(starts) if stamp.number is not None}
    concepts = concepts_in(split_heading(column.heading).words)
    fractions = any(count % 1 for count in counts.values())
    # Spreadsheets count days from 1900: these are 1954 and 2119.
    is_serial = (fractions or "date" in concepts) and all(2e4 < n < 8e4 for n in counts.values())
    for at, count in counts.items():
        if len(counts) == len(starts) and is_serial:
            time = count % 1 * DAY if fractions else None
            starts[at] = Stamp(days=dict.fromkeys(ORDERS, int(count)), seconds=time)
        elif len(counts) < len(starts) and 1000 <= count <= 2400:  # a time too, beside 0930
            starts[at] = Stamp(seconds=count // 100 * HOUR + count % 100 * 60)
        elif len(counts) < len(starts):
            raise table.error(f"{quoted(cells[at])} is a number among times. Write a time.", at)
    concepts -= {"date"} if concepts & {"time", "period"} else set()
    stated = measure_in(starts[-1].unit or column.measure).hours
    named = next((hours for concept, hours in _HOURS.items() if concept in concepts), None)
    unit = named if named == 1 or not stated else float(stated)
    return _Labels(column, starts, ends if len(ends) == len(starts) else [], unit)


def _timed(table: Table, labels: _Labels, seconds: Floats, latest_hour: int = 4) -> Timeline:
    """Of the readings (orders, periods) of the dates, only an evenly spaced one can be right."""
    if not (readings := [reading for reading in seconds if not np.isnan(reading).any()]):
        raise table.error("the dates mix day-first and month-first. Write them as 2026-03-02.")
    wrapped = np.cumsum([0, *np.diff(readings[0]) % DAY])  # times of day that pass midnight
    if readings[0].max() < 1000 * DAY and 0 < wrapped[1] <= DAY / 2 and _step(wrapped, 2):
        readings = [wrapped]
    steps, local = [_step(np.sort(reading), 2) or np.inf for reading in readings], []
    if min(steps) > DAY and "utc" not in labels.column.heading.casefold():
        local = [each for reading in readings for each in clocks.unchanged(reading, latest_hour)]
    steps += [_step(np.sort(reading), 2) or np.inf for reading in local]
    step, best = min(steps), int(np.argmin(steps))
    if step == np.inf:
        raise _uneven(table, labels.column, min(readings, key=np.ptp) / HOUR, " hours")
    # The other readings of a date are months or years apart, which no dispatch period is.
    if step > 7 * DAY:
        raise table.error(f"periods are {step / DAY:g} days apart. Write dates as 2026-03-02.")
    step = 60 * round(step / 60) if step > 50 and abs(step - 60 * round(step / 60)) < 2 else step
    if best >= len(readings):
        table.note("an hour is skipped or repeated, which was taken for a change of the clocks.")
    elif labels.ends and labels.ends[-1].seconds is not None:
        spans = [(b.seconds or 0) - (a.seconds or 0) for a, b in zip(*labels[1:3], strict=True)]
        for position in np.flatnonzero((np.array(spans) - step + 61) % DAY > 122).tolist():
            table.fault(_OTHER_LENGTH, position)
    return Timeline(np.argsort((readings + local)[best]), step / HOUR)


def _counted(table: Table, labels: _Labels, dates: _Labels | None) -> Timeline:
    counts, hours, doubt = labels.counts(), labels.unit, ""
    gaps = np.diff(counts)
    step = float(min(gaps[gaps > 0], default=1))
    cycle = np.ptp(counts) + step
    is_day = round(cycle / step) in _PERIODS_A_DAY or cycle * (hours or 0) == 24
    anew = is_day and (gaps < 0).any() and np.allclose(gaps % cycle, step)
    if dates and anew:
        return _timed(table, labels, dates.seconds() + (counts - counts.min()) / cycle * DAY)
    if dates and clocks.any_change(dates.seconds()[:, :-1][:, gaps != step]):
        # A day of 25 hours has a period or two more than the others.
        a_day = min(_PERIODS_A_DAY, key=lambda periods: abs(periods - cycle / step))
        return _timed(table, labels, dates.seconds() + counts * HOUR * (hours or 24 / a_day), 25)
    if anew:
        counts = counts[0] + step * np.arange(len(counts))
        doubt = f"the periods start anew after {cycle:g}" if cycle > 24 else ""
    elif dates and (most := max(len([*day]) for _, day in groupby(dates.starts))) > 25:
        doubt = f"one date has {most} periods"
    if not (found := _step(np.sort(counts), 0.04 * step if step % 1 else 0)):
        raise _uneven(table, labels.column, counts, "")
    if labels.ends:
        spans = (np.array([end.number for end in labels.ends], float) - labels.counts()) % cycle
        for position in np.flatnonzero(~np.isclose(spans, spans[0])).tolist():
            table.fault(_OTHER_LENGTH, position)
    if hours and found * hours <= 24 and (found, hours) != (1, 1):
        length = found * hours  # thirds of an hour are typed as 0.33
        length = round(60 * length) / 60 if found % 1 and length > 0.05 else length
        return Timeline(np.argsort(counts), length)
    doubt = f"the periods go up in steps of {found:g}" if found != 1 else doubt
    return Timeline(np.argsort(counts), None, doubt)


def _step(values: Floats, tolerance: float) -> float | None:
    gaps = np.diff(values)
    return float(gaps.mean()) if gaps.min() > tolerance >= np.ptp(gaps) / 2 else None


def _uneven(table: Table, column: Column, values: Floats, unit: str) -> Exception:
    gaps = np.round(np.diff(values), 3)
    usual = statistics.mode(gaps[gaps > 0].tolist() or [1])
    at = int(np.argmax(gaps != usual))
    before, cell = map(quoted, table.cells(column)[at : at + 2])
    gap = f"follows {before} by {gaps[at]:g}{unit}, but the step is {usual:g}. Space them evenly."
    fault = gap if gaps[at] else "is repeated. Give it once, and add up any rows that are zones."
    return table.error(f"the periods are uneven: {cell} {fault}", at + 1)
