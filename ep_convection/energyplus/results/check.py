"""The check against the engine: what was compared, the largest gaps, and what to say of a disagreement."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...correlations.inputs import incidence_angle
from ...errors import LEAVE_TO_ENGINE, SimulationError, some_of
from ...geometry.surface import Surface
from ..model.objects import Entry
from ..names import AIR, SURFACE_WEATHER, WIND
from ..planning.plan import Plan
from ..runtime.arrays import EngineSurface, Observations

#: How far a surface's normal may lie from the engine's, in tilt and sideways, degrees.
_TOLERANCE_DEG = 0.5
#: The same for the heights of two surfaces that share a wind, m. The engine lists them to the centimetre.
_TOLERANCE_M = 0.015
_LIST, _LIST_ROW = "Output:Surfaces:List", b"HeatTransfer Surface,"
#: The quantities that are compared only once, when the simulation starts, with their units.
_AT_START = {"tilt": "°", "azimuth": "°", "long-wave exchange": "", "height": "m"}

_OTHER_GEOMETRY = "The engine probably reads its vertices, or the model's geometry rules, in another way."


@dataclass(frozen=True)
class CheckRow:
    """One quantity, as compared with the engine's on the driven surfaces."""

    quantity: str
    surfaces: int
    #: Over all surfaces and timesteps.
    comparisons: int
    #: In `unit`. None where there is only yes or no.
    largest_gap: float | None
    unit: str


def with_surface_list(plan: Plan) -> tuple[Plan | None, bool]:
    """Return a plan that has the engine list its surfaces in eplusout.eio, and whether with their vertices.

    The plan is None if the model rules the list out. A list that the model asks for keeps its form.
    """
    document = plan.document
    asked = {item.word("report_type") for item in document.objects(_LIST) if item not in plan.changes}
    controls = (item for item in document.objects("OutputControl:Files") if item not in plan.changes)
    if any(item.word("output_eio") == "no" for item in controls):
        return None, False
    if asked & {"details", "detailswithvertices"}:
        return plan, "details" not in asked
    if "vertices" in asked:
        return None, False
    request = Entry(_LIST, {"report_type": "DetailsWithVertices"})
    return replace(plan, additions=[*plan.additions, request]), True


def read_surface_list(eio: Path) -> dict[bytes, EngineSurface]:
    """Return what the engine's list of surfaces says of each, by its name in capitals."""
    found, columns = {}, []
    for line in eio.read_bytes().splitlines() if eio.is_file() else ():
        if line.startswith(b"! <HeatTransfer Surface>"):
            columns = [title.split(b"{")[0].strip() for title in line.split(b",")]
        elif line.startswith(_LIST_ROW):
            fields = line.split(b",")
            row = dict(zip(columns, fields, strict=False))
            # Another list has the same label and other columns, and a comma in a name shifts them.
            with suppress(KeyError, ValueError):
                coordinates = [float(text) for text in fields[columns.index(b"#Sides") + 1 :] if text.strip()]
                found[row[b"Surface Name"].upper()] = EngineSurface(
                    tilt=float(row[b"Tilt"]),
                    azimuth=float(row[b"Azimuth"]),
                    long_wave=b"simple" not in row[b"ExtConvCoeffCalc"].lower(),
                    wind_exposed=row[b"WindExposure"].strip() != b"NoWind",
                    levels=tuple(coordinates[2::3]),
                )
    return found


def check(plan: Plan, seen: Observations, listed: Mapping[bytes, EngineSurface]) -> list[CheckRow]:
    """Return the record of the check. Raise `SimulationError` if a driven surface is not as we took it."""
    driven = [index for index, item in enumerate(plan.assignments) if item.correlation]
    if not driven:
        return []
    surfaces = seen.surfaces[driven]
    rows = [_row("h", "W/m²K", surfaces["h_checks"].tolist(), surfaces["h_gap"].tolist())]
    for number, quantity in enumerate(SURFACE_WEATHER):
        records = seen.weather_checks[seen.weather_checks["quantity"] == number]
        rows.append(_row(quantity.label, quantity.unit, records["checks"].tolist(), records["gap"].tolist()))
    return [*rows, *_check_at_start(plan, driven, seen, listed)]


def _check_at_start(
    plan: Plan, driven: list[int], seen: Observations, listed: Mapping[bytes, EngineSurface]
) -> Iterator[CheckRow]:
    """Compare the driven surfaces with the engine's list, and with its variables where they were read."""
    gaps: dict[str, dict[int, list[float]]] = {label: {} for label in _AT_START}
    for index in driven:
        surface, in_list = plan.assignments[index].surface, listed.get(seen.keys[index].upper())
        for reported in filter(None, (seen.engine_surfaces.get(index), in_list)):
            for label, gap in _compare(plan, surface, reported):
                gaps[label].setdefault(index, []).append(gap)
        stand_in = int(seen.surfaces["checked_on"][index])
        twin = listed.get(seen.keys[stand_in].upper())
        if stand_in != index and in_list and twin and twin.levels:
            gaps["height"][index] = [_compare_heights(plan, (index, stand_in), in_list, twin)]
    if not gaps["height"]:
        del gaps["height"]
    for label, by_surface in gaps.items():
        counts = [len(found) for found in by_surface.values()]
        yield _row(label, _AT_START[label], counts, [max(found) for found in by_surface.values()])


def _row(quantity: str, unit: str, counts: list[int], gaps: list[float]) -> CheckRow:
    """Sum up each surface's count of comparisons, and its largest gap."""
    largest = max(gaps) if unit and any(counts) else None
    return CheckRow(quantity, sum(map(bool, counts)), sum(counts), largest, unit)


