"""Changes in words: a sentence for each that was made, and the cause of one that is impossible."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecded_pymoo.arrays import Bools
from ecded_pymoo.model.changes.editing import Editor
from ecded_pymoo.model.changes.names import FLEET, UNIT, Change
from ecded_pymoo.model.changes.targets import CURVE
from ecded_pymoo.model.changes.values import SERVICE, Values
from ecded_pymoo.model.features.thermal import MMBTU_IN_MWH
from ecded_pymoo.model.fields import Field, FieldError
from ecded_pymoo.model.origins import Place

_LIMITS = ("p_min", "p_min_profile", "p_max_profile")


def sentence(editor: Editor, change: Change, extended: Mapping[str, Bools]) -> str:
    """Say what one change did, as in "p_max of G3, from 175 to 100 MW."."""
    reached, target = editor.reached(change), change.target
    if not reached:
        return f"nothing by {change.text}, since more specific changes take its place."
    owners = np.any([*reached.values()], axis=0)
    heading = target.heading
    if heading == "reserve":
        heading = " and ".join(place.heading for place in reached)
    subject = heading + _whose(editor.values, change, owners)
    factor = change.amount.factor
    if target.field is CURVE:
        assert factor is not None
        return f"{subject}, from 100% to {100 * factor:.10g}% at every output."
    first, *others = reached
    places = [first, *(place for place in others if not place.name.endswith("_profile"))]
    old, new = (_shown(editor, change, places, read) for read in (editor.values.at, editor.new))
    remarks = [*_on_profile(editor, change), *_on_followers(editor, change, extended)]
    if factor is not None:
        percent = 100 / factor if heading == "efficiency" else 100 * factor
        subject += f" to {percent:.10g}%"
    unit = _unit(editor.values, target.field)
    old_unit, new_unit = (unit if text[-1:].isdigit() else "" for text in (old, new))
    if old == new:
        told = f"{subject}, which stays {new}{new_unit}"
    else:
        told = f"{subject}, from {old}{'' if new_unit else old_unit} to {new}{new_unit}"
    return "; ".join([told, *remarks]) + "."


def cause_of(error: FieldError) -> str:
    """Return the first fault of a changed case, with a remedy that suits a change."""
    if error.field not in _LIMITS or "p_min" not in error.problem or "finite" in error.problem:
        return str(error)[0].upper() + str(error)[1:]
    fault = str(error).rpartition(". ")[0]
    return f"{fault}. Change both limits, or take the unit out with in_service=0."


def _whose(values: Values, change: Change, owners: Bools) -> str:
    names, owner = values.names(owners), change.owner
    if not names or (owners & values.whole_case).any():
        return ""
    if owner.kind == UNIT or len(names) == 1:
        return f" of {names[0]}"
    is_of_units = (owners & values.units).any()
    count = (owner.members & (values.units if is_of_units else values.stores)).sum()
    some = "all" if len(names) == count else f"{len(names):,} of the"
    members = f" of {some} {count:,} {'units' if is_of_units else 'stores'}"
    return members if owner.kind == FLEET else f"{members} in {owner.name}"


def _unit(values: Values, field: Field) -> str:
    if field.unit in ("", "MW/MW"):
        return ""
    mass = values.case.emission_unit or "mass"
    return " " + field.unit.replace("mass", mass).replace("$", values.case.currency)


def _shown(editor: Editor, change: Change, places: list[Place], read: Any) -> str:
    """Return the values that a change reaches, as one value or as their range."""
    reached, field = editor.reached(change), change.target.field
    parts = [read(place)[..., reached[place][editor.values.owners(place)]] for place in places]
    cells = np.concatenate([part.ravel() for part in parts])
    if not field.numeric:
        texts = {*map(_text, cells)}
        return texts.pop() if len(texts) == 1 else "various"
    if change.target.heading == "out_of_service":
        cells = 1 - cells
    elif change.target.heading == "efficiency":
        cells = float(MMBTU_IN_MWH) / cells[cells != 0]
    finite = cells[np.isfinite(cells)]
    ends = [f"{end:,.7g}" for end in (finite.min(), finite.max())] if finite.size else []
    span = "\N{EN DASH}".join(dict.fromkeys(ends))
    blank = "free" if "free" in field.words else "no limit"
    return " or ".join(filter(None, [blank * (finite.size < cells.size), span]))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}'"
    return ";".join(f"{low:.10g}-{high:.10g}" for low, high in value) or "none"


def _on_profile(editor: Editor, change: Change) -> list[str]:
    """Say what became of the profiles that go with the values, or of a status that overrules."""
    values, remarks = editor.values, []
    for place, owners in editor.reached(change).items():
        if place.name.endswith("_profile"):
            had = ~np.isnan(values.of(place, owners)).all(axis=0)
            kept = ~np.isnan(editor.new(place)[:, owners[values.units]]).all(axis=0)
            remarks += ["the profile is scaled too"] * bool(kept.any())
            remarks += ["the number takes the place of the profile"] * bool((had & ~kept).any())
        if place == SERVICE and change.amount.value == 1:
            never_on = values.holders(Place("status"), ~values.case.running().any(axis=0))
            never_on &= owners & ~values.named(values.case.origins.out_of_service)
            remark = f"the table status keeps {never_on.sum():,} off, which status=1 would change"
            remarks += [remark] * bool(never_on.any())
    return remarks


def _on_followers(editor: Editor, change: Change, extended: Mapping[str, Bools]) -> list[str]:
    """Say which other values moved, since the files state them by these or they must cover them."""
    following, remarks = dict[str, None](), []
    for source, owners in editor.reached(change).items():
        for share, each in editor.followers(source, owners):
            cells = each[editor.values.owners(share.place)]
            old, new = (
                editor.values.at(share.place)[..., cells],
                editor.new(share.place)[..., cells],
            )
            if not np.array_equal(old, new, equal_nan=True):
                following[share.place.heading or share.place.name.removesuffix("_profile")] = None
        limits = [source.name, *following] if source.name in extended else []
        if any((extended[limit] & owners).any() for limit in limits if limit in extended):
            remarks.append("the end piece of the points or segments goes on to the new limit")
    following.pop(change.target.heading, None)
    verb = "follows" if len(following) == 1 else "follow"
    return [f"{' and '.join(following)} {verb}, as in the files"] * bool(following) + remarks
