"""Units of measure, such as kW or $/MW^2h, and the factor that brings each to the model's own."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

from ecded_pymoo.model.case import FIELDS
from ecded_pymoo.model.features.points import POINT_COLUMNS
from ecded_pymoo.model.features.segments import SEGMENT_COLUMNS
from ecded_pymoo.model.features.storage import STORE_COLUMNS

_MW = {"": Fraction(1, 10**6), "k": Fraction(1, 1000), "m": Fraction(1), "g": Fraction(1000)}
_HOURS = {"h": Fraction(1), "m": Fraction(1, 60), "s": Fraction(1, 3600), "d": Fraction(24)}
_CURRENCIES = (
    r"(?:us|[acr])?\$|[€£¥₹₩₽₺]|dollars?|euros?|rupees?|yuan|rs\.?|rp|rm|r|kr|zł|tl|usd|eur|gbp|"
    "inr|cny|rmb|jpy|krw|aud|cad|nzd|chf|sek|nok|dkk|pln|czk|huf|ron|rub|try|brl|mxn|zar|ngn|egp|"
    "sar|aed|pkr|bdt|idr|myr|thb|vnd|php|sgd|twd"
)
_TOKEN = re.compile(
    r"(?P<power>(?P<prefix>kilo|mega|giga|[kmg]?)(?:watts?|w(?:el?)?)(?P<energy>hr?)?(?![a-z])"
    r"(?P<square>[)\]]? ?(?:\^|\*\*)?-?2(?!\d))?)"
    r"|(?P<time>(?P<count>[1-9]\d{0,3})?[ -]?"
    r"(?P<span>hours?|hrs?|h|minutes?|mins?|seconds?|secs?|s|days?)(?![a-z]))"
    r"|(?P<period>period|step|interval)"
    r"|(?P<mass>lbs?|kg|g|tonnes?|tons?|t)(?:co2e?|(?![a-z]))"
    rf"|(?P<money>{_CURRENCIES})(?![a-z])"
    r"|(?P<percent>%|percent|pct)"
    r"|per(?![a-z])|in(?![a-z])|rad(?:ians?)?|co2e?|nox|so[2x]|net|gross|\^?-1(?!\d)|1(?= ?/)"
    r"|[-\s/*·.,_()\[\]]"
)
#: Units that cannot be converted, and scale factors, whose direction papers do not agree on.
_FOREIGN = re.compile(
    r"(?<![a-z])(p\.? ?u\.?|per.?unit|[km]?var?|hp|m*btu|[kmg]j|[kmg]?cal|cents?|ct|deg(rees?)?|"
    r"thousands?|millions?|[km](\$|€|usd|eur))(?![a-z])|[¢°]|10 ?[\^-]|[x\u00d7*] ?10|000|1e"
)
#: The model's own unit for each kind of column that is read.
_UNITS = {field.heading: field.unit for field in FIELDS.values()}
_UNITS |= {h: c.unit for h, c in (POINT_COLUMNS | SEGMENT_COLUMNS | STORE_COLUMNS).items()}
_UNITS |= {"ramp": "MW/h", "reserve": "MW"}


@dataclass(frozen=True)
class Measure:
    """The parts of a unit. Which of them divide follows from the field, so that is not kept."""

    megawatts: Fraction | None = None
    order: int = 0
    energy: bool = False
    hours: Fraction | None = None
    per_period: bool = False
    mass: str = ""
    money: str = ""
    percent: bool = False


@lru_cache(maxsize=4096)
def parse_measure(text: str) -> Measure | None:
    """None unless every part of the text is understood."""
    text = _folded(text)
    parts: dict[str, re.Match[str]] = {}
    at = 0
    while at < len(text):
        match = _TOKEN.match(text, at)
        if match is None or match.lastgroup in parts:
            return None
        if match.lastgroup:
            parts[match.lastgroup] = match
        at = match.end()
    power, time = parts.get("power"), parts.get("time")
    money = parts["money"]["money"].upper() if "money" in parts else ""
    return Measure(
        megawatts=_MW[power["prefix"][:1]] if power else None,
        order=(2 if power["square"] else 1) if power else 0,
        energy=bool(power and power["energy"]),
        hours=_HOURS[time["span"][0]] * int(time["count"] or 1) if time else None,
        per_period="period" in parts,
        mass=re.sub("s$", "", parts["mass"]["mass"]) if "mass" in parts else "",
        money={"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "RS": "Rs"}.get(money, money),
        percent="percent" in parts,
    )


def is_measure(text: str) -> bool:
    """Whether the text names a unit or a scale, be it one that can be converted or not."""
    measure = parse_measure(text)
    if measure is None:
        return bool(_FOREIGN.search(_folded(text)) or re.search(r"(?i)[kmg]wh?\b", text))
    return measure != Measure()


def is_power(field: str) -> bool:
    return _UNITS.get(field) in ("MW", "MW/h")


def depends_on_power(field: str) -> bool:
    return is_power(field) or _UNITS.get(field) == "MWh" or _order(field) > 0


def factor(field: str, text: str, period_hours: float) -> Fraction | None:
    """What a value of the field in the unit ``text`` is multiplied by. None if it is unclear."""
    measure = parse_measure(text)
    if measure == Measure():
        return Fraction(1)
    if field == "reserve" and measure == Measure(percent=True):
        return Fraction(1, 100)  # of the demand
    if _UNITS[field] == "MWh":
        is_energy = measure and measure == Measure(measure.megawatts, 1, energy=True)
        return measure.megawatts if measure and is_energy else None
    convert = _power_factor if is_power(field) else _coefficient_factor
    return None if measure is None else convert(field, measure, Fraction(period_hours))


def _power_factor(field: str, measure: Measure, period: Fraction) -> Fraction | None:
    if measure.mass or measure.money or measure.percent or measure.order > 1:
        return None
    size = measure.megawatts or Fraction(1)
    span = period if measure.per_period else measure.hours
    if _UNITS[field] == "MW/h":
        if span is None and period != 1:  # a bare MW could be per hour or per period
            return None
        return size / (span or 1)
    if measure.energy:
        per_period = field in ("demand", "output")
        return size / (span or period) if span or per_period or period == 1 else None
    return size if measure.megawatts and span in (None, 1) else None


def _coefficient_factor(field: str, measure: Measure, period: Fraction) -> Fraction | None:
    if _UNITS[field] == "MW/MW":
        return Fraction(1, 100) if measure == Measure(percent=True) else None
    if not _UNITS[field]:
        return None
    foreign = measure.money if field.startswith("emission") else measure.mass
    hourly = (period if measure.per_period else measure.hours) in (None, 1)
    if foreign or measure.percent or not hourly or measure.order not in (0, _order(field)):
        return None
    return (measure.megawatts or Fraction(1)) ** -measure.order


def _order(field: str) -> int:
    """The power of MW that a coefficient is divided by."""
    above, _, below = _UNITS.get(field, "").partition("/")
    return 0 if above == "MW" else 2 if "MW²" in below else int("MW" in below)


def own_unit(field: str) -> str:
    """The unit that a message asks for."""
    spelt = {"MW/h": "MW/h, MW/min or MW/period", "MW/MW": "MW per MW", "": "plain numbers"}
    amount, _, per = _UNITS[field].replace("$", "money").partition("/")
    if amount in ("money", "mass"):
        return f"{amount} per {'hour' if per == 'h' else per}"
    return spelt.get(_UNITS[field], _UNITS[field])


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")
