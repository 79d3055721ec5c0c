"""A whole `ecded compare` with one job and with two. About 3 minutes."""

from tempfile import TemporaryDirectory

from measuring import Sheet, search, timed_python

STUDY = "compare deed5 -a osade -a osade,jumping=off --seeds 20 --evals 1700000"


def measure(sheet: Sheet) -> None:
    search("deed5", "osade", 1, 0.1)  # so that no compiling is timed
    before, one, after = _seconds(2), _seconds(1), _seconds(2)
    two = (before + after) / 2
    sheet.table("Seconds, one job", "Seconds, two jobs", "Faster by", "Target", "Met")
    sheet.row(f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}", 1.7, sheet.verdict(one / two >= 1.7))


def _seconds(jobs: int) -> float:
    with TemporaryDirectory() as out:
        return timed_python("-m", "ecded_pymoo", *STUDY.split(), "--jobs", jobs, "--out", out)[0]
