"""From a text such as ``osade,jumping_rate=0,mutation=my.py:mutate`` to a pymoo Algorithm."""

import copy
import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.util.display.single import SingleObjectiveOutput

from ecded_pymoo.algorithms.options import PYMOO_OPTIONS
from ecded_pymoo.algorithms.osade import OSADE
from ecded_pymoo.algorithms.plugins import ALGORITHMS, OPERATORS, Plugin, find_plugin, registered
from ecded_pymoo.algorithms.repairing import RepairingEvaluator
from ecded_pymoo.algorithms.roles import ROLES, Checked
from ecded_pymoo.errors import EcdedError, InputError, PluginError

#: Each built-in algorithm: where it is, and what it is.
BUILT_IN = {
    "auto": ("choice:auto", "exact where it applies, and else memetic"),
    "exact": ("exact:Exact", "The proved optimum, prices or front of a convex case"),
    "memetic": ("memetic:Memetic", "Local search on the problem's structure; also fronts"),
    "osade": ("osade:OSADE", "The paper's differential evolution"),
    "pso": ("baselines:pso", "pymoo's particle swarm"),
    "de": ("baselines:de", "pymoo's differential evolution"),
    "nsga2": ("baselines:nsga2", "pymoo's NSGA-II, for fronts"),
    "gde3": ("baselines:gde3", "pymoo's GDE3, for fronts"),
}
#: Options that every algorithm takes, and that go to its problem.
PROBLEM_OPTIONS = ("handling", "penalty", "dependent_unit")


@dataclass(frozen=True)
class Variant:
    """An algorithm with its options, in a form that can be sent to another process."""

    text: str
    label: str
    source: str | Plugin  # a built-in name, or a user's code
    options: dict[str, Any]
    problem_options: dict[str, Any]

    def build(self) -> Algorithm:
        options = {
            name: _operator(name, value) if isinstance(value, Plugin) else value
            for name, value in self.options.items()
        }
        return build_algorithm(factory(self.source), options, self.text)

    def chosen(self, name: str) -> "Variant":
        """The built-in algorithm that `auto` came to. A label of the user's own is kept."""
        label = name if self.label == self.text else self.label
        return replace(self, text=name, label=label, source=name)

    def identity(self) -> list[Any]:
        """All about it that can change a result. The label cannot."""
        settings = {"": self.source, **self.options, **self.problem_options}
        return [
            [name, value.digest() if isinstance(value, Plugin) else value]
            for name, value in sorted(settings.items())
        ]


def build_algorithm(maker: Any, options: dict[str, Any], name: str) -> Algorithm:
    """A new algorithm, with the same repair as every other."""
    try:
        algorithm = copy.deepcopy(maker) if isinstance(maker, Algorithm) else maker(**options)
    except EcdedError:
        raise
    except Exception as error:
        raise fault(name, f"cannot be made: {type(error).__name__}: {error}") from error
    if not isinstance(algorithm, Algorithm):
        raise fault(name, f"gives {type(algorithm).__name__}")
    repairs_itself = isinstance(algorithm, OSADE) or not getattr(algorithm, "black_box", True)
    if not repairs_itself and type(algorithm.evaluator) is Evaluator:
        algorithm.evaluator = RepairingEvaluator()
    return algorithm


def fault(name: str, what: str) -> PluginError:
    return PluginError(
        f"{name} {what}. Expected: a pymoo Algorithm class, or a function that returns an "
        "Algorithm, for problems with constraints."
    )


def parse_variant(text: str, folder: Path = Path()) -> Variant:
    """Read ``NAME,option=value,...``. Plug-in paths are relative to ``folder``."""
    name, *pairs = (part.strip() for part in text.split(","))
    source = name if name in BUILT_IN else find_plugin(name, ALGORITHMS, folder)
    if source is None:
        known = ", ".join([*BUILT_IN, *registered(ALGORITHMS)])
        raise InputError(
            f"There is no algorithm {name!r}. Choose one of: {known}; or your own, as "
            "file.py:Name or package.module:Name."
        )
    valid = [*options_of(factory(source)), *PROBLEM_OPTIONS, "label"]
    given: dict[str, str] = {}
    for pair in pairs:
        option, equals, value = (part.strip() for part in pair.partition("="))
        if option not in valid:
            raise InputError(f"{name} has no option {option!r}. Its options: {', '.join(valid)}.")
        if not (equals and value) or option in given:
            raise InputError(f"In {text!r}, give {option} once, as {option}=VALUE.")
        given[option] = value
    label = given.pop("label", text)
    options = {option: _value(option, value, folder) for option, value in given.items()}
    for_problem = {option: options.pop(option) for option in PROBLEM_OPTIONS if option in options}
    return Variant(text, label, source, options, for_problem)


def factory(source: str | Plugin) -> Any:
    if isinstance(source, str):
        source = Plugin(f"{__package__}.{BUILT_IN[source][0]}")
    return source.load()


def options_of(maker: Callable[..., Any]) -> dict[str, Any]:
    """Option names with their defaults. A class that passes keywords on has its parent's too."""
    makers = [maker] if inspect.isfunction(maker) else getattr(maker, "__mro__", [object])[:-1]
    found: dict[str, Any] = {}
    for each in makers:
        parameters = inspect.signature(each).parameters.values()
        for parameter in parameters:
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                found.setdefault(parameter.name, parameter.default)
        passes_on = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters)
        if not passes_on and "__init__" in vars(each):
            break
    return {name: default for name, default in found.items() if name not in PYMOO_OPTIONS}


def is_black_box(algorithm: Algorithm) -> bool:
    """Whether all its work is in evaluations. One that reads the case has ``black_box = False``."""
    refines = getattr(algorithm, "refinement", None) or getattr(
        algorithm.evaluator, "refinement", None
    )
    return bool(getattr(algorithm, "black_box", True)) and not refines


def finds_fronts(algorithm: Algorithm) -> bool:
    """Whether it takes two objectives. pymoo's algorithms tell by the output that they print."""
    single = isinstance(algorithm.output, SingleObjectiveOutput)
    return bool(getattr(algorithm, "finds_fronts", not single))


def _value(option: str, text: str, folder: Path) -> Any:
    if option in ROLES and text.lower() in ("off", "none", "false"):
        return "off"
    if option in ROLES and text not in ROLES[option].choices:
        return find_plugin(text, OPERATORS, folder) or text
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def _operator(role: str, plugin: Plugin) -> Checked:
    return Checked(role, copy.deepcopy(plugin.load()), plugin.reference)
