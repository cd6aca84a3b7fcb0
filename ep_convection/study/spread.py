"""The band of a result and of a saving: its span over every mix of laws on the roofs, walls and glazing.

A higher h on one part can raise a result while a higher h on another lowers it. So the band's ends are among
the eight corners at which each part has its lowest or its highest law. Five corners are simulated: all parts
low, all high, and each part high alone. The other three are added up from those.

Laws can change places in particular weather, so a mix can lie just beyond the corners. The band therefore
also holds the two other credible mixes that are simulated: `auto`, and `as-is` if that is DOE-2 throughout.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from ..correlations.sets import AS_IS
from .inputs import Design
from .metrics import ALL_METRICS, DESIGN_LOADS
from .results import Band, Case, Saving

#: The name of each part, by the option that chooses its law.
PARTS = {"roof": "roofs", "wall": "walls", "window": "glazing"}
#: For each part, the label of the run in which it is highest and all else is lowest.
MIXES = {part: f"{name} high" for part, name in PARTS.items()}
AUTO, LOWEST, HIGHEST = BAND_SETS = ("auto", "lowest", "highest")
SPREAD_SETS = (AS_IS, *BAND_SETS)
#: The lowest h need not give the lowest result, nor need `auto` lie between the corners.
BAND_RUNS = (*BAND_SETS, *MIXES.values())


def parts_of(kinds: Iterable[str]) -> list[str]:
    """Return the parts of a model with these kinds of surface. Exposed floors go with the walls."""
    found = {"wall" if kind == "floor" else kind for kind in kinds}
    return [part for part in PARTS if part in found]


def by_set(case: Case, key: str) -> dict[str, float]:
    """Return one result of each run that has it."""
    values = {run.set: run.values.get(key) for run in case.runs}
    return {label: value for label, value in values.items() if value is not None}


def _with_every_mix(case: Case, key: str) -> dict[str, float]:
    """Return `by_set`, with each mix that was not run because it equals `lowest` or `highest`."""
    values = by_set(case, key)
    planned = [run.set for run in case.runs]
    for part, label in MIXES.items():
        same = HIGHEST if part in case.scope.parts else LOWEST
        if label not in planned and same in values:
            values[label] = values[same]
    return values


def added_corners(values: Mapping[str, float]) -> dict[str, float]:
    """Return the three corners at which two parts are high.

    The parts' effects do not add up to quite that of `highest`. Each pair of parts gets a share of that
    remainder, in proportion to the product of its two effects.
    """
    effects = _effects(values)
    if not all(effects.values()):
        return {}  # each such corner then equals a simulated one
    remainder = values[HIGHEST] - values[LOWEST] - sum(effects.values())
    weights = {pair: abs(math.prod(effects[name] for name in pair)) for pair in combinations(effects, 2)}
    corners = {}
    for (first, second), weight in weights.items():
        together = effects[first] + effects[second] + remainder * weight / sum(weights.values())
        corners[f"{first} and {second} high"] = values[LOWEST] + together
    return corners


def _effects(values: Mapping[str, float]) -> dict[str, float]:
    return {name: values[MIXES[part]] - values[LOWEST] for part, name in PARTS.items()}


def _span(values: Mapping[str, float], key: str, with_as_is: bool) -> dict[str, Any]:
    """Return the fields that `Band` and `Saving` share. Without all `BAND_RUNS` there are none."""
    if not all(label in values for label in BAND_RUNS):
        return {}
    simulated = [*BAND_RUNS, AS_IS] if with_as_is and AS_IS in values else BAND_RUNS
    corners = {label: values[label] for label in simulated} | added_corners(values)
    low_set = min(corners, key=corners.__getitem__)
    high_set = max(corners, key=corners.__getitem__)
    low, high = corners[low_set], corners[high_set]
    sizes = {name: abs(effect) for name, effect in _effects(values).items()}
    total = sum(sizes.values())
    metric = ALL_METRICS[key]
    # A set counts as outside only by so much as shows in the printed figures.
    beyond = {label: max(low - value, value - high, 0.0) for label, value in values.items()}
    return {
        "low": low,
        "high": high,
        "low_set": low_set,
        "high_set": high_set,
        "low_simulated": low_set in simulated,
        "high_simulated": high_set in simulated,
        "shares": {name: size / total for name, size in sizes.items()} if total else {},
        "outside": [label for label, distance in beyond.items() if not metric.shows_zero(distance)],
    }


def _has_band(design: Design, key: str) -> bool:
    """With fixed sizing the design loads are equal by construction, which would pass for certainty."""
    return design.spread and not (design.fixed_sizing and key in DESIGN_LOADS)


def bands(design: Design, case: Case) -> Iterator[Band]:
    """Yield the band of each result that the model has. There is none if one of the band's runs failed."""
    first = case.baseline
    for key in design.quantity.banded:
        values = _with_every_mix(case, key)
        span = _span(values, key, case.scope.holds_as_is)
        if span and (span["low"] or span["high"]) and _has_band(design, key):
            yield Band(
                model=first.model,
                weather=first.weather,
                terrain=first.terrain,
                result=key,
                auto=values[AUTO],
                as_is=values.get(AS_IS),
                **span,
            )


def pairs(cases: Sequence[Case]) -> Iterator[tuple[Case, Case]]:
    """Yield each variant's case after that of the base, which is the first model, in the same climate."""
    bases = {}
    for case in cases:
        first = case.baseline
        if first.model == cases[0].baseline.model:
            bases[first.weather, first.terrain] = case
        elif (first.weather, first.terrain) in bases:
            yield bases[first.weather, first.terrain], case


def savings(design: Design, base: Case, variant: Case) -> Iterator[Saving]:
    """Yield a variant's saving in each result that both models have.

    Its band comes from the savings at the corners, and not from the bands of the two models.
    """
    first = variant.baseline
    planned = {run.set for case in (base, variant) for run in case.runs}
    for key in design.quantity.saved:
        before, after = _with_every_mix(base, key), _with_every_mix(variant, key)
        saved = {label: value - after[label] for label, value in before.items() if label in after}
        if not saved:
            continue
        saving = Saving(
            model=first.model,
            weather=first.weather,
            terrain=first.terrain,
            base=base.baseline.model,
            result=key,
            as_is=saved.get(AS_IS),
            auto=saved.get(AUTO),
            by_set={label: value for label, value in saved.items() if label in planned},
        )
        with_as_is = base.scope.holds_as_is and variant.scope.holds_as_is
        span = _span(saved, key, with_as_is) if _has_band(design, key) else {}
        if span:
            saving = replace(saving, **span, includes_zero=span["low"] <= 0 <= span["high"])
        yield saving
