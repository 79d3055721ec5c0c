"""Compiling, and what a command costs beside its search. About 2 minutes."""

import compileall
import json
import os
from tempfile import TemporaryDirectory

import numpy as np
from measuring import Sheet, timed_python

import ecded_pymoo

_ROUNDS = 9
#: Between them, these use every kernel.
_COMMANDS = [
    "solve deed5 -a osade,handling=penalty,pop_size=20 --evals 30000",
    "front deed5 -a l-osade --sweep l-osade,mutation=current/1 --evals 3000",
    "front deed5 -a memetic --sweep none --seconds 0.3 --bound-seconds 0.3",
]
#: Two readings of "importing pymoo, pandas, matplotlib and Numba".
_IMPORTS = {
    "with pymoo's Algorithm and pyplot": "pymoo.core.algorithm, pandas, matplotlib.pyplot, numba",
    "top-level packages only": "pymoo, pandas, matplotlib, numba",
}


def measure(sheet: Sheet) -> None:
    compileall.compile_dir(ecded_pymoo.__path__[0], quiet=1)  # as pip does for the libraries
    with TemporaryDirectory() as cache:
        cold, warm = (sum(_ecded(text, cache)[0] for text in _COMMANDS) for _ in range(2))
        sheet.table("What", "Seconds", "Target", "Met")
        sheet.row(
            "Compiling every kernel", f"{cold - warm:.1f}", 30, sheet.verdict(cold - warm < 30)
        )
        helping = np.median(
            [timed_python("-m", "ecded_pymoo", "--help")[0] for _ in range(_ROUNDS)]
        )
        sheet.row("`ecded --help`", f"{helping:.2f}", "", "")
        rounds = np.array([_round(cache) for _ in range(_ROUNDS)])
    sheet.row("`ecded solve deed5`, less its search", f"{np.median(rounds[:, 0]):.2f}", "", "")
    sheet.table(
        "Importing pymoo, pandas, matplotlib and Numba", "Seconds", "Ratio", "Target", "Met"
    )
    for name, seconds in zip(_IMPORTS, rounds.T[1:], strict=True):
        ratio = np.median(rounds[:, 0] / seconds)
        sheet.row(name, f"{np.median(seconds):.2f}", f"{ratio:.2f}", 2, sheet.verdict(ratio <= 2))


def _round(cache: str) -> list[float]:
    seconds, output = _ecded("solve deed5", cache)
    imports = [timed_python("-c", f"import {modules}")[0] for modules in _IMPORTS.values()]
    return [seconds - json.loads(output)["seconds"], *imports]


def _ecded(text: str, cache: str) -> tuple[float, str]:
    with TemporaryDirectory() as out:
        arguments = ["-m", "ecded_pymoo", *text.split(), "--json", "--out", out]
        return timed_python(*arguments, env=os.environ | {"NUMBA_CACHE_DIR": cache})
