"""The correlation that a set puts on one surface, and the reason."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product
from statistics import fmean

from ..correlations.entry import FACADE, QUANTITIES, Correlation, Part, within
from ..correlations.inputs import TYPICAL
from ..correlations.registry import built_in_name
from ..correlations.sets import (
    AUTO,
    DEFAULT_SET,
    ENGINE,
    LOW_RISE,
    STREET_HW,
    SURFACE_SETS,
    goes_by_surface,
    laws,
    member,
)
from .binding import Assignment, Pick, bind

#: `lowest` and `highest` order laws by their mean h over all combinations of these: the station's wind
#: (m/s), its direction (degrees from the law's bearing, clear of the angles at which laws step), and the
#: surface's excess over the air (K).
WINDS, DIRECTIONS, EXCESSES = (2.0, 4.0, 6.0), tuple(range(10, 360, 45)), (2.0, 10.0)
#: A roof's excesses instead. It is colder than the air on most nights, and its laws differ most then.
ROOF_EXCESSES = (-5.0, 10.0)
#: The default set is plainly unsuited if it is so on this share of the windows' or of the facades' area.
_PLAIN_SHARE = 0.2
_END = {"lowest": 0, "highest": -1}


def pick(set_name: str, item: Assignment, correlations: Mapping[str, Correlation]) -> Pick:
    """Return what a set puts on a surface, given the surface's roughness, lengths and H/W."""
    if item.pick.set == set_name:
        return item.pick
    if not goes_by_surface(set_name, correlations):
        entry = member(set_name, item.part, correlations)
        if entry is None:
            return Pick(ENGINE, f"{set_name}: left to the engine", set_name)
        return Pick(entry.name, f"{set_name}: its law for a {item.part.noun}", set_name)
    geometry = item.geometry
    scopes = [scope for scope in SURFACE_SETS[set_name] if scope.covers(item.part, geometry)]
    names = [built_in_name(name, correlations) for name in laws(scopes)]
    if set_name not in _END:
        why = _passed_over(item) if scopes[0] is AUTO[-1] else ""
        return Pick(names[0], f"{set_name}: {scopes[0].reason}{why}", set_name)
    ordered = sorted(names, key=lambda name: typical_h(correlations[name], item))
    return Pick(ordered[_END[set_name]], f"{set_name} of {' < '.join(ordered)}", set_name)


def _passed_over(item: Assignment) -> str:
    """Say why no earlier rule of `auto` covers a surface."""
    for scope in reversed(AUTO[:-1]):
        if item.part in scope.parts:
            broken = scope.broken(item.geometry)
            if broken == ["canyon_hw"]:
                return f", for a {item.part.noun} in no street"
            words = " and ".join(QUANTITIES.get(key, key) for key in broken if key != "canyon_hw")
            return f", as its {words} rules out {scope.correlation}"
    return f", for a {item.part.noun}"


def typical_h(correlation: Correlation, item: Assignment) -> float:
    """Return a law's mean h (W/m²K) on a surface's whole facade or roof, under the conditions above."""
    binding, air = bind(replace(item, correlation=correlation), item.site, whole=True), TYPICAL["t_air"]
    turns = DIRECTIONS if correlation.needs_fetch or "incidence" in correlation.inputs else DIRECTIONS[:1]
    excesses: Sequence[float] = ROOF_EXCESSES if item.surface.kind == "roof" else EXCESSES
    if "t_surface" not in correlation.inputs:
        excesses = excesses[:1]
    return fmean(
        binding.h(
            air + excess,
            air - binding.temperature_offset,
            wind,
            (max(binding.bearing, 0.0) + turn) % 360.0,
            TYPICAL["pressure"],
            TYPICAL["humidity_ratio"],
        )
        for wind, turn, excess in product(WINDS, turns, excesses)
    )


def recommendation(assignments: Sequence[Assignment]) -> str | None:
    """Recommend `auto` where the default set has met a tall building's windows, or a street's facades."""
    facades = [item for item in assignments if item.part in FACADE and not item.outline]
    windows = [item for item in facades if item.part is Part.GLAZING]

    def share(among: Sequence[Assignment], unsuited: Callable[[Assignment], bool]) -> float:
        area = sum(item.exposed_area for item in among if item.pick.set == DEFAULT_SET and unsuited(item))
        return area / (sum(item.exposed_area for item in among) or 1.0)

    reasons = []
    tall = share(windows, lambda item: not within(item.building.height, (-math.inf, LOW_RISE[1])))
    if tall >= _PLAIN_SHARE:
        reasons.append(f"{tall:.0%} of the window area is on a building over {LOW_RISE[1]:g} m high")
    street = share(facades, lambda item: within(item.canyon_hw or 0.0, (STREET_HW, math.inf)))
    if street >= _PLAIN_SHARE:
        reasons.append(f"{street:.0%} of the facade area faces a street of H/W {STREET_HW:g} or more")
    if not reasons:
        return None
    found = " and ".join(reasons)
    return f"The set {DEFAULT_SET} is for low buildings in the open, but {found}. Use --set auto."
