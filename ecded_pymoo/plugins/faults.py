"""Where in a user's code something went wrong."""

import inspect
import sys
import sysconfig
import traceback
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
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


def is_users_code(name: str, installed: Sequence[Path]) -> bool:
    """Whether a file is a user's own, or lies in the places of an ``installed`` plug-in."""
    is_installed = any(map(Path(name).is_relative_to, installed)) and not is_ours(name)
    return is_installed or is_users_file(name)


def file_of(module: object) -> str:
    """Return the file of a module, or "" if it has none. A lazy module is not loaded for it."""
    if not issubclass(type(module), ModuleType):
        return ""
    return str(object.__getattribute__(module, "__dict__").get("__file__") or "")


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
    # `pip install --target` puts the libraries into a folder of any name.
    numpy = find_spec("numpy")
    libraries = [str(Path(numpy.origin).parents[1])] if numpy and numpy.origin else []
    return (sysconfig.get_path("stdlib"), str(standard), *scripts, *libraries)
