"""``NAME,option=value,...``: how an algorithm or a feature is given its options."""

import inspect
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

from ecded_pymoo.errors import InputError


def name_in(text: str) -> str:
    return text.partition(",")[0].strip()


def options_in(text: str) -> dict[str, str]:
    given: dict[str, str] = {}
    for pair in text.split(",")[1:]:
        option, equals, value = (part.strip() for part in pair.partition("="))
        if not (equals and value) or option in given:
            raise InputError(f"In {text!r}, give {option} once, as {option}=VALUE.")
        given[option] = value
    return given


def check_options(name: str, given: Collection[str], valid: Collection[str]) -> None:
    for option in given:
        if option not in valid:
            raise no_option(name, option, valid)


def no_option(name: str, option: str, valid: Collection[str]) -> InputError:
    known = f"Its options: {', '.join(valid)}." if valid else "It takes none."
    return InputError(f"{name} has no option {option!r}. {known}")


def value_of(text: str) -> Any:
    """A number, true or false, or else the text."""
    for convert in (int, float):
        with suppress(ValueError):
            return convert(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def parameters_of(maker: Callable[..., Any]) -> dict[str, Any]:
    """Keywords with their defaults. A class that passes keywords on has its parent's too."""
    found: dict[str, Any] = {}
    for each in maker.__mro__[:-1] if isinstance(maker, type) else [maker]:
        parameters = signature_of(each)
        for parameter in parameters:
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                found.setdefault(parameter.name, parameter.default)
        if not takes_any_keyword(each) and "__init__" in getattr(each, "__dict__", {}):
            break
    return found


def takes_any_keyword(function: Callable[..., Any]) -> bool:
    return any(parameter.kind is parameter.VAR_KEYWORD for parameter in signature_of(function))


def signature_of(function: Any) -> list[inspect.Parameter]:
    """Empty for what cannot be called, or does not say how."""
    try:
        return list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return []
