"""Which field a heading names. Headings are read as sets of concepts, so word order is free."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from ecded_pymoo.formats.tables.headings import GREEK, Heading, is_slip
from ecded_pymoo.formats.tables.measures import parse_measure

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
    "load": "load loads demand demands pd pload consumption",
    "total": "total system forecast actual hourly electric electricity required profile",
    "period": "period periods t interval step slot timestep snapshot snapshots settlement",
    "time": "time times timestamp stamp datetime utc gmt local start begin beginning end ending",
    "hour": "hour hours hr hrs h he",
    "minute": "minute minutes",
    "date": "date day",
    "other": "status state startup shutdown shut reserve capital investment maintenance om fom "
    "reactive q share ratio peak temperature commissioning year type",
}
_CONCEPT = {word: concept for concept, words in _WORDS.items() for word in words.split()}
_SYMBOL = re.compile(rf"(?:[a-h]|{'|'.join(GREEK)})[ie]?\d?|[a-h]{{2}}\d|k\d")


class Sense(NamedTuple):
    """A field, the concepts that name it, and those that may come with them."""

    field: str
    needs: frozenset[str]
    allows: frozenset[str]
    #: Of two columns for one field, the lower rank is read.
    rank: int


def _senses(text: str) -> tuple[Sense, ...]:
    """Each line is ``field: needed concepts | allowed concepts | rank``."""
    senses = []
    for line in text.strip().splitlines():
        field, needs, allows, rank = (*re.split("[:|]", line), "", "")[:4]
        needed = frozenset(needs.split())
        senses.append(Sense(field.strip(), needed, needed | {*allows.split()}, int(rank or 0)))
    return tuple(senses)


UNIT_SENSES = _senses("""
    unit: unit | gen name
    unit: gen | name | 1
    unit: name | plant | 2
    unit: number | unit gen | 3
    unit: plant | power number | 4
    p_min: min | power gen capacity load unit
    p_max: max | power gen capacity load unit
    p_max: capacity | power gen unit | 1
    p_initial: initial | power gen load
    ramp_up: ramp up | rate max power
    ramp_up: ur | ramp rate
    ramp_up: up rate
    ramp_down: ramp down | rate max power
    ramp_down: dr | ramp rate
    ramp_down: down rate
    ramp: ramp | rate max power
    ramp: ramp up down | rate max
    emission_quadratic: emission quadratic
    emission_linear: emission linear
    emission_constant: emission constant
    emission_constant: emission fixed
    emission_exp_scale: exp scale | emission
    emission_exp_scale: exp amplitude | emission
    emission_exp_rate: exp rate | emission
    cost_quadratic: quadratic | cost fuel
    cost_linear: linear | cost fuel
    cost_linear: marginal cost | fuel | 1
    cost_constant: constant | cost fuel
    cost_constant: fixed cost | fuel | 1
    valve_amplitude: amplitude | valve cost
    valve_frequency: valve frequency | cost
    prohibited_zones: prohibited | zone power
    loss_linear: loss linear | b0
    loss_linear: b0 | loss
""")
#: These name a field only when the heading's unit is per MWh.
_PER_ENERGY_SENSES = _senses("""
    cost_linear: cost | fuel power gen unit | 2
    emission_linear: emission | rate scale | 2
""")
TIME_SENSES = _senses("""
    period: period | time hour date number min minute
    period: time | hour date number min minute
    period: hour | date number
    period: minute
    period: date
""")
DEMAND_SENSES = _senses("""
    demand: load | power
    demand: load | power total | 1
    demand: power | total | 2
""")
_FAMILIES = ("cost", "valve", "emission", "ramp")


def sense_of(heading: Heading, senses: tuple[Sense, ...]) -> Sense | None:
    concepts = _segment(heading.key)
    if concepts is None and concepts_in(heading.words) & {"cost", "valve", "emission"}:
        concepts = _segment("".join(w for w in heading.words if not _SYMBOL.fullmatch(w)))
    measure = parse_measure(heading.measure)
    if senses is UNIT_SENSES and measure and measure.order == 1 and measure.energy:
        senses += _PER_ENERGY_SENSES
    return next((s for s in senses if concepts and s.needs <= concepts <= s.allows), None)


def misspelt(heading: Heading, senses: tuple[Sense, ...]) -> str | None:
    keys = {sense.field.replace("_", ""): sense.field for sense in senses}
    slips = [field for key, field in keys.items() if is_slip(heading.key, key)]
    return slips[0] if slips and heading.key not in keys else None


def resembled(heading: Heading, senses: tuple[Sense, ...]) -> str | None:
    """The field that an unknown heading looks like: misspelt, or with words added."""
    if field := misspelt(heading, senses):
        return field
    found = concepts_in(_respelt(word) for word in heading.words)
    if found & {"other", "time", "hour"}:
        return None
    for concept, field in (("valve", "valve_amplitude"), ("exp", "emission_exp_scale")):
        if concept in found and senses is UNIT_SENSES and not found & {"frequency", "rate"}:
            return field
    fitting = [
        sense
        for sense in senses
        if sense.needs <= found
        and sense.field != "unit"
        and ("cost" in sense.allows or "cost" not in found)
    ]
    return max(fitting, key=lambda sense: len(sense.allows & found)).field if fitting else None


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
