"""``--set NAME=VALUE``: a case with some of its values changed."""

from collections.abc import Mapping
from typing import Any

from ecded_pymoo.errors import InputError
from ecded_pymoo.model.case import Case


class ImpossibleChangeError(InputError):
    """A change that is understood, but gives a case that makes no sense."""


def changed(case: Case, changes: Mapping[str, Any] | None) -> Case:
    """Return the case with these changes, which its ``changes`` then tell in words."""
    if changes:
        raise NotImplementedError
    return case
