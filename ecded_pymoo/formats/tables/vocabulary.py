"""Which field a heading names. Headings are read as sets of concepts, so word order is free.

A field's synonyms are rules of the form ``needed concepts | allowed concepts | rank``, with the
concepts of ``_WORDS``. "max | power capacity" thus takes Pmax and "Capacity (maximum)". Of two
columns for one field, the lower rank is read. The concept ``per_mwh`` is a heading's unit.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ecded_pymoo.formats.tables.headings import GREEK, Heading, is_slip, split_heading
from ecded_pymoo.formats.tables.measures import parse_measure
from ecded_pymoo.model.case import fields_in
from ecded_pymoo.model.fields import Layout

_WORDS = {
    "": "coefficient coefficients coeff coeffs coef term value values limit limits level "
    "bound point i",
    "unit": "unit units",
    "gen": "generator generators generating gen genset machine thermal",
    "name": "name names label",
    "number": "number no nr num id index code uid",
    "plant": "plant station",
    "power": "p pg power output generation production dispatch active real net stable technical "
    "operating",
    "capacity": "capacity cap rating rated installed nominal nom nameplate",
    "min": "min minimum minimal lower low lb",
    "max": "max maximum maximal upper high ub",
    "initial": "initial init ini previous prev p0 pg0 pi0 pstart",
    "ramp": "ramp ramping ramps",
    "up": "up upward upwards increase",
    "down": "down dn downward downwards decrease",
    "ur": "ur ru rup rur urr url",
    "dr": "dr rd rdn rdown rdr drr drl",
    "rate": "rate exponent",
    "cost": "cost costs price",
    "fuel": "fuel",
    "linear": "linear lin",
    "marginal": "marginal variable var incremental",
    "quadratic": "quadratic quad squared square sq",
    "cubic": "cubic",
    "constant": "constant const noload intercept",
    "fixed": "fixed fix",
    "valve": "valve valvepoint vp vpe vpl ripple",
    "amplitude": "amplitude amp ampl magnitude",
    "frequency": "frequency freq",
    "emission": "emission emissions emis emiss em nox co2 so2 sox",
    "exp": "exp exponential",
    "scale": "scale factor intensity",
    "prohibited": "prohibited forbidden poz pozs pz",
    "zone": "zone zones region regions range ranges",
    "loss": "loss losses",
    "b0": "b0",
    "group": "group groups",
    "curtailment": "curtailment curtail curtailed spill spillage",
    "penalty": "penalty",
    "reserve": "reserve reserves",
    "load": "load loads demand demands pd pload consumption",
    "total": "total system forecast actual hourly electric electricity required profile",
    "period": "period periods t interval step slot timestep snapshot snapshots settlement",
    "time": "time times timestamp stamp datetime utc gmt local start begin beginning end ending",
    "hour": "hour hours hr hrs h he",
    "minute": "minute minutes",
    "date": "date day",
    "other": "status state startup shutdown shut capital investment maintenance om fom "
    "reactive q share ratio peak temperature commissioning year type",
}
_CONCEPT = {word: concept for concept, words in _WORDS.items() for word in words.split()}
_SYMBOL = re.compile(rf"(?:[a-h]|{'|'.join(GREEK)})[ie]?\d?|[a-h]{{2}}\d|k\d")


class HeadingRule(NamedTuple):
    """A field, the concepts that name it, and those that may come with them."""

    field: str
    needs: frozenset[str]
    allows: frozenset[str]
    rank: int


def _rules(field: str, *texts: str) -> tuple[HeadingRule, ...]:
    rules = []
    for text in texts:
        needs, allows, rank = (*text.split("|"), "", "")[:3]
        needed = frozenset(needs.split())
        rules.append(HeadingRule(field, needed, needed | {*allows.split()}, int(rank or 0)))
    return tuple(rules)


def _rules_of(layout: Layout) -> tuple[HeadingRule, ...]:
    """Those of a table's fields. The rules for its rows' labels come first."""
    fields = sorted(fields_in(layout).items(), key=lambda entry: entry[0] != "unit")
    return tuple(rule for name, field in fields for rule in _rules(name, *field.synonyms))


UNIT_RULES = _rules_of(Layout.PER_UNIT) + _rules(
    "ramp", "ramp | rate max power", "ramp up down | rate max"
)
TIME_RULES = _rules(
    "period",
    "period | time hour date number min minute",
    "time | hour date number min minute",
    "hour | date number",
    "minute",
    "date",
)
DEMAND_RULES = _rules_of(Layout.PER_PERIOD)
_FAMILIES = ("cost", "valve", "emission", "ramp")


def rule_for(heading: Heading, rules: tuple[HeadingRule, ...]) -> HeadingRule | None:
    concepts = _segment(heading.key)
    if concepts is None and concepts_in(heading.words) & {"cost", "valve", "emission"}:
        concepts = _segment("".join(w for w in heading.words if not _SYMBOL.fullmatch(w)))
    if not concepts:
        return None
    measure = parse_measure(heading.measure)
    implied = {"per_mwh"} if measure and measure.order == 1 and measure.energy else set()
    fitting = (r for r in rules if r.needs <= concepts | implied and concepts <= r.allows)
    return next(fitting, None)


def is_time(heading: str) -> bool:
    """Whether a heading is that of the periods."""
    return rule_for(split_heading(heading), TIME_RULES) is not None


def misspelt(heading: Heading, rules: tuple[HeadingRule, ...]) -> str | None:
    keys = {rule.field.replace("_", ""): rule.field for rule in rules}
    slips = [field for key, field in keys.items() if is_slip(heading.key, key)]
    return slips[0] if slips and heading.key not in keys else None


def resembled(heading: Heading, rules: tuple[HeadingRule, ...]) -> str | None:
    """The field that an unknown heading looks like: misspelt, or with words added."""
    if field := misspelt(heading, rules):
        return field
    found = concepts_in(_respelt(word) for word in heading.words)
    if found & {"other", "reserve", "time", "hour"}:
        return None
    for concept, field in (("valve", "valve_amplitude"), ("exp", "emission_exp_scale")):
        if concept in found and rules is UNIT_RULES and not found & {"frequency", "rate"}:
            return field
    fitting = [
        rule
        for rule in rules
        if rule.needs <= found
        and rule.field not in ("unit", "group")
        and ("cost" in rule.allows or "cost" not in found)
    ]
    return max(fitting, key=lambda rule: len(rule.allows & found)).field if fitting else None


def concepts_in(words: Iterable[str]) -> frozenset[str]:
    """The concepts of those words that are known."""
    return frozenset().union(*(_segment(word) or () for word in words))


def family_of(words: Iterable[str]) -> str:
    """The one kind of field that a group heading such as "Emission coefficients" speaks of."""
    found = concepts_in(words).intersection(_FAMILIES)
    return next(iter(found)) if len(found) == 1 else ""


def symbol_of(heading: Heading) -> str | None:
    """The letter in a heading such as a, b_i, c2, cost 1 or emission alpha."""
    rest = "".join(
        word
        for word in heading.words
        if _CONCEPT.get(word) not in ("", "fuel", "exp", *_FAMILIES) or word in GREEK
    )
    numbered = rest in tuple("0123") and concepts_in(heading.words) & {"cost", "valve"}
    return rest if numbered or _SYMBOL.fullmatch(rest) else None


@lru_cache(maxsize=16384)
def _segment(key: str) -> frozenset[str] | None:
    """The concepts of words that were run together, or None if any part is unknown."""
    if not key:
        return frozenset()
    for end in range(min(len(key), 15), 0, -1):
        if key[:end] in _CONCEPT and (rest := _segment(key[end:])) is not None:
            return rest | {_CONCEPT[key[:end]]} - {""}
    return None


def _respelt(word: str) -> str:
    if _segment(word) is not None:
        return word
    return next((known for known in _CONCEPT if len(known) > 3 and is_slip(word, known)), word)
