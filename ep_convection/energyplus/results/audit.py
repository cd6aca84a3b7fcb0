"""The validity audit: how much of a run lay outside each correlation's tested range."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...correlations.entry import Correlation
from ...selection.binding import Assignment


@dataclass(frozen=True)
class AuditRow:
    """One limit of one correlation."""

    correlation: str
    #: A key of `SurfaceResult.outside_range`.
    limit: str
    #: The limit in words, with units.
    tested: str
    #: Share of the correlation's area that was ever outside the limit, 0 to 1.
    area_share: float
    #: Share of the dry timesteps that this area spent outside it, area-weighted, 0 to 1.
    timestep_share: float


def outside_range(item: Assignment, counts: Any, dry_steps: int) -> dict[str, float]:
    """Return a surface's share of dry timesteps outside each limit. `counts` is its `arrays.SURFACE`."""
    if item.correlation is None:
        return {}
    fixed = item.geometry
    shares = {"part": float(item.part not in item.correlation.parts)}
    for limit in item.correlation.ranges:
        if limit in fixed:
            shares[limit] = float(item.correlation.is_outside(limit, fixed[limit]))
        else:
            shares[limit] = int(counts[f"{limit}_outside"]) / max(dry_steps, 1)
    if item.correlation.dry_only:
        shares["dew_point"] = int(counts["below_dew_point"]) / max(dry_steps, 1)
    return shares


def audit(assignments: Sequence[Assignment], shares: Sequence[Mapping[str, float]]) -> Iterator[AuditRow]:
    """Sum the surfaces' `outside_range` up for each correlation."""
    groups: dict[Correlation, list[int]] = {}
    for index, item in enumerate(assignments):
        if item.correlation:
            groups.setdefault(item.correlation, []).append(index)
    for correlation, members in groups.items():
        areas = [assignments[index].exposed_area for index in members]
        for limit in shares[members[0]]:
            outside = area_outside(areas, [shares[index][limit] for index in members])
            yield AuditRow(correlation.name, limit, _describe(correlation, limit), *outside)


def area_outside(areas: Sequence[float], times: Sequence[float]) -> tuple[float, float]:
    """Return the share of the area that spent any time outside a limit, and the mean of its `times`."""
    outside = sum(area for area, time in zip(areas, times, strict=True) if time > 0)
    weighted = sum(area * time for area, time in zip(areas, times, strict=True))
    return (outside / sum(areas), weighted / outside) if outside else (0.0, 0.0)


def _describe(correlation: Correlation, limit: str) -> str:
    if limit == "dew_point":
        return "surface above the dew point"
    if limit == "part":
        return f"made for: {', '.join(sorted(correlation.parts))}"
    return correlation.describe_range(limit)
