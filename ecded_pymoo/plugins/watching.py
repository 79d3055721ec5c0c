"""Running a task in a worker process, which is ended if a user's code hangs in it.

Nothing less can stop a loop in compiled code, or one that catches every exception.
"""

import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from queue import Empty
from threading import Event
from typing import TYPE_CHECKING, Any, TypeVar

from ecded_pymoo.errors import PluginError
from ecded_pymoo.plugins.watch import SETTING, HungError, Watch, patience

if TYPE_CHECKING:
    from ecded_pymoo.plugins.workers import Worker

Result = TypeVar("Result")
#: The most seconds between two checks on a silent worker.
_PAUSE = 0.05


class NoWorkerError(Exception):
    """A task cannot be given to a worker, and none of it has run. The message says why."""


def watched(
    task: Callable[[Watch], Result],
    name: str,
    installed: Sequence[Path] | None = (),
    show: Callable[[float], None] | None = None,
    stop: Event | None = None,
    silent: bool = False,
) -> Result:
    """Return the result of a task that runs in a worker.

    Raises HungError, PluginError if the worker dies, or NoWorkerError. ``name`` begins those
    messages. Code in the ``installed`` places counts as a user's too; None means that the task has
    no user's code. Setting ``stop`` acts as Ctrl-C does, which other threads never get.
    """
    # Most commands need no worker, nor the libraries of these modules.
    from ecded_pymoo.plugins.serving import Request
    from ecded_pymoo.plugins.shipping import pickled
    from ecded_pymoo.plugins.surroundings import Surroundings
    from ecded_pymoo.plugins.workers import borrowed_worker

    patience()  # a bad setting is refused here, and not in the worker
    try:
        request = Request(pickled(task), installed, Surroundings.here())
    except Exception as error:
        raise NoWorkerError(f"it cannot be pickled ({error})") from error
    with ExitStack() as stack:
        try:
            worker = stack.enter_context(borrowed_worker())
        except OSError as error:
            raise NoWorkerError(f"no process can be started ({error})") from error
        follower = _Follower(worker, name, installed or (), Watch(show), silent)
        worker.send(request)
        return follower.outcome(stop or Event())


def rehearse(task: Callable[[], object], name: str, installed: Sequence[Path] = ()) -> None:
    """Make sure that a task ends, before this process takes it on and meets any of its errors."""
    rehearse_watched(partial(_without_watch, task), name, installed)


def rehearse_watched(task: Callable[[Watch], object], name: str, installed: Sequence[Path]) -> None:
    """Rehearse a task that tells its Watch how long it may take."""
    try:
        watched(partial(_ignoring_outcome, task), name, installed, silent=True)
    except NoWorkerError as reason:
        logging.getLogger("ecded_pymoo").warning(
            f"{name} runs unwatched in this process, since {reason}. A hang is not ended, and what "
            "it keeps from one run is there in the next. To have it watched, let it make such "
            "things as locks and open files when it runs."
        )


def _without_watch(task: Callable[[], object], watch: Watch) -> None:
    task()


def _ignoring_outcome(task: Callable[[Watch], object], watch: Watch) -> None:
    with suppress(BaseException):
        task(watch)


class _Follower:
    """Follows one task by its worker's messages, whose kinds ``serving.Message`` lists."""

    def __init__(
        self, worker: "Worker", name: str, installed: Sequence[Path], watch: Watch, silent: bool
    ) -> None:
        self._worker, self._name, self._installed = worker, name, installed
        self._watch, self._silent = watch, silent
        self._heard: dict[str, Any] = {}
        worker.new_stacks()  # those of an earlier task

    def outcome(self, stop: Event) -> Any:
        heard = self._heard
        while not ({"done", "printed"} <= heard.keys() or "died" in heard):
            if stop.is_set():
                raise KeyboardInterrupt
            self._listen()
            if place := heard.get("hung") or self._stuck_at():
                raise HungError(
                    f"{self._name} hung at {place}, and was ended. Look for a loop that never "
                    f"ends, or a bare `except:`. If it is only slow, set {SETTING} to more than "
                    f"{patience():g} seconds."
                )
        self._worker.is_reusable = heard.get("done", False)
        if "result" in heard:
            return heard["result"]
        if "error" in heard:
            raise PluginError(f"{self._name} {heard['error']}")
        if "taken" not in heard:
            cause = heard.get("unfit", "the process ended")
            raise NoWorkerError(f"another process cannot load it ({cause})")
        self._hear_last_words()
        where = f" at {place}" if (place := self._place_in(heard.get("stacks", ""))) else ""
        raise PluginError(f"{self._name} killed its process{where}")

    def _listen(self) -> None:
        """Act on the next message, if one comes soon."""
        try:
            kind, content = self._worker.messages.get(timeout=_PAUSE)
        except Empty:
            if not self._worker.is_alive:  # a process that it started may keep its pipes open
                self._heard["died"] = None
            return
        if kind == "show":
            self._watch.show(content)
        elif kind == "print":
            self._print(content)
        elif kind == "log":
            self._log(content)
        elif kind == "input":
            self._worker.send(_line_of_input())
        else:
            self._heard[kind] = content

    def _print(self, text: str) -> None:
        if sys.stderr and text and not self._silent:
            with suppress(OSError, ValueError):
                sys.stderr.write(text)
                sys.stderr.flush()

    def _log(self, record: logging.LogRecord) -> None:
        logger = logging.getLogger(record.name)
        is_wanted = record.name == "ecded_pymoo" or not self._silent
        if is_wanted and logger.isEnabledFor(record.levelno):
            logger.handle(record)

    def _stuck_at(self) -> str | None:
        """Return the place at which compiled code has held the worker past its deadline."""
        written = self._worker.new_stacks()
        stacks = self._heard["stacks"] = self._heard.get("stacks", "") + written
        # A stack is read only when no more of it comes. That of a crash is read after the crash.
        if written or not stacks.startswith("Timeout") or "fatal" in stacks.lower():
            return None
        return self._place_in(self._heard.pop("stacks"))

    def _hear_last_words(self) -> None:
        self._listen()
        self._heard["stacks"] = self._heard.get("stacks", "") + self._worker.new_stacks()

    def _place_in(self, stacks: str) -> str | None:
        from ecded_pymoo.plugins.lookout import place_in_dump

        return place_in_dump(stacks, self._installed)


def _line_of_input() -> str:
    try:
        return input() + "\n"
    except (EOFError, OSError, RuntimeError):
        return ""
