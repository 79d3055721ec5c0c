"""Writing a study's report, and printing it."""

import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

import click

from ecded_pymoo.cli.common import print_error, print_json, print_note, print_text
from ecded_pymoo.cli.tables import print_table
from ecded_pymoo.errors import InfeasibleError

if TYPE_CHECKING:
    from ecded_pymoo.report.content import Report
    from ecded_pymoo.studies.folder import RunFolder


@contextmanager
def report_writer(ahead: bool) -> Iterator[Callable[["RunFolder"], "Report"]]:
    """With ``ahead``, a spare core loads matplotlib and its fonts while this one searches.

    That is a third of the time of a short command.
    """
    pool = None
    if ahead and sys.platform == "linux" and "matplotlib" not in sys.modules:
        import multiprocessing

        with suppress(OSError):  # some sandboxes have no semaphores
            if len(os.sched_getaffinity(0)) > 1:
                pool = multiprocessing.get_context("fork").Pool(1, _warm_up)
    if pool is None:
        yield write
        return
    with pool:
        yield lambda folder: pool.apply(write, [folder])


def write(folder: "RunFolder") -> "Report":
    """Write every file, and return the part that the terminal shows."""
    from ecded_pymoo.report.writing import write_report

    report = write_report(folder)
    short = [table.compact() for table in report.tables if not table.long]
    return replace(report, tables=short, charts=[], files={}, schedules={})


def present(report: "Report", folder: "RunFolder", as_json: bool) -> None:
    if as_json:
        print_json(report.data | {"folder": str(folder.path)})
    else:
        for finding in report.findings:
            print_text(finding)
        for table in report.tables:
            print_table(table.title, table.headings, table.cells)
            print_text(table.note, with_table=True)
        click.echo()
        print_text(f"Report: {folder.path / 'report.html'}")
    for warning in report.cautions:
        print_note(f"Note: {warning}")
    if report.error:
        print_error(str(report.error))
        sys.exit(1 if isinstance(report.error, InfeasibleError) else 2)


def _warm_up() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    # A pool would restart a failing worker for ever. The same fault is raised again by `write`.
    with suppress(Exception):
        import_module("ecded_pymoo.report.writing").render(lambda figure: figure.subplots())
        import_module("ecded_pymoo.report.page").bokeh()
