"""From a text such as ``osade,jumping_rate=0,mutation=my.py:mutate`` to a pymoo Algorithm."""

import copy
import difflib
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from pymoo.core.algorithm import Algorithm
from pymoo.core.evaluator import Evaluator
from pymoo.util.display.single import SingleObjectiveOutput

from ecded_pymoo.algorithms.arraywise import ArraywiseAlgorithm
from ecded_pymoo.algorithms.built_in import BUILT_IN, library_version
from ecded_pymoo.algorithms.loop import SIGNATURE, Loop, is_loop, loop_options
from ecded_pymoo.algorithms.options import PYMOO_OPTIONS
from ecded_pymoo.algorithms.repairing import RepairingEvaluator
from ecded_pymoo.algorithms.roles import ROLES, Checked
from ecded_pymoo.errors import EcdedError, InputError, PluginError
from ecded_pymoo.plugins import spelling
from ecded_pymoo.plugins.faults import described
from ecded_pymoo.plugins.plugin import (
    ALGORITHMS,
    OPERATORS,
    InMemory,
    Plugin,
    find_plugin,
    registered,
)
from ecded_pymoo.plugins.watching import rehearse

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
    repair: Plugin | None = None

    def build(self) -> Algorithm:
        if isinstance(self.source, str):
            library_version(self.source)
        options = {
            name: operator(name, value) if isinstance(value, Plugin) else value
            for name, value in self.options.items()
        }
        return build_algorithm(factory(self.source), options, self.text)

    def chosen(self, name: str) -> "Variant":
        """The built-in algorithm that `auto` came to. A label of the user's own is kept."""
        label = name if self.label == self.text else self.label
        return replace(self, text=name, label=label, source=name)

    def identity(self) -> list[Any]:
        """All about it that can change a result. The label cannot."""
        settings = [
            [name, value.digest() if isinstance(value, Plugin) else value]
            for name, value in sorted(self._settings.items())
        ]
        return [settings, library_version(self.source) if isinstance(self.source, str) else ""]

    @property
    def plugins(self) -> list[Plugin]:
        return [value for value in self._settings.values() if isinstance(value, Plugin)]

    @property
    def _settings(self) -> dict[str, Any]:
        return {"": self.source, " repair": self.repair, **self.options, **self.problem_options}


def build_algorithm(maker: Any, options: dict[str, Any], name: str) -> Algorithm:
    """A new algorithm, with the same repair as every other."""
    if is_loop(maker, options):
        return Loop(maker, options, name)
    try:
        algorithm = copy.deepcopy(maker) if isinstance(maker, Algorithm) else maker(**options)
    except EcdedError:
        raise
    except (Exception, SystemExit) as error:
        raise fault(name, f"cannot be made: it {described(error)}") from error
    if not isinstance(algorithm, Algorithm):
        raise fault(name, f"gives {type(algorithm).__name__}")
    repairs_itself = isinstance(algorithm, ArraywiseAlgorithm) or not getattr(
        algorithm, "black_box", True
    )
    if not repairs_itself and type(algorithm.evaluator) is Evaluator:
        algorithm.evaluator = RepairingEvaluator()
    return algorithm


def fault(name: str, what: str) -> PluginError:
    return PluginError(
        f"{name} {what}. Expected: a pymoo Algorithm class, or a function that returns an "
        f"Algorithm, for problems with constraints; or a plain function {SIGNATURE}."
    )


def parse_variant(text: str, folder: Path = Path()) -> Variant:
    """Read ``NAME,option=value,...``. Plug-in paths are relative to ``folder``."""
    name = spelling.name_in(text)
    source = name if name in BUILT_IN else find_plugin(name, ALGORITHMS, folder)
    if source is None:
        raise _unknown(name)
    given = spelling.options_in(text)
    label = given.pop("label", text)
    options = {option: _value(option, value, folder) for option, value in given.items()}
    for_problem = {option: options.pop(option) for option in PROBLEM_OPTIONS if option in options}
    repair = options.pop("repair") if isinstance(options.get("repair"), Plugin) else None
    variant = Variant(text, label, source, options, for_problem, repair)
    if variant.plugins:
        places = [place for plugin in variant.plugins for place in plugin.places()]
        rehearse(partial(_load_all, variant), text, places)
    _check_options(name, variant)
    return variant


def variants_of(algorithms: Iterable[Any], folder: Path = Path()) -> list[Variant]:
    """Each is a text, a function, a pymoo Algorithm or its class, or a dictionary by label."""
    variants = []
    for given in algorithms:
        if isinstance(given, Mapping):
            found = zip(given, variants_of(given.values(), folder), strict=True)
            variants += [replace(variant, label=str(label)) for label, variant in found]
        elif isinstance(given, str):
            variants.append(parse_variant(given, folder))
        else:
            held = InMemory.of(given)
            variants.append(Variant(held.reference, held.reference, held, {}, {}))
    return variants


def factory(source: str | Plugin) -> Any:
    return (BUILT_IN[source] if isinstance(source, str) else source).load()


def operator(role: str, plugin: Plugin) -> Checked:
    return Checked(role, copy.deepcopy(plugin.load()), plugin.reference)


def options_of(maker: Callable[..., Any], given: Any = ()) -> dict[str, Any]:
    """Option names with their defaults. ``given`` are those that have been set."""
    if is_loop(maker, given):
        return loop_options(maker)
    found = spelling.parameters_of(maker)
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
        named = find_plugin(text, OPERATORS, folder)
        return named or (spelling.value_of(text) if option == "repair" else text)
    return spelling.value_of(text)


def _load_all(variant: Variant) -> None:
    for plugin in variant.plugins:
        plugin.load()
    variant.build()


def _check_options(name: str, variant: Variant) -> None:
    maker = factory(variant.source)
    own = options_of(maker, variant.options)
    if "repair" in variant.options and "repair" not in own:
        raise InputError(
            f"repair is {variant.options['repair']!r}. Name your own, as repair=file.py:name. For "
            "a penalty in place of any repair, use handling=penalty."
        )
    if not (is_loop(maker, variant.options) and spelling.takes_any_keyword(maker)):
        valid = dict.fromkeys([*own, *PROBLEM_OPTIONS, "repair", "label"])
        spelling.check_options(name, variant.options, valid)


def _unknown(name: str) -> InputError:
    known = [*BUILT_IN, *registered(ALGORITHMS)]
    word = re.sub(r"[\W_]", "", name.lower())
    described_so = [
        key for key, each in BUILT_IN.items() if word in re.sub(r"\W", "", each.about.lower())
    ]
    near = difflib.get_close_matches(word, known, 1, 0.75) or described_so[:1]
    guess = f" Did you mean {near[0]}?" if near and word else ""
    return InputError(
        f"There is no algorithm {name!r}.{guess} Choose one of: {', '.join(known)}; or your own, "
        "as file.py:Name or package.module:Name."
    )
