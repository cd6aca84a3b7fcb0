"""Laying a plan out in the arrays of the compiled loop, and choosing how closely each surface is checked.

Every output variable slows the engine in every timestep, whether or not it is read. To watch a surface
closely takes seven of them, so that is done only where its weather may be its own, or where the run is short.
Any other surface's weather follows from its height and exposure, which one variable confirms.
"""

import numpy as np

from ...correlations.inputs import SLOT_COUNT, SLOTS, input_rows
from ...geometry.surface import KINDS
from ...selection.binding import Binding
from ..names import AIR, DIRECTION, WIND
from ..planning.ems import is_valid_key
from ..planning.local_air import LOCAL_ENVIRONMENT
from ..planning.plan import Plan
from .arrays import (
    FROM_SITE,
    SCHEDULE_VALUE,
    SURFACE,
    TABLE,
    TABLE_COLUMNS,
    WEATHER_CHECK,
    Records,
    Setup,
    SourceKeys,
)


def pack(plan: Plan, watch_all: bool, attached: bool = False, *, share_checks: bool = False) -> Setup:
    """Lay a plan out for the loop.

    With `watch_all`, every driven surface has its wind and air compared at every timestep. `attached` says
    that the state is the user's, whose callbacks may set anything. With `share_checks`, equally high surfaces
    share one variable, and the caller must confirm their heights from the engine's list of surfaces.
    """
    count, watched = len(plan.assignments), plan.driven
    if not (watch_all or plan.has_plugins):
        watched &= {*plan.air_nodes, *plan.weather_actuators}
    surfaces, inputs = np.zeros(count, SURFACE), np.zeros((count, SLOT_COUNT))
    simple_glazings, surrounded = _simple_glazings(plan), _surrounded(plan)
    bindings = {}
    for index, (item, record) in enumerate(zip(plan.assignments, surfaces, strict=True)):
        surface = item.surface
        record["kind"], record["area"] = KINDS.index(surface.kind), item.exposed_area
        if surface.name not in plan.bindings:
            continue
        binding = bindings[index] = plan.bindings[surface.name]
        node = plan.air_nodes.get(surface.name)
        ratio = node.wind_ratio if node else plan.site.wind_ratio(surface.height)
        record["wind_exposed"] = surface.wind_exposed
        record["local_wind_ratio"] = ratio * surface.wind_exposed
        record["watched"] = surface.name in watched
        record["plain_radiation"] = not surface.glazed and surface.name.lower() not in surrounded
        record["scale"] = 0.0 if surface.construction.lower() in simple_glazings else 1.0
        for name in ("wind_ratio", "per_local_wind", "temperature_offset", "bearing"):
            record[name] = getattr(binding, name)
        record["wind_low"], record["wind_high"] = binding.correlation.range_of("wind")
        record["delta_t_low"], record["delta_t_high"] = binding.correlation.range_of("delta_t")
        record["dry_only"] = binding.correlation.dry_only
        inputs[index] = input_rows(1, binding.fixed)[0]
    surfaces["checked_on"] = np.arange(count)
    if share_checks:
        _share_checks(plan, surfaces)
    checks, source_keys = _weather_checks(plan, surfaces, attached)
    dew = None
    if plan.wet_roofs:
        from .dew import pack_dew

        dew = pack_dew(plan)
    encode = plan.document.encode
    names = [item.surface.name for item in plan.assignments]
    keyed = [*names, *(name for node in plan.air_nodes.values() for name in node.schedules)]
    tables, table_rows = _tables(bindings)
    return Setup(
        names=names,
        keys=list(map(encode, names)),
        unusual_keys=frozenset(encode(name) for name in keyed if not (name.isascii() and is_valid_key(name))),
        correlations=[item.correlation for item in plan.assignments],
        surfaces=surfaces,
        inputs=inputs,
        weather_checks=checks,
        source_keys=source_keys,
        tables=tables,
        table_rows=table_rows,
        dew=dew,
    )


