"""Making changes: each value is its own, after what it is a share of, times any percentage."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecded_pymoo.arrays import Bools, Floats
from ecded_pymoo.errors import InputError
from ecded_pymoo.model.changes.names import Change
from ecded_pymoo.model.changes.values import FUEL_PARTS, SERVICE, Values
from ecded_pymoo.model.features.storage import BLANK_END
from ecded_pymoo.model.fields import FieldError, Layout
from ecded_pymoo.model.origins import Fuel, Origins, Place, Share

_LINEAR, _STATUS = Place("cost_linear"), Place("status")
#: A float holds so many decimal digits for certain.
_DIGITS = 15


class Editor:
    """The values of a case under some changes."""

    def __init__(self, values: Values, changes: Sequence[Change]) -> None:
        self.values = values
        self.origins = values.case.origins
        #: For each place, the changes that are made there, and the owners for which each is.
        self.made: dict[Place, list[tuple[Change, Bools]]] = {}
        self._new: dict[Place, Any] = {}
        for change in sorted(changes, key=lambda change: change.rank, reverse=True):
            for place, owners in change.target.places.items():
                self._claim(change, place, owners & change.owner.members)

    def _claim(self, change: Change, place: Place, owners: Bools) -> None:
        """Give a change those of its values that no more specific one has taken."""
        for other, taken in self.made.get(place, []):
            if other.rank == change.rank and (taken & owners).any():
                raise InputError(f"{other.text} and {change.text} set one value. Give it once.")
            owners = owners & ~taken
        if owners.any():
            self.made.setdefault(place, []).append((change, owners))

    def reached(self, change: Change) -> dict[Place, Bools]:
        """Return the places at which a change is made, each with the owners for which it is."""
        return {
            place: owners
            for place in change.target.places
            for each, owners in self.made.get(place, [])
            if each is change
        }

    def followers(self, source: Place, owners: Bools) -> Iterator[tuple[Share, Bools]]:
        """Yield the shares of some owners' values, each with the owners for which it follows."""
        for share in self.origins.shares:
            if share.source == source:
                following = owners & self._owners_of(share) & ~self._given_a_number(share.place)
                if following.any():
                    yield share, following

    def new(self, place: Place) -> Any:
        """Return the values at a place, after all the changes."""
        if place not in self._new:
            values = self._stated(place)
            for change, owners in self.made.get(place, []):
                cells = owners[self.values.owners(place)]
                values[..., cells] = self._made(change, place, values[..., cells], cells)
            self._new[place] = values
        return self._new[place]

    def fields(self) -> dict[str, Any]:
        """Return the fields of Case that differ. Raises FieldError for a share of nothing."""
        case, fields = self.values.case, dict[str, Any]()
        places = [*self.made, *(share.place for share in self.origins.shares), _LINEAR]
        for place in dict.fromkeys(places):
            if place == SERVICE or place in FUEL_PARTS:
                continue
            new, layout = self.new(place), self.values.fields[place.name].layout
            if layout is not Layout.TABLE:
                fields[place.name] = new[0] if layout is Layout.SETTING else new
            elif place.heading in getattr(case, place.name) or new.any():
                fields.setdefault(place.name, {**getattr(case, place.name)})[place.heading] = new
        if fields.get("period_hours", case.period_hours) != case.period_hours:
            fields["times"] = ()
        origins = self._origins()
        return fields | self._service(fields, origins)

    def _owners_of(self, share: Share) -> Bools:
        return self.values.named(share.owners) if share.owners else self.values.whole_case

    def _given_a_number(self, place: Place) -> Bools:
        made = [
            owners for change, owners in self.made.get(place, []) if change.amount.factor is None
        ]
        return np.any([np.zeros_like(self.values.units), *made], axis=0)

    def _stated(self, place: Place) -> Any:
        """Return the case's own values, after those by which its files state them have changed."""
        values = self.values.at(place)
        if place == _LINEAR and self.made.keys() & FUEL_PARTS:
            heat_rate, price, other = map(self.new, FUEL_PARTS)
            before = Fuel(*map(self.values.at, FUEL_PARTS))
            rise = heat_rate * price + other - before.heat_rate * before.fuel_price
            return np.where(np.isnan(price), values, _tidy(values + rise - before.variable_om))
        for share in (share for share in self.origins.shares if share.place == place):
            old, new = self.values.at(share.source), self.new(share.source)
            cells = self._owners_of(share)[self.values.owners(place)] & (old != new)
            if share[:2] == BLANK_END:
                values = np.where(cells & (values == old), new, values)
            elif cells.any():
                values[..., cells] = self._followed(share, values[..., cells], cells)
        return values

    def _followed(self, share: Share, values: Floats, cells: Bools) -> Floats:
        old, new = self.values.at(share.source)[cells], self.new(share.source)[cells]
        owners = self.values.owners(share.source)[cells]
        is_profile = self.values.fields[share.place.name].layout is Layout.PROFILE
        is_own_profile = is_profile and self._limit_of(share.place) == share.source
        is_lost = (old == 0) & (is_own_profile | np.isfinite(np.atleast_2d(values)).any(axis=0))
        if not is_own_profile:
            is_lost &= ~self._given_a_number(share.place)[owners]
        if is_lost.any():
            name, source = (place.heading or place.name for place in share[:2])
            raise FieldError(
                f"The files give {name.replace('_profile', ' by period')} as a share of a {source} "
                "of 0, and the case does not keep that share. Make this change in the files."
            )
        if is_own_profile:
            return values  # it is changed with its limit in any case
        ratio = np.divide(new, old, out=np.ones_like(new), where=old != 0)
        for change, chosen in self.made.get(share.source, []):
            if change.amount.factor is not None:
                # The very same factor keeps equal values equal, such as the limits of a fixed unit.
                ratio[chosen[owners]] = change.amount.factor
        return np.where(values == old, new, _scaled(values, ratio))

    def _limit_of(self, profile: Place) -> Place:
        return Place(self.values.fields[profile.name].heading)

    def _made(self, change: Change, place: Place, values: Any, cells: Bools) -> Any:
        """Return what one change makes of some values."""
        factor, value = change.amount
        if not change.target.field.numeric:
            each = [value if factor is None else _scaled(zones, factor) for zones in values]
            return np.fromiter(each, object)
        if factor is not None:
            return _scaled(values, factor)
        if place == next(iter(change.target.places)) or values.ndim == 1:
            return value
        # A limit takes its profile along in proportion. Any other number takes the profile's place.
        old = self._stated(self._limit_of(place))[cells]
        in_proportion = self.scales_profile(change, old)
        ratio = np.divide(value, old, out=np.ones_like(old), where=in_proportion)
        scaled = np.where(values == old, value, _scaled(values, ratio))
        return np.where(in_proportion, scaled, np.nan)

    @staticmethod
    def scales_profile(change: Change, old: Floats) -> Bools:
        """Whether a change keeps the profile of each of some old values, in proportion."""
        factor, value = change.amount
        if factor is not None:
            return np.ones_like(old, dtype=bool)
        return (change.target.field.unit == "MW") & (np.sign(old) == np.sign(value)) & (old != 0)

    def _origins(self) -> Origins:
        """Return the origins that still hold: a value that was given a number has none."""
        shares = []
        for share in self.origins.shares:
            owners = self._owners_of(share) & ~self._given_a_number(share.place)
            if owners.any():
                shares.append(share._replace(owners=tuple(self.values.names(owners))))
        replaced = self._given_a_number(_LINEAR)
        parts = np.transpose([self.new(part) for part in FUEL_PARTS]).tolist()
        fuels = {
            name: Fuel(*parts[unit])
            for unit, name in enumerate(self.values.case.units)
            if name in self.origins.fuels and not replaced[unit]
        }
        return replace(self.origins, shares=tuple(shares), fuels=fuels)

    def _service(self, fields: dict[str, Any], origins: Origins) -> dict[str, Any]:
        """Return the fields that take units and stores out of service, or put them back."""
        case = self.values.case
        if not self.made.keys() & {SERVICE, _STATUS}:
            return {"origins": origins}
        status, is_out = self.new(_STATUS).copy(), self.new(SERVICE) == 0
        has_new_status, out_of_service = self._given_a_number(_STATUS), {}
        for unit, name in enumerate(case.units):
            if name in origins.out_of_service and not has_new_status[unit]:
                status[:, unit] = np.resize(origins.out_of_service[name], case.n_periods)
            if is_out[unit]:
                out_of_service[name] = status[:, unit].copy()
                status[:, unit] = 0
        found = {"status": status, "origins": replace(origins, out_of_service=out_of_service)}
        if (idle := is_out[case.n_units :]).any():
            stores = {**fields.get("storage", case.storage)}
            at_rest = {
                "charge_max": 0,
                "discharge_max": 0,
                "energy_final": stores["energy_initial"],
            }
            found["storage"] = stores | {
                h: np.where(idle, v, stores[h]) for h, v in at_rest.items()
            }
        return found


def _scaled(values: ArrayLike, factor: ArrayLike) -> Floats:
    """Return the products. What is unlimited or blank stays so."""
    values = np.asarray(values, dtype=float)
    with np.errstate(all="ignore"):  # what overflows is refused by the case
        return np.where(np.isfinite(values) & (factor != 1), _tidy(values * factor), values)


def _tidy(values: Floats) -> Floats:
    """Round to 15 digits, so that 110% of 175 is the 192.5 that one would type into a file."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.abs(values))))
        rounded = np.round(values * scale) / scale
    return np.where(np.isfinite(rounded), rounded, values)
