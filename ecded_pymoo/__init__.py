"""Emission-constrained dynamic economic dispatch on pymoo.

The names here and in ``ecded_pymoo.testing`` are the public interface. Each loads at first use,
so that importing the package costs nothing.
"""

from ecded_pymoo.errors import EcdedError, InfeasibleError, InputError, PluginError

TYPE_CHECKING = False  # as typing has it, which takes longer to import than all of this
if TYPE_CHECKING:
    from typing import Any

    from ecded_pymoo.algorithms.exact import Exact
    from ecded_pymoo.algorithms.losade import LOSADE
    from ecded_pymoo.algorithms.memetic import Memetic
    from ecded_pymoo.algorithms.osade import OSADE
    from ecded_pymoo.api.studies import compare, front, load_run, scenarios, solve
    from ecded_pymoo.bounds import lower_bound
    from ecded_pymoo.formats.export import export_case
    from ecded_pymoo.formats.loading import case_from_frames, load_case
    from ecded_pymoo.model.audit import audit
    from ecded_pymoo.model.case import Case
    from ecded_pymoo.model.extending import with_features
    from ecded_pymoo.problem import ECDEDProblem, ECDEDRepair

_MODULES = {
    "Case": "model.case",
    "ECDEDProblem": "problem",
    "ECDEDRepair": "problem",
    "Exact": "algorithms.exact",
    "LOSADE": "algorithms.losade",
    "Memetic": "algorithms.memetic",
    "OSADE": "algorithms.osade",
    "audit": "model.audit",
    "case_from_frames": "formats.loading",
    "export_case": "formats.export",
    **dict.fromkeys(("compare", "front", "load_run", "scenarios", "solve"), "api.studies"),
    "load_case": "formats.loading",
    "lower_bound": "bounds",
    "with_features": "model.extending",
}
__all__ = [
    "LOSADE",
    "OSADE",
    "Case",
    "ECDEDProblem",
    "ECDEDRepair",
    "EcdedError",
    "Exact",
    "InfeasibleError",
    "InputError",
    "Memetic",
    "PluginError",
    "audit",
    "case_from_frames",
    "compare",
    "export_case",
    "front",
    "load_case",
    "load_run",
    "lower_bound",
    "scenarios",
    "solve",
    "with_features",
]


def __getattr__(name: str) -> "Any":
    from importlib import import_module

    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
