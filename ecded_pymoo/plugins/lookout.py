"""Noticing that a user's code has hung, and where.

A thread of the worker looks at the main thread's stack. Past the deadline, a user's code must be
seen running at two looks in a row, so that a short call is not blamed. This package's own code is
never blamed, since it may rightly take long.

Compiled code can keep that thread from running. So each look also winds up Python's fault handler,
which needs no turn of the interpreter. If it runs down, it writes the stack to a file, as it does
at a crash, and the parent reads the place from there.
"""

import faulthandler
import math
import re
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from ecded_pymoo.plugins.faults import is_users_code, place_in_words
from ecded_pymoo.plugins.watch import patience

#: The time between two looks is this share of the patience, and at most so many seconds.
_BETWEEN_LOOKS, _LONGEST_PAUSE = 0.02, 1.0
#: The fault handler runs down so many pauses after the deadline, or after the last look.
_MISSED_LOOKS = 5
_LONGEST_WINDING = 1e6
#: In place of a user's line: a library is being imported for it.
_IMPORTING = "an import"


class _Frame(NamedTuple):
    file: str
    line: int
    function: str


class Lookout:
    """Calls ``report`` with the place of a hang. With ``installed`` None, it does nothing."""

    def __init__(
        self, installed: Sequence[Path] | None, stacks: int, report: Callable[[str], object]
    ) -> None:
        self.patience = math.inf if installed is None else patience()
        self._installed, self._stacks, self._report = installed or (), stacks, report
        self._pause = min(_BETWEEN_LOOKS * self.patience, _LONGEST_PAUSE)
        self._deadline, self._was_running = math.inf, False
        self._lock, self._is_over = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._keep_looking, daemon=True)
        self._main = threading.get_ident()

    def __enter__(self) -> "Lookout":
        if self.patience < math.inf:
            self._thread.start()
        self.allow(self.patience)
        return self

    def __exit__(self, *_: object) -> None:
        self._is_over.set()
        if self._thread.is_alive():
            self._thread.join()
        faulthandler.cancel_dump_traceback_later()

    def allow(self, seconds: float) -> None:
        if self.patience < math.inf:
            with self._lock:
                self._deadline, self._was_running = monotonic() + seconds, False
                self._wind_up()

    def _keep_looking(self) -> None:
        last_look = monotonic()
        while not self._is_over.wait(self._pause):
            with self._lock:
                place, now = self._place(), monotonic()
                if place == _IMPORTING:  # loading a library is part of the worker's start
                    self._deadline += now - last_look
                is_running = place not in (None, _IMPORTING) and now > self._deadline
                if place and is_running and self._was_running:
                    self._report(place)
                self._was_running, last_look = is_running, now
                self._wind_up()

    def _wind_up(self) -> None:
        left = max(self._deadline - monotonic(), 0) + _MISSED_LOOKS * self._pause
        faulthandler.dump_traceback_later(min(left, _LONGEST_WINDING), file=self._stacks)

    def _place(self) -> str | None:
        stack = traceback.walk_stack(sys._current_frames()[self._main])
        frames = (_Frame(at.f_code.co_filename, line, at.f_code.co_name) for at, line in stack)
        return _innermost_place(frames, self._installed)


def place_in_dump(dump: str, installed: Sequence[Path]) -> str | None:
    """Return the line of a user's code that the fault handler's text shows running, if any."""
    main_thread = dump.rpartition("(most recent call first)")[2]  # it comes last
    found = re.findall(r'File "(.*)", line (\d+) in (.*)', main_thread)
    frames = (_Frame(_unescaped(file), int(line), name.strip()) for file, line, name in found)
    place = _innermost_place(frames, installed)
    return None if place == _IMPORTING else place


def _innermost_place(frames: Iterable[_Frame], installed: Sequence[Path]) -> str | None:
    for file, line, function in frames:
        if file.startswith("<frozen importlib"):
            return _IMPORTING
        is_made_by_dataclass = (file, function) == ("<string>", "__init__")
        if is_users_code(file, installed) and not is_made_by_dataclass:
            return place_in_words(file, line)
    return None


def _unescaped(file: str) -> str:
    """Undo the fault handler's escapes beyond ASCII. Other backslashes are those of Windows."""
    escape = r"\\(x[89a-f][0-9a-f]|u[0-9a-f]{4}|U000[0-9a-f]{5})"
    return re.sub(escape, lambda found: chr(int(found[1][1:], 16)), file)
