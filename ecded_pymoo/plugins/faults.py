"""Where in a user's code something went wrong."""

import inspect
import sys
import sysconfig
import traceback
from functools import cache
from pathlib import Path
from typing import Any

_PACKAGE = Path(__file__).parent.parent
_INSTALLED = {"site-packages", "dist-packages"}


@cache
def is_users_file(name: str) -> bool:
    """Whether it belongs neither to Python, to an installed library, nor to this package."""
    path = Path(name)
    is_python = any(path.is_relative_to(folder) for folder in _pythons_folders())
    # Frozen modules have names in brackets, and compiled ones may have a relative path.
    is_no_file = name.startswith("<frozen") or path.suffix in (".pyx", ".pxd")
    return not (is_python or is_no_file or _INSTALLED & set(path.parts) or is_ours(name))


def is_ours(name: str) -> bool:
    return Path(name).is_relative_to(_PACKAGE)


def described(error: BaseException) -> str:
    """As in "raised ZeroDivisionError at wolf.py, line 12: division by zero"."""
    frames = traceback.extract_tb(error.__traceback__)
    # An installed plug-in is among the libraries. It is then the first that this package called.
    places = [frame for frame in reversed(frames) if is_users_file(frame.filename)]
    places += [f for f in frames if not (is_ours(f.filename) or f.filename.startswith("<"))]
    where = f" at {place_in_words(places[0].filename, places[0].lineno)}" if places else ""
    cause = str(error).rstrip(".")
    return f"raised {type(error).__name__}{where}{': ' if cause else ''}{cause}"


def called_from() -> str:
    """As in " at wolf.py, line 12": the user's line that the running code was called from."""
    frames = [frame for frame in traceback.extract_stack() if is_users_file(frame.filename)]
    return f" at {place_in_words(frames[-1].filename, frames[-1].lineno)}" if frames else ""


def defined_at(function: Any) -> str:
    """The same for where a function begins, to place a fault in what it returned."""
    plain = inspect.unwrap(function if inspect.isroutine(function) else type(function).__call__)
    code = getattr(plain, "__code__", None)
    return f" ({place_in_words(code.co_filename, code.co_firstlineno)})" if code else ""


def place_in_words(file: str, line: int | None) -> str:
    path = Path(file)
    short = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    return f"{short}, line {line}"


@cache
def _pythons_folders() -> tuple[str, ...]:
    standard = Path(sysconfig.__file__).parent
    scripts = [sysconfig.get_path("scripts")] if sys.prefix != sys.base_prefix else []
    return (sysconfig.get_path("stdlib"), str(standard), *scripts)
