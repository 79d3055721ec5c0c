"""The README's first command from an empty cache, beside a release's, in turns. 5 minutes.

It needs a clone with the release's commit, and a spare core.
"""

import json
import os
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import ROOT, Sheet, source_of, timed_python

RELEASE, COMMAND, TURNS = "9fc4e61", "front deed5 --seconds 5", 3
TIME_TARGET, SWEEP_TARGET = 0.7, 0.92


def measure(sheet: Sheet) -> None:
    with source_of(RELEASE) as released:
        turns = np.array([[_first_run(each) for each in (released, ROOT)] for _ in range(TURNS)])
    (old_seconds, old_share), (seconds, share) = np.median(turns, axis=0)
    ratio = np.median(turns[:, 1, 0] / turns[:, 0, 0])
    sheet.table(f"`ecded {COMMAND}`", RELEASE, "Now", "Ratio", "Met")
    times = (f"{old_seconds:.1f}", f"{seconds:.1f}", f"{ratio:.2f}")
    sheet.row("Seconds", *times, sheet.verdict(ratio <= TIME_TARGET))
    shares = (f"{old_share:.1%}", f"{share:.1%}", "")
    sheet.row("The sweep's share", *shares, sheet.verdict(share >= SWEEP_TARGET))


def _first_run(source: Path) -> tuple[float, float]:
    """The seconds of the whole process, and its sweep's share of the best hypervolume."""
    with TemporaryDirectory() as cache, TemporaryDirectory() as out:
        arguments = ["-m", "ecded_pymoo", *COMMAND.split(), "--json", "--out", out]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        seconds, printed = timed_python(*arguments, cwd=source, env=environment)
    return seconds, json.loads(printed)["methods"]["sweep"]["share"]
