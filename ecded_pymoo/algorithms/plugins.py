"""Users' code, named as ``file.py:Name``, ``package.module:Name`` or by an entry point.

Nothing is loaded until it is named. A file travels as its text, together with the neighbouring
files that it imports, so a worker on another machine runs just what the run's key describes.
"""

import ast
import hashlib
import importlib
import importlib.util
import sys
from dataclasses import dataclass
from functools import cache, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from ecded_pymoo.errors import PluginError

ALGORITHMS, OPERATORS = "ecded_pymoo.algorithms", "ecded_pymoo.operators"


@dataclass(frozen=True)
class Plugin:
    """``sources`` holds (path, text) with the named file last; it is empty for a module."""

    reference: str
    sources: tuple[tuple[str, str], ...] = ()

    def load(self) -> Any:
        place, _, name = self.reference.rpartition(":")
        try:
            module = _run(self.sources) if self.sources else _import(place)
        except (Exception, SystemExit) as error:
            raise PluginError(
                f"{self.reference} cannot be loaded: {type(error).__name__}: {error}. "
                "Mend it, or check its name."
            ) from error
        try:
            return reduce(getattr, name.split("."), module)
        except AttributeError:
            own = [key for key, value in vars(module).items() if _defined_in(value, module)]
            raise PluginError(f"{place} has no {name!r}. It defines: {', '.join(own)}.") from None

    def digest(self) -> str:
        """A hash of the name and the code: the files' text, or that of a module's whole package."""
        place, _, name = self.reference.rpartition(":")
        if self.sources:
            return _hash(name, *(text for _, text in self.sources))
        self.load()
        top = sys.modules[place.partition(".")[0]]
        folders = [Path(folder) for folder in getattr(top, "__path__", [])]
        return _hash(self.reference, source_digest(*folders or [Path(top.__file__ or "")]))


def find_plugin(reference: str, group: str, folder: Path) -> Plugin | None:
    """The plug-in that a text names, or None if it is a bare name that no package registers.

    A relative path is looked for in ``folder``, then in the working directory.
    """
    if reference.endswith(".py"):
        raise PluginError(f"{reference} names a file but nothing in it. Write {reference}:Name.")
    if ":" not in reference:
        target = registered(group).get(reference)
        return Plugin(target) if target else None
    place = reference.rpartition(":")[0]
    if not place.endswith(".py"):
        return Plugin(reference)
    path = folder / Path(place).expanduser()
    sources: dict[str, str] = {}
    _collect((path if path.exists() else Path(place)).absolute(), sources, set())
    return Plugin(reference, tuple(sources.items()))


def registered(group: str) -> dict[str, str]:
    """The names that installed packages register, with their ``module:Name``."""
    from importlib.metadata import entry_points

    return {point.name: f"{point.module}:{point.attr}" for point in entry_points(group=group)}


@cache
def source_digest(*places: Path) -> str:
    """A hash of Python files, and of all those in folders."""
    files = [file for place in places for file in sorted(place.rglob("*.py")) or [place]]
    return _hash(*(file.read_bytes().hex() for file in files if file.is_file()))


def _collect(path: Path, sources: dict[str, str], seen: set[Path]) -> None:
    seen.add(path)
    try:
        text = importlib.util.decode_source(path.read_bytes())
        tree = ast.parse(text, path.name)
    except OSError as error:
        raise PluginError(f"{path}: {error.strerror}. Check the plug-in's path.") from None
    except (SyntaxError, ValueError) as error:
        raise PluginError(f"{path} is not valid Python: {error}. Mend it.") from None
    for node in ast.walk(tree):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module:
            names = [node.module]
        for neighbour in (path.with_name(f"{name}.py") for name in names):
            if neighbour not in seen and neighbour.is_file() and not _shadows(neighbour):
                _collect(neighbour, sources, seen)
    sources[str(path)] = text


def _shadows(neighbour: Path) -> bool:
    """Whether an installed module has the file's name. The installed one then wins."""
    found = importlib.util.find_spec(neighbour.stem)
    return found is not None and Path(found.origin or "").parent != neighbour.parent


@cache
def _run(sources: tuple[tuple[str, str], ...]) -> ModuleType:
    names = [Path(path).stem for path, _ in sources[:-1]] + [f"plugin_{_hash(repr(sources))[:12]}"]
    for name, (path, text) in zip(names, sources, strict=True):
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None  # the path ends in .py
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        exec(compile(text, path, "exec"), vars(module))
    return module


def _import(name: str) -> ModuleType:
    if str(Path.cwd()) not in sys.path:  # as under `python -m`, but never ahead of a library
        sys.path.append(str(Path.cwd()))
    return importlib.import_module(name)


def _defined_in(value: Any, module: ModuleType) -> bool:
    return getattr(value, "__module__", None) == module.__name__


def _hash(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()
