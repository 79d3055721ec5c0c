"""A case with users' own features added to it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Floats
from ecded_pymoo.errors import InputError, PluginError
from ecded_pymoo.model.audit import TOLERANCE, ledger_of
from ecded_pymoo.model.case import Case
from ecded_pymoo.model.features.base import Ledger
from ecded_pymoo.model.features.users import UserFeature
from ecded_pymoo.model.form.standard import StandardForm
from ecded_pymoo.model.lowering import lower_as_stated
from ecded_pymoo.plugins import spelling
from ecded_pymoo.plugins.plugin import FEATURES, InMemory, find_plugin
from ecded_pymoo.plugins.watching import rehearse

#: A feature is tried on so many schedules, or on fewer if they would hold more outputs than this.
_SAMPLES, _MOST_OUTPUTS = 40, 100_000
#: Two totals agree if they differ by less than this share of the largest.
_ROUNDING = 1e-9
_REMEDY = "Make them say the same, or take lower away."


def with_features(case: Case, *features: Any, folder: str | Path = ".") -> Case:
    """The case with cost terms or constraints of your own. The audit holds them too.

    Parameters
    ----------
    case : Case
    *features : object or str
        Each has ``cost(case, schedules)``, ``violation(case, schedules)`` or both, which take
        (count, periods, columns) in MW and return (count,). With ``lower(case, draft)`` too, it
        works in every solver. A text names one as ``"file.py:Name,option=value"``.
    folder : str or Path, optional
        Where such a file is looked for, ahead of the working directory.

    Returns
    -------
    Case

    Raises
    ------
    PluginError
        If a feature fails on sample schedules, or its ``lower`` says something else.

    Examples
    --------
    >>> from ecded_pymoo import audit
    >>> class Levy:
    ...     def cost(self, case, schedules):
    ...         return 2 * schedules[:, :, 0].sum(axis=1)
    >>> case = Case(demand=[100], p_min=[0, 0], p_max=[80, 50], cost_linear=[10, 30])
    >>> audit(with_features(case, Levy()), [[80, 20]]).cost
    1560.0
    """
    for given in features:
        feature = _feature(given, Path(folder))
        if any(
            feature.text == other.text for other in case.user_features if isinstance(given, str)
        ):
            raise InputError(f"The feature {feature.text} is given twice. Drop one.")
        if namesakes := sum(
            feature.name == other.name.split(" ")[0] for other in case.user_features
        ):
            feature.name += f" {namesakes + 1}"
        if isinstance(given, str):
            rehearse(partial(_added, case, feature), feature.text, feature.plugin.places())
        case = _added(case, feature)
    return case


def without_opaque(case: Case) -> Case:
    """Without the features that do not lower. What is then impossible is so with them too."""
    lowering = tuple(feature for feature in case.user_features if feature.has("lower"))
    return case if lowering == case.user_features else replace(case, user_features=lowering)


def _feature(given: Any, folder: Path) -> UserFeature:
    if not isinstance(given, str):
        held = InMemory.of(given)
        return UserFeature(held.reference, held.reference, held, {})
    name = spelling.name_in(given)
    if (plugin := find_plugin(name, FEATURES, folder)) is None:
        raise InputError(f"There is no feature {name!r}. Name your own as file.py:Name.")
    options = {key: spelling.value_of(text) for key, text in spelling.options_in(given).items()}
    return UserFeature(plugin.reference.rpartition(":")[2], given, plugin, options)


def _added(case: Case, feature: UserFeature) -> Case:
    maker = feature.plugin.load()
    if not (isinstance(maker, type) and spelling.takes_any_keyword(maker)):
        valid = spelling.parameters_of(maker) if isinstance(maker, type) else {}
        spelling.check_options(spelling.name_in(feature.text), feature.options, valid)
    extended = replace(case, user_features=(*case.user_features, feature))
    _check_on_samples(case, extended, feature)
    return extended


def _check_on_samples(case: Case, extended: Case, feature: UserFeature) -> None:
    """What a feature lowers must be what it audits, or an optimum or a bound would be false."""
    before, after = lower_as_stated(case), lower_as_stated(extended)
    schedules = _samples(before)
    ledgers = ledger_of(case, schedules), ledger_of(extended, schedules)
    if not feature.has("lower"):
        return
    _compare_totals(feature.text, (before, after), ledgers, schedules)
    _compare_constraints(feature.text, (before, after), ledgers, schedules)


def _compare_totals(
    text: str, forms: Sequence[StandardForm], ledgers: Sequence[Ledger], schedules: Floats
) -> None:
    """The forms and the ledgers are those without the feature, and with it."""
    for name in forms[0].curves:
        totals = [ledger.total({name: 1.0}, forms[0].period_hours) for ledger in ledgers]
        audited = totals[1] - totals[0]
        without, total = (form.sum_of({name: 1.0}).total(schedules) for form in forms)
        lowered = total - without
        worst = np.abs(audited - lowered).argmax()
        if not abs(audited[worst] - lowered[worst]) <= _ROUNDING * np.abs(totals).max():
            raise PluginError(
                f"The feature {text} adds {audited[worst]:,.8g} to the {name} of a sample "
                f"schedule, but its lower adds {lowered[worst]:,.8g}. {_REMEDY}"
            )


def _compare_constraints(
    text: str, forms: Sequence[StandardForm], ledgers: Sequence[Ledger], schedules: Floats
) -> None:
    (before, after), count = forms, len(schedules)
    known, every = (ledger.excesses() for ledger in ledgers)
    by_audit = [np.zeros(count), *(excess for kind, excess in every.items() if kind not in known)]
    by_form = [after.stated.low - schedules, schedules - after.stated.high]
    for row in after.rows[len(before.rows) :]:
        by_form.append(row.excess(row.terms.period_totals(schedules)))
    excess = {"violation": _worst(by_audit, count), "lower": _worst(by_form, count)}
    for breaks, holds in permutations(excess):
        if ((excess[breaks] > TOLERANCE) & (excess[holds] <= 0)).any():
            raise PluginError(
                f"A sample schedule breaks the feature {text} by its {breaks}, but not by its "
                f"{holds}. {_REMEDY}"
            )


def _worst(excesses: list[Floats], count: int) -> Floats:
    return np.max([np.reshape(excess, (count, -1)).max(axis=1) for excess in excesses], axis=0)


def _samples(form: StandardForm) -> Floats:
    """Schedules within the limits, with each unit lightly loaded in some and heavily in others."""
    low, high = form.stated.low, form.stated.high
    count = max(3, min(_SAMPLES, _MOST_OUTPUTS // low.size))
    random_state = np.random.default_rng(0)
    skew = np.exp(random_state.normal(0, 1.5, (count, 1, low.shape[1])))
    shares = random_state.random((count, *low.shape)) ** skew
    shares[0], shares[1] = 0.0, 1.0
    return np.minimum(low + shares * (high - low), high)
