"""What is kept of a finished run: a record whose size does not grow with the number of timesteps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..energyplus.results.sqlite import HeatFlow, Totals
from ..energyplus.results.summary import RunResult, mean_h
from ..energyplus.runtime.arrays import Observations, Records
from ..errors import InputError, flag
from ..files import parse_json
from ..geometry.surface import KINDS
from ..picture.views import Shapes

#: The format of a study folder: study.json and the records.
STUDY_FORMAT = 1
_WEEK_HOURS = 168


@dataclass(frozen=True)
class Week:
    """Some whole days, hour by hour. The roofs' values are area-weighted means."""

    month: list[int]
    day: list[int]
    hour: list[int]
    air_c: list[float]
    roof_c: list[float]
    #: None where it rained for the whole hour.
    roof_h_w_m2k: list[float | None]


@dataclass(frozen=True)
class StoredRun:
    """The content of runs/KEY.json. A field that an earlier release did not store has a default."""

    format: int
    run: RunResult
    #: By the keys of `metrics.METRICS`.
    values: dict[str, float | None]
    #: The months (1 to 12) that were simulated, and each end use's site energy in them.
    months: list[int]
    monthly_kwh: dict[str, list[float]]
    #: By surface.
    heat_flows_kwh: dict[str, HeatFlow]
    #: By component and quantity, in SI units.
    equipment_sizes: dict[str, float]
    #: By kind of surface, in bins of 1 m/s of the station's wind. The last takes all stronger wind.
    h_by_wind_w_m2k: dict[str, list[float | None]]
    hottest_week: Week | None
    shapes: Shapes | None = field(default=None, repr=False)


def load_record(path: Path) -> StoredRun | None:
    """Return a run's record, or None if it is missing or damaged."""
    stored = read_json(path)
    if stored is None:
        return None
    import cattrs

    try:
        return cattrs.structure(stored, StoredRun)
    except cattrs.BaseValidationError:
        return None


def read_json(path: Path) -> dict[str, Any] | None:
    """Read one of a study's files, or return None if it is missing or damaged. A newer format is refused."""
    try:
        content = parse_json(path.read_bytes(), path)
    except (OSError, ValueError):
        return None
    if not isinstance(content, dict) or not isinstance(content.get("format"), int):
        return None
    if content["format"] > STUDY_FORMAT:
        raise InputError(
            f"{path}: this study has format {content['format']}, and this release reads format "
            f"{STUDY_FORMAT}. Upgrade ep-convection, or choose another folder with {flag('-d')}."
        )
    return content


def shapes_if_possible(make: Callable[[], Shapes]) -> Shapes | None:
    """Return the outlines for the picture, or None. A finished run is never lost for their sake."""
    try:
        return make()
    except Exception:  # the report says that the picture is missing
        return None


def make_record(result: RunResult, seen: Observations, totals: Totals, shapes: Shapes | None) -> StoredRun:
    """Gather the results of one run."""
    months = sorted({month for by_month in totals.monthly_kwh.values() for month in by_month})
    return StoredRun(
        format=STUDY_FORMAT,
        run=result,
        values=_values(result, totals),
        months=months,
        monthly_kwh={
            use: [by_month.get(month, 0.0) for month in months]
            for use, by_month in totals.monthly_kwh.items()
        },
        heat_flows_kwh=totals.heat_flows_kwh,
        equipment_sizes=totals.equipment_sizes,
        h_by_wind_w_m2k={
            kind: [weighted / area if area else None for weighted, area in bins]
            for kind, bins in zip(KINDS, seen.by_wind.tolist(), strict=True)
        },
        hottest_week=hottest_week(seen.hourly),
        shapes=shapes,
    )


def _values(result: RunResult, totals: Totals) -> dict[str, float | None]:
    kwh = {use: float(sum(by_month.values())) for use, by_month in totals.monthly_kwh.items()}
    by_kind = {kind: [surface for surface in result.surfaces if surface.kind == kind] for kind in KINDS}
    roofs = by_kind["roof"]
    area = sum(roof.area_m2 for roof in roofs)
    return {
        "heating_kwh": kwh["heating"],
        "cooling_kwh": kwh["cooling"],
        "fan_kwh": kwh["fans"],
        "total_kwh": kwh["total"],
        "generated_kwh": kwh["generated"],
        **{f"peak_{use}_kw": value for use, value in totals.peak_kw.items()},
        **{f"peak_{use}_load_kw": value for use, value in totals.peak_load_kw.items()},
        **{f"design_{use}_kw": value for use, value in totals.design_load_kw.items()},
        **{f"unmet_{use}_hours": float(value) for use, value in totals.unmet_hours.items()},
        "roof_peak_c": max((roof.peak_temperature_c for roof in roofs), default=None),
        "roof_mean_c": sum(roof.area_m2 * roof.mean_temperature_c for roof in roofs) / area if area else None,
        **{f"{kind}_h_w_m2k": mean_h(by_kind[kind]) for kind in ("roof", "wall", "window")},
    }


def hottest_week(hourly: Records) -> Week | None:
    """Return the seven whole days in a row with the warmest air, or all of the warmest shorter period."""
    if not len(hourly):
        return None
    air = hourly["air"] / hourly["steps"]
    candidates = []
    for start, stop in _unbroken(hourly):
        length = min(_WEEK_HOURS, stop - start)
        candidates += [slice(first, first + length) for first in range(start, stop - length + 1, 24)]
    chosen = max(candidates, key=lambda span: air[span].mean())
    week = hourly[chosen]
    return Week(
        month=week["month"].tolist(),
        day=week["day"].tolist(),
        hour=week["hour"].tolist(),
        air_c=air[chosen].tolist(),
        roof_c=(week["roof_temperature"] / week["steps"]).tolist(),
        roof_h_w_m2k=[
            h / steps if steps else None
            for h, steps in zip(week["roof_h"].tolist(), week["dry_steps"].tolist(), strict=True)
        ],
    )


def _unbroken(hourly: Records) -> list[tuple[int, int]]:
    """Split the hours where a day does not follow the one before: at a new run period or design day."""
    before, after = hourly[:-1], hourly[1:]
    next_day = (after["month"] == before["month"]) & (after["day"] == before["day"] + 1)
    next_month = (after["month"] == before["month"] % 12 + 1) & (after["day"] == 1) & (before["day"] >= 28)
    breaks = (np.flatnonzero((after["hour"] <= before["hour"]) & ~next_day & ~next_month) + 1).tolist()
    return list(zip([0, *breaks], [*breaks, len(hourly)], strict=True))
