"""Pickling a task for a worker, with the functions and objects that were handed over in Python.

All that comes from users' own files goes by value, as it is in memory at this moment. Imported by
its name, it would lack what the user's script has set in it. Libraries go by name.
"""

import io
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from multiprocessing.reduction import ForkingPickler
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from ecded_pymoo.plugins.faults import file_of, is_users_file

#: cloudpickle's list of modules that go by value is one for all threads.
_LOCK = threading.Lock()
#: What the import system keeps in a module.
_NOT_SENT = ("__builtins__", "__loader__", "__spec__")


def pickled(value: Any) -> bytes:
    """Return the pickle of any value. Raises whatever an object that has none raises."""
    content = io.BytesIO()
    with _LOCK, _users_modules_by_value():
        _Pickler(content).dump(value)
    return content.getvalue()


def teach_multiprocessing() -> None:
    """Let a plug-in hand a function that came by value to processes of its own."""

    def by_value_if_nameless(pickler: Any, value: Any) -> Any:
        if isinstance(value, FunctionType | type):
            module = sys.modules.get(value.__module__)
            if getattr(module, value.__qualname__, None) is not value:
                return pickle.loads, (cloudpickle.dumps(value),)
        return NotImplemented

    ForkingPickler.reducer_override = by_value_if_nameless  # type: ignore[method-assign]


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, io.TextIOWrapper) and "+" in getattr(value, "mode", ""):
            # cloudpickle would send its text, and what is written to that would be lost.
            raise pickle.PicklingError(f"the file {value.name} is open for writing")
        if isinstance(value, _Module) or _is_users_module(value):
            names = value._names if isinstance(value, _Module) else vars(value)
            sent = {name: each for name, each in names.items() if name not in _NOT_SENT}
            inhabitant = FunctionType((lambda: None).__code__, names)
            return _Module, (value.__name__, inhabitant), sent
        return super().reducer_override(value)


class _Module(ModuleType):
    """A user's module in a worker. Its names are the globals of the functions that came with it.

    cloudpickle's own copy keeps the two apart, so it would not show what those functions set.
    """

    _names: dict[str, Any]

    def __init__(self, name: str, inhabitant: FunctionType) -> None:
        super().__init__(name)
        vars(self)["_names"] = inhabitant.__globals__

    def __setstate__(self, names: dict[str, Any]) -> None:
        self._names.update(names)

    def __getattr__(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return self._names[name]

    def __setattr__(self, name: str, value: Any) -> None:
        self._names[name] = value


def _is_users_module(value: Any) -> bool:
    file = file_of(value)
    return file.endswith(".py") and is_users_file(file)


@contextmanager
def _users_modules_by_value() -> Iterator[None]:
    known = cloudpickle.list_registry_pickle_by_value()
    with ExitStack() as undo:
        for name, module in list(sys.modules.items()):
            if _is_users_module(module) and module.__name__ == name and name not in known:
                cloudpickle.register_pickle_by_value(module)
                undo.callback(cloudpickle.unregister_pickle_by_value, module)
        yield
