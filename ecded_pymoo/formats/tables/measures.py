"""Units of measure, such as kW or $/MW^2h, and the factor that brings each to the model's own."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ecded_pymoo.model.fields import Field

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
    r"|(?:(?:share|fraction) )?of (?P<share_of>p_max|energy_max|demand)"
    r"|(?P<percent>%|percent|pct)"
    r"|per(?![a-z])|in(?![a-z])|rad(?:ians?)?|co2e?|nox|so[2x]|net|gross|\^?-1(?!\d)|1(?= ?/)"
    r"|[-\s/*·.,_()\[\]]"
)
#: Units that cannot be converted, and scale factors, whose direction papers do not agree on.
_FOREIGN = re.compile(
    r"(?<![a-z])(p\.? ?u\.?|per.?unit|[km]?var?|hp|m*btu|[kmg]j|[kmg]?cal|cents?|ct|deg(rees?)?|"
    r"thousands?|millions?|[km](\$|€|usd|eur))(?![a-z])|[¢°]|10 ?[-^\u2212⁻]|[x\u00d7*] ?10|000|1e|"
    r"[kmg]wh?\b"
)


class Measure(NamedTuple):
    """The parts of a unit. Which of them divide follows from the field, so that is not kept."""

    megawatts: Fraction | None = None
    order: int = 0
    energy: bool = False
    hours: Fraction | None = None
    per_period: bool = False
    mass: str = ""
    money: str = ""
    percent: bool = False
    #: The field of which the values are shares.
    share_of: str = ""


@lru_cache(maxsize=4096)
def parse_measure(text: str) -> Measure | None:
    """None unless every part of the text is understood."""
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u2212", "-")
    parts, at = dict[str, re.Match[str]](), 0
    while at < len(text):
        if (match := _TOKEN.match(text, at)) is None or match.lastgroup in parts:
            return None
        parts, at = parts | ({match.lastgroup: match} if match.lastgroup else {}), match.end()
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
        share_of=parts["share_of"]["share_of"] if "share_of" in parts else "",
    )


def measure_in(text: str) -> Measure:
    """As ``parse_measure``, but what is not understood has no parts."""
    return parse_measure(text) or Measure()


def is_measure(text: str) -> bool:
    """Whether the text names a unit or a scale, be it one that can be converted or not."""
    is_foreign = parse_measure(text) is None and _FOREIGN.search(text.casefold())
    return bool(is_foreign) or measure_in(text) != Measure()


def factor(field: Field, text: str, period_hours: float) -> Fraction | None:
    """From the unit ``text`` to the field's, or to a fraction for a share. None if unclear."""
    measure = parse_measure(text)
    if measure is None or measure == Measure():
        return Fraction(1) if measure else None
    size, span = measure.megawatts, Fraction(period_hours) if measure.per_period else measure.hours
    if measure.percent or measure.share_of:
        # Per cent alone is clear only for a ratio, or for a reserve.
        whole = measure.share_of or ("" if field.unit == "MW/MW" else "demand")
        if whole != field.share_of or measure.order or measure.mass or measure.money:
            return None
        size = Fraction(1, 100 if measure.percent else 1)
    elif not field.unit.startswith("MW"):
        foreign = measure.money if field.name.startswith("emission") else measure.mass
        order = 2 if "MW²" in field.unit else int("MW" in field.unit)
        fits = field.unit and not foreign and span in (None, 1) and measure.order in (0, order)
        return (size or Fraction(1)) ** -measure.order if fits else None
    elif measure.mass or measure.money or measure.order > 1 or field.unit == "MW/MW":
        return None
    if field.unit == "MW/h":  # a bare MW could be per hour or per period
        return (size or Fraction(1)) / (span or 1) if span or period_hours == 1 else None
    if field.unit == "MWh":
        return size if not span and (measure.energy or measure.share_of) else None
    if size and measure.energy:
        is_clear = span or period_hours == 1 or field.name in ("demand", "output")
        return size / (span or Fraction(period_hours)) if is_clear else None
    return size if span in (None, 1) else None
