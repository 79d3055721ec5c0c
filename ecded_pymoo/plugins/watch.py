"""How long users' code may run, and how a task tells its watcher of that."""

import os
from collections.abc import Callable
from contextlib import suppress

from ecded_pymoo.errors import InputError, PluginError

#: The seconds for which a user's code may run without a sign of progress, and their setting.
_PATIENCE, SETTING = 20.0, "ECDED_PATIENCE"
#: The share of that by which it may overrun its budget.
_GRACE = 0.25


class HungError(PluginError):
    """A user's code was ended from outside."""


class Watch:
    """What a task tells its watcher. This one has no watcher, and only shows progress."""

    def __init__(self, show: Callable[[float], object] | None = None) -> None:
        self.show = show or (lambda fraction: None)

    def allow(self, seconds: float) -> None:
        """Let users' code run for so many seconds from this moment."""


def patience() -> float:
    text = os.environ.get(SETTING, _PATIENCE)
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"{SETTING} is {text!r}. Give a positive number of seconds, or inf.")


def grace() -> float:
    return _GRACE * patience()
