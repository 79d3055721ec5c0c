"""Cases for the tests of reports."""

from dataclasses import replace
from datetime import datetime, timedelta

from ecded_pymoo import load_case
from tests.commands import ROOT


def stamps(count, minutes=60):
    start = datetime(2026, 3, 2)
    return [f"{start + timedelta(minutes=at * minutes):%Y-%m-%d %H:%M}" for at in range(count)]


def stamped_grid():
    """A day with time stamps, storage, reserve, curtailment and two pollutants."""
    return replace(load_case(ROOT / "problems/small-grid"), times=stamps(24))
