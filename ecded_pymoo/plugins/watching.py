"""Running users' code in a copy of this process, which is ended if the code hangs.

Nothing less can stop a loop in compiled code, or one that catches every exception. The copy is
made by ``fork``, so it starts at once with the kernels loaded. It tells this process of its
progress, and how long it may now take. When that time is up, its stack is looked at: it is ended
only if a user's code is running, since this package's own may rightly take long.

Only Linux forks safely. Elsewhere the code runs in place, unwatched.
"""

import ctypes
import faulthandler
import math
import os
import re
import signal
import sys
import tempfile
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from time import monotonic
from typing import IO, Any, NoReturn, TypeVar

from ecded_pymoo.errors import InputError, PluginError
from ecded_pymoo.plugins.faults import is_users_file, place_in_words

Result = TypeVar("Result")
#: The seconds for which a user's code may run without a sign of progress, and their setting.
_PATIENCE, SETTING = 20.0, "ECDED_PATIENCE"
#: The share of that by which it may overrun its budget, and the share between looks at its stack.
_GRACE, _BETWEEN_LOOKS = 0.25, 0.02
_SET_SIGNAL_AT_PARENTS_DEATH = 1  # PR_SET_PDEATHSIG in Linux's prctl


class HungError(PluginError):
    """A user's code was ended from outside."""


class Watch:
    """What a task tells its watcher. This one has no watcher, and only shows progress."""

    def __init__(self, show: Callable[[float], None] | None = None) -> None:
        self.show = show or (lambda fraction: None)

    def allow(self, seconds: float) -> None:
        """From now, users' code may run so long."""


class _Watched(Watch):
    def __init__(self, pipe: Connection) -> None:
        super().__init__(lambda fraction: pipe.send(("show", fraction)))
        self._pipe = pipe

    def allow(self, seconds: float) -> None:
        self._pipe.send(("allow", seconds))


def patience() -> float:
    text = os.environ.get(SETTING, _PATIENCE)
    with suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise InputError(f"{SETTING} is {text!r}. Give a positive number of seconds, or inf.")


def grace() -> float:
    return _GRACE * patience()


def watched(
    task: Callable[[Watch], Result],
    name: str,
    installed: Sequence[Path] = (),
    show: Callable[[float], None] | None = None,
) -> Result:
    """The task's result. Raises HungError, or PluginError if its process dies.

    ``name`` begins those messages. Code in the ``installed`` places counts as a user's too.
    """
    if sys.platform != "linux":
        return task(Watch(show))
    ours, theirs = Pipe(duplex=False)
    with ours, theirs, tempfile.TemporaryFile() as stacks:
        child = _fork()
        if not child:
            _serve(task, theirs, stacks)
        theirs.close()
        stack = _Stack(child, stacks, installed)
        try:
            return _await(ours, stack, name, Watch(show))
        finally:
            _end(child)


def rehearse(task: Callable[[], object], name: str, installed: Sequence[Path] = ()) -> None:
    """Make sure that a task ends, before this process takes it on and meets any of its errors."""

    def silently(watch: Watch) -> None:
        with Path(os.devnull).open("w") as sys.stdout, suppress(BaseException):
            task()

    if sys.platform == "linux":
        watched(silently, name, installed)


def _fork() -> int:
    for stream in (sys.stdout, sys.stderr):
        stream.flush()
    with warnings.catch_warnings():
        # The copy has one thread, and takes none of the locks that this process's others use.
        warnings.filterwarnings("ignore", ".*multi-threaded.*", DeprecationWarning)
        return os.fork()


def _serve(task: Callable[[Watch], Any], pipe: Connection, stacks: IO[bytes]) -> NoReturn:
    """The whole life of the copy."""
    try:
        ctypes.CDLL(None).prctl(_SET_SIGNAL_AT_PARENTS_DEATH, signal.SIGKILL)
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the watcher answers Ctrl-C
        faulthandler.enable(stacks)
        faulthandler.register(signal.SIGUSR1, stacks)
        sys.dont_write_bytecode = True  # it could hide an edit made within the same second
        # The streams that were inherited may belong to a progress bar or a notebook.
        sys.stdout = sys.stderr = os.fdopen(2, "w", 1, errors="backslashreplace", closefd=False)
        watch = _Watched(pipe)
        watch.allow(patience())
        pipe.send(("result", task(watch)))
    except BaseException as error:
        pipe.send(("error", f"raised {type(error).__name__}: {error}"))
    finally:
        os._exit(0)


class _Stack:
    """The copy's stack, which it writes to a file at a signal or a crash."""

    def __init__(self, child: int, file: IO[bytes], installed: Sequence[Path]) -> None:
        self._child, self._file, self._installed, self._read = child, file, installed, 0

    def ask(self) -> None:
        os.kill(self._child, signal.SIGUSR1)

    def users_place(self) -> str | None:
        """The innermost line of a user's code in what it last wrote, unless that is an import."""
        written = os.pread(self._file.fileno(), 2**20, self._read)
        self._read += len(written)
        for file, line in re.findall(r'File "(.*)", line (\d+)', written.decode("unicode_escape")):
            if file == __file__ or file.startswith("<frozen importlib"):
                return None
            if is_users_file(file) or any(map(Path(file).is_relative_to, self._installed)):
                return place_in_words(file, int(line))
        return None


def _await(pipe: Connection, stack: _Stack, name: str, watch: Watch) -> Any:
    """Code must be seen running at two looks in a row, so that a short call is not blamed."""
    deadline, was_running = math.inf, False
    pause = min(_BETWEEN_LOOKS * patience(), 1.0)
    while True:
        if overdue := monotonic() > deadline:
            stack.ask()
        if not pipe.poll(pause):
            place = stack.users_place() if overdue else None
            if place and was_running:
                raise HungError(
                    f"{name} hung at {place}, and was ended. Look for a loop that never ends, or "
                    f"a bare `except:`. If it is only slow, set {SETTING} to more than "
                    f"{patience():g} seconds."
                )
            was_running = bool(place)
            continue
        try:
            kind, content = pipe.recv()
        except EOFError:
            place = stack.users_place()
            where = f" at {place}" if place else ""
            raise PluginError(f"{name} killed its process{where}") from None
        if kind == "result":
            return content
        if kind == "error":
            raise PluginError(f"{name} {content}")
        if kind == "show":
            watch.show(content)
        else:
            deadline, was_running = monotonic() + content, False


def _end(child: int) -> None:
    """With any processes that it started."""
    import psutil

    with suppress(psutil.Error):
        for process in psutil.Process(child).children(recursive=True):
            process.kill()
    os.kill(child, signal.SIGKILL)
    os.waitpid(child, 0)
