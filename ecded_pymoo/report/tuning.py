"""What the report of a comparison gains from ``--over``."""

from ecded_pymoo.report.content import Report
from ecded_pymoo.studies.standings import Comparison


def add_tuning(report: Report, comparisons: list[Comparison]) -> None:
    """Add how the results respond to the options that were varied, if any were."""