def _failure(plan: Plan, what: str, cause: str) -> SimulationError:
    return SimulationError(
        f"{plan.document.path}: {what}, so the results would be wrong. {cause} {LEAVE_TO_ENGINE}"
    )


def _compare_heights(plan: Plan, pair: tuple[int, int], one: EngineSurface, other: EngineSurface) -> float:
    """Return how far two surfaces that we took to be equally high differ in the engine, m, or raise."""
    gap = max(abs(min(one.levels) - min(other.levels)), abs(max(one.levels) - max(other.levels)))
    if gap > _TOLERANCE_M:
        first, second = (plan.assignments[index].surface.name for index in pair)
        what = f"we took '{first}' to be as high as '{second}', and in EnergyPlus they differ by {gap:.2f} m"
        raise _failure(plan, what, _OTHER_GEOMETRY)
    return gap


def _compare(plan: Plan, surface: Surface, engine: EngineSurface) -> Iterator[tuple[str, float]]:
    """Yield each quantity that the engine reported for a surface, with its gap. Raise if one is too large."""
    gaps = {}
    if engine.tilt is not None:
        gaps["tilt"] = abs(engine.tilt - surface.tilt)
    if engine.azimuth is not None:  # the flatter a surface is, the less its azimuth matters
        turn = incidence_angle((engine.azimuth - surface.azimuth) % 360.0, 0.0)
        gaps["azimuth"] = turn * math.sin(math.radians(surface.tilt))
    for label, gap in gaps.items():
        if not gap <= _TOLERANCE_DEG:
            ours, theirs = getattr(surface, label), getattr(engine, label)
            what = f"'{surface.name}' has the {label} {theirs:.1f}° in EnergyPlus, and we took {ours:.1f}°"
            raise _failure(plan, what, _OTHER_GEOMETRY)
        yield label, gap
    if engine.wind_exposed not in (None, surface.wind_exposed):
        exposure = "exposed to" if engine.wind_exposed else "sheltered from"
        what = f"EnergyPlus takes '{surface.name}' as {exposure} the wind, and we did not"
        raise _failure(plan, what, "Check the Wind Exposure of the surface and of its base.")
    if engine.long_wave is False:
        raise _failure(
            plan,
            f"the surface '{surface.name}' exchanges no long-wave radiation",
            "The engine probably still has SimpleCombined on it: change that to DOE-2 in the model.",
        )
    if engine.long_wave:
        yield "long-wave exchange", 0.0


def describe_check(rows: Iterable[CheckRow]) -> str:
    """Say what was compared: when, and on how many surfaces if that was not all."""
    rows = list(rows)
    h, most = rows[0], max(row.surfaces for row in rows)
    during: list[str] = []
    once: list[str] = []
    for row in rows:
        if row.comparisons:
            share = f" on {row.surfaces:,} of {most:,} surfaces" if row.surfaces < most else ""
            (once if row.quantity in _AT_START else during).append(row.quantity + share)
    sentences = [f"Checked against the engine: {', '.join(during)}."] if during else []
    if h.largest_gap is not None:
        sentences.append(f"The largest gap in h was {h.largest_gap:.2g} {h.unit}.")
    if once:
        sentences.append(f"Compared once, at the start: {', '.join(once)}.")
    return " ".join(sentences)


def local_weather(plan: Plan, seen: Observations) -> dict[str, list[str]]:
    """Return the quantities that a surface took from a node or an actuator, by the surface's name."""
    found: dict[str, list[str]] = {}
    for record in seen.weather_checks:
        item = plan.assignments[record["surface"]]
        if item.correlation and (record["followed"] or item.surface.name in plan.air_nodes):
            found.setdefault(item.surface.name, []).append(SURFACE_WEATHER[record["quantity"]].label)
    return found


def check_warnings(plan: Plan, seen: Observations) -> list[str]:
    """Return a warning for each kind of difference between the engine's weather at a surface and ours."""
    warnings = []
    for number, quantity in enumerate(SURFACE_WEATHER):
        records = seen.weather_checks[seen.weather_checks["quantity"] == number]
        adopted, missed = records[records["adopted"] != 0.0], records[records["misses"] > 0]
        if len(adopted):
            worst = max(adopted["adopted"].tolist(), key=abs)
            amount = {WIND: f"{worst:+.1%}", AIR: f"{worst:+.2f} K"}[number]
            corrected = np.flatnonzero(np.isin(seen.surfaces["checked_on"], adopted["surface"]))
            warnings.append(
                f"The engine's {quantity.label} differs by up to {amount} from what the site's profile "
                f"gave for: {_names(plan, corrected.tolist())}. The engine's was taken instead."
            )
        if len(missed):
            most = missed[missed["misses"].argmax()]
            warnings.append(
                f"In up to {most['misses']:,} of {most['checks']:,} compared timesteps, h was "
                f"computed with another {quantity.label} than the engine's, by up to "
                f"{missed['gap'].max():.2f} {quantity.unit}, on: {_names(plan, missed['surface'].tolist())}. "
                "A value that a program releases, or sets as late as BeginZoneTimestepAfterInitHeatBalance, "
                "is followed from the next timestep on. To avoid that, set it in every timestep at "
                "BeginZoneTimestepBeforeInitHeatBalance."
            )
    return warnings


def _names(plan: Plan, indices: list[int]) -> str:
    return some_of([plan.assignments[index].surface.name for index in indices])
