"""The size of a page, and the time until all its figures answer, in Chromium. 2 minutes."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from measuring import Sheet

import ecded_pymoo as ecded

sys.path.append(str(Path(__file__).parents[2]))
from tests.report.browsing import chromium, opened

MEGABYTES, SECONDS, TURNS = 10, 3, 5


def measure(sheet: Sheet) -> None:
    with TemporaryDirectory() as out:
        name = ecded.load_case(sheet.case).name
        pollutant = next(iter(ecded.load_case(sheet.case).pollutants))
        results = {
            "front deed5": ecded.front("deed5", out=Path(out, "deed5")),
            f"solve {name}": ecded.solve(sheet.case, out=Path(out, "solve")),
            f"front {name}": ecded.front(sheet.case, pollutant=pollutant, out=Path(out, "front")),
        }
        sheet.table("Page", "MB", "Seconds", "Range", "Met")
        for title, result in results.items():
            size = (result.folder / "report.html").stat().st_size / 1e6
            times = [_seconds_to_open(result.folder) for _ in range(TURNS)]
            met = sheet.verdict(size < MEGABYTES and np.median(times) < SECONDS)
            spread = f"{min(times):.1f} to {max(times):.1f}"
            sheet.row(title, f"{size:.1f}", f"{np.median(times):.1f}", spread, met)


def _seconds_to_open(folder: Path) -> float:
    """In a new browser, which has nothing in its caches. The opening of its tab counts too."""
    with chromium() as browser:
        start, complaints = perf_counter(), []
        opened(browser, folder, complaints)
        seconds = perf_counter() - start
    if complaints:
        raise RuntimeError(complaints)
    return seconds