def _tables(bindings: dict[int, Binding]) -> tuple[Records, Records]:
    """Return a `FetchLookup` for each table of fetches, and the rows of all tables, end to end."""
    tables, rows, start = [], [np.zeros((0, TABLE_COLUMNS))], 0
    for index, binding in bindings.items():
        for first_input, table in (("fetch", binding.centre), ("fetch_bands", binding.bands)):
            if table is not None:
                length, columns = table.values.shape
                tables.append((index, start, start + length, SLOTS[first_input], columns, np.nan))
                block = np.column_stack([table.directions, table.values])
                rows.append(np.pad(block, ((0, 0), (0, TABLE_COLUMNS - 1 - columns))))
                start += length
    return np.array(tables, TABLE), np.ascontiguousarray(np.concatenate(rows))


def _share_checks(plan: Plan, surfaces: Records) -> None:
    """Group the surfaces of equal heights and exposure, and check only the first one's weather in each."""
    wet_roofs = {roof.index for roof in plan.wet_roofs}  # condensation may give each an air of its own
    first: dict[tuple[object, ...], int] = {}
    for index, item in enumerate(plan.assignments):
        surface = item.surface
        is_plain = item.correlation and not surfaces["watched"][index] and index not in wet_roofs
        if is_plain and "," not in surface.name:  # the engine's list cannot hold a comma
            heights = [surface.height, *sorted(z for _, _, z in surface.vertices)]
            key = (surface.wind_exposed, *(round(z, 6) for z in heights))
            surfaces["checked_on"][index] = first.setdefault(key, index)


def _weather_checks(plan: Plan, surfaces: Records, attached: bool) -> tuple[Records, list[SourceKeys]]:
    """Return the comparisons of wind and air, those of watched surfaces first, and the sources of each.

    A watched surface gets all three quantities. So does the windiest surface, which confirms the site's
    profiles. Each of the others gets the one quantity that shows its height.
    """
    wanted: list[tuple[int, int]] = []
    driven = [
        index
        for index, item in enumerate(plan.assignments)
        if item.correlation and surfaces["checked_on"][index] == index
    ]
    sample = max(driven, key=lambda index: surfaces["local_wind_ratio"][index], default=None)
    for index in sorted(driven, key=lambda index: not surfaces["watched"][index]):
        if not surfaces["wind_exposed"][index]:  # the engine may hold a wind for it, and uses none
            quantities = [AIR]
        elif surfaces["watched"][index] or index == sample:
            quantities = [WIND, DIRECTION, AIR]
        else:
            quantities = [WIND if plan.site.exponent else AIR]
        wanted += [(index, quantity) for quantity in quantities]
    any_actuated, encode = attached or plan.has_plugins, plan.document.encode
    shifted = {roof.index for roof in plan.wet_roofs if roof.schedule is None}
    checks, source_keys = np.zeros(len(wanted), WEATHER_CHECK), []
    checks["handles"] = -1
    for check, (index, quantity) in zip(checks, wanted, strict=True):
        name = plan.assignments[index].surface.name
        node = plan.air_nodes.get(name)
        keys = SourceKeys(
            node=encode(node.name) if node else b"",
            schedule=encode(node.schedules[quantity]) if node else b"",
            actuated=any_actuated or name in plan.weather_actuators,
        )
        source_keys.append(keys)
        check["surface"], check["quantity"] = index, quantity
        check["source"] = SCHEDULE_VALUE if keys.schedule else FROM_SITE
        check["shifted"] = quantity == AIR and index in shifted
    return checks, source_keys


def _simple_glazings(plan: Plan) -> set[str]:
    """Return the constructions of simple glazing, whose h the engine multiplies by a ratio."""
    panes = plan.document.named("WindowMaterial:SimpleGlazingSystem")
    return {
        name
        for name, item in plan.document.named("Construction").items()
        if item.word("outside_layer") in panes
    }


def _surrounded(plan: Plan) -> set[str]:
    """Return the surfaces that have surrounding surfaces of their own, for long-wave exchange."""
    items = plan.document.objects(LOCAL_ENVIRONMENT)
    return {
        item.word("exterior_surface_name") for item in items if item.text("surrounding_surfaces_object_name")
    }
