"""Users' code, named as ``file.py:Name``, ``package.module:Name`` or by an entry point.

Nothing is loaded until it is named.
"""

import importlib
import importlib.util
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from pathlib import Path
from types import ModuleType
from typing import Any

from ecded_pymoo.errors import PluginError
from ecded_pymoo.plugins.faults import described, is_users_file
from ecded_pymoo.plugins.sources import Sources, forget_modules, hash_of

ALGORITHMS, OPERATORS = "ecded_pymoo.algorithms", "ecded_pymoo.operators"
FEATURES = "ecded_pymoo.features"
#: The users' own modules that were imported as plug-ins were loaded.
_IMPORTED: set[str] = set()


@dataclass(frozen=True)
class Plugin:
    """``sources`` is None for a name in a module."""

    reference: str
    sources: Sources | None = None

    def load(self) -> Any:
        place, _, name = self.reference.rpartition(":")
        try:
            module = self._module(place)
        except (Exception, SystemExit) as error:
            raise PluginError(
                f"{self.reference} cannot be loaded: it {described(error)}. "
                "Mend it, or check its name."
            ) from error
        try:
            return reduce(getattr, name.split("."), module)
        except AttributeError:
            own = [key for key, value in vars(module).items() if _defined_in(value, module)]
            defined = ", ".join(own) or "nothing"
            raise PluginError(f"{place} has no {name!r}. It defines: {defined}.") from None

    def _module(self, place: str) -> ModuleType:
        if self.sources and self.sources.is_loaded:
            return self.sources.module()
        if not self.sources and place in sys.modules:
            return sys.modules[place]
        with _noting_imports():
            return self.sources.module() if self.sources else _import(place)

    def digest(self) -> str:
        """A hash of the name and the code: the files' text, or that of a module's whole package."""
        if self.sources:
            return hash_of(self.reference.rpartition(":")[2], *(t for _, t in self.sources.files))
        self.load()
        return hash_of(self.reference, source_digest(*self.places()))

    def places(self) -> tuple[Path, ...]:
        """The folders, or the file, of the package that a named module is in."""
        top = self.reference.partition(":")[0].partition(".")[0]
        spec = None if self.sources or not top else importlib.util.find_spec(top)
        return (
            tuple(map(Path, spec.submodule_search_locations or [spec.origin or ""])) if spec else ()
        )


@dataclass(frozen=True)
class InMemory(Plugin):
    """An object handed over in Python. What it depends on is unknown, so no stored run is its."""

    value: Any = field(default=None, compare=False)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @classmethod
    def of(cls, value: Any) -> "InMemory":
        return cls(name_of(value), value=value)

    def load(self) -> Any:
        return self.value

    def digest(self) -> str:
        return self.token

    def places(self) -> tuple[Path, ...]:
        return ()


def name_of(value: Any) -> str:
    """That of a function or a class. A partial function has its options too."""
    if isinstance(value, partial):
        options = (f"{key}={each}" for key, each in value.keywords.items())
        return ",".join([name_of(value.func), *options])
    return str(getattr(value, "__name__", type(value).__name__))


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
    return Plugin(reference, Sources.read((path if path.exists() else Path(place)).absolute()))


def registered(group: str) -> dict[str, str]:
    """The names that installed packages register, with their ``module:Name``."""
    from importlib.metadata import entry_points

    return {point.name: f"{point.module}:{point.attr}" for point in entry_points(group=group)}


def forget_plugins() -> None:
    """Their files are run anew at the next ``load``, and so are the users' files they import."""
    forget_modules()
    while _IMPORTED:
        sys.modules.pop(_IMPORTED.pop(), None)


@cache
def source_digest(*places: Path) -> str:
    """A hash of Python files, and of all those in folders."""
    files = [file for place in places for file in sorted(place.rglob("*.py")) or [place]]
    return hash_of(*(file.read_bytes().hex() for file in files if file.is_file()))


@contextmanager
def _noting_imports() -> Iterator[None]:
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in sys.modules.keys() - before:
            if is_users_file(getattr(sys.modules[name], "__file__", None) or __file__):
                _IMPORTED.add(name)


def _import(name: str) -> ModuleType:
    if str(Path.cwd()) not in sys.path:  # as under `python -m`, but never ahead of a library
        sys.path.append(str(Path.cwd()))
    return importlib.import_module(name)


def _defined_in(value: Any, module: ModuleType) -> bool:
    return getattr(value, "__module__", None) == module.__name__
