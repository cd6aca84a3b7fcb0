"""The result of a run, which is also the content of convection.json."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...constants import JOULES_PER_KWH
from ...correlations.sets import DEFAULT_SET, ENGINE
from ...errors import SimulationError, flag, some_of
from ...frames import Tabular, frame, row
from ...geometry.surface import KINDS
from ...roof.condensation import Water, summed
from ...selection.binding import Assignment
from ...selection.choosing import pick, recommendation
from ...selection.options import MILLER
from ..planning.plan import Plan, nothing_driven
from ..runtime.arrays import EngineSurface, Observations
from .audit import AuditRow, area_outside, audit, outside_range
from .check import CheckRow, check, check_warnings, local_weather

if TYPE_CHECKING:
    from pandas import DataFrame

RESULT_FORMAT = 1


@dataclass(frozen=True)
class WetRoofResult:
    """The dew, frost and rain on one low-slope roof."""

    surface: str
    #: Without skylights, and times all multipliers.
    area_m2: float
    #: How the latent heat reached the engine: "source term" or "air temperature".
    coupling: str
    water: Water


@dataclass(frozen=True)
class CondensationResult:
    """The settings of a run with condensation, and each roof's water."""

    mass_transfer: str
    runoff_depth_mm: float
    max_enhancement: float
    roofs: list[WetRoofResult]


@dataclass(frozen=True)
class SurfaceResult:
    """One outdoor surface. The correlation "engine" stands for EnergyPlus's own algorithm."""

    surface: str
    kind: str
    correlation: str
    #: Without windows and doors, and times all multipliers.
    area_m2: float
    roughness: str
    natural_length_m: float
    forced_length_m: float
    canyon_hw: float | None
    #: As the engine used it, over dry timesteps. None if it always rained.
    mean_h_w_m2k: float | None
    mean_temperature_c: float
    peak_temperature_c: float
    #: Share of the dry timesteps outside each limit of the correlation, 0 to 1.
    outside_range: dict[str, float]
    #: Why this correlation was chosen for it.
    reason: str = ""


@dataclass(frozen=True)
class KindResult:
    """The surfaces of one kind that share a correlation."""

    kind: str
    correlation: str
    surfaces: int
    area_m2: float
    #: Area-weighted, over dry timesteps.
    mean_h_w_m2k: float | None


@dataclass(frozen=True)
class RunResult(Tabular):
    """What a simulation gave. Energies are site energy of all fuels."""

    format: int
    model: str
    set: str
    #: "run period", or "design days" if the simulation had no run period. The two are never mixed.
    period: str
    hours: float
    dry_timestep_share: float
    heating_kwh: float
    cooling_kwh: float
    kinds: list[KindResult]
    audit: list[AuditRow]
    surfaces: list[SurfaceResult]
    #: Why a surface kept the engine's own convection, by its name.
    left_to_engine: dict[str, str]
    #: None if condensation was off.
    condensation: CondensationResult | None
    #: The roofs whose insulation took Gartland's conductivity.
    insulated_roofs: list[str]
    warnings: list[str]
    #: The versions, options and input hashes needed to repeat the run.
    provenance: dict[str, Any]
    #: What was compared with the engine on the driven surfaces. It is empty if there were none.
    check: list[CheckRow] = field(default_factory=list)
    #: Which of its wind speed, wind direction and air temperature a surface took from a node or an actuator.
    local_weather: dict[str, list[str]] = field(default_factory=dict)
    #: If the default set was used and plainly does not suit the model, why `auto` would suit it better.
    recommendation: str | None = None
    #: The terrain that took the place of the model's, in the engine too.
    terrain: str | None = None
    #: The file of the picture, if one was asked for and could be drawn.
    picture: str | None = None

    def to_frame(self) -> "DataFrame":
        """Return a row for each outdoor surface, with the fields of `SurfaceResult` but `outside_range`."""
        return frame(row(surface, "outside_range") for surface in self.surfaces)

    def _notes(self) -> list[str]:
        terrain = f", {self.terrain} terrain" if self.terrain else ""
        notes = [
            f"{Path(self.model).name}, set {self.set}{terrain}, {self.period} of {self.hours:,.0f} h: "
            f"heating {self.heating_kwh:,.0f} kWh, cooling {self.cooling_kwh:,.0f} kWh (site energy)."
        ]
        upgrade = self.provenance.get("upgrade")
        if upgrade:
            notes += [f"The model was upgraded from {upgrade['from_version']}.", *upgrade["changes"]]
        return [*notes, self.recommendation] if self.recommendation else notes


def summarise(
    plan: Plan, seen: Observations, provenance: dict[str, Any], listed: Mapping[bytes, EngineSurface]
) -> RunResult:
    """Turn the callback's sums into a result. `listed` is the engine's own list of surfaces, if it wrote one.

    Raises `SimulationError` if nothing was simulated, or if the engine has a surface other than we took it.
    """
    if not seen.steps:
        raise SimulationError(
            f"{plan.document.path}: EnergyPlus simulated no design day and no run period, so there is "
            f"nothing to sum up. Use {flag('-a')} or {flag('-D')}, or switch one on in SimulationControl."
        )
    plan = _as_simulated(plan, seen)
    surfaces = [_surface_result(item, index, seen) for index, item in enumerate(plan.assignments)]
    condensation = _condensation_result(plan, seen)
    audit_rows = list(audit(plan.assignments, [surface.outside_range for surface in surfaces]))
    if condensation and condensation.mass_transfer == MILLER and condensation.roofs:
        audit_rows += _audit_bounds(condensation, seen.dry_steps)
    return RunResult(
        format=RESULT_FORMAT,
        model=str(plan.document.path),
        set=_set_name(plan),
        period="run period" if seen.in_weather else "design days",
        hours=seen.hours,
        dry_timestep_share=seen.dry_steps / seen.steps,
        heating_kwh=seen.energy["heating"] / JOULES_PER_KWH,
        cooling_kwh=seen.energy["cooling"] / JOULES_PER_KWH,
        kinds=list(_kind_results(surfaces)),
        audit=audit_rows,
        surfaces=surfaces,
        left_to_engine=dict(plan.left),
        condensation=condensation,
        insulated_roofs=list(plan.insulation.roofs),
        warnings=[*plan.warnings, *seen.warnings, *check_warnings(plan, seen)],
        provenance=provenance,
        check=check(plan, seen, listed),
        local_weather=local_weather(plan, seen),
        recommendation=recommendation(plan.assignments),
        terrain=plan.terrain,
    )


def _as_simulated(plan: Plan, seen: Observations) -> Plan:
    """Return the plan without the surfaces whose h another program took over during the run."""
    if not seen.handed_back:
        return plan
    assignments = [
        item.left_to_engine() if index in seen.handed_back else item
        for index, item in enumerate(plan.assignments)
    ]
    names = [assignments[index].surface.name for index in seen.handed_back]
    warning = (
        f"Another program (a callback or a plugin) sets the h of: {some_of(names)}. They were left to it. "
        "Until it first did so, in sizing or warm-up, they had the selected correlation."
    )
    return replace(
        plan,
        assignments=assignments,
        left={**plan.left, **dict.fromkeys(names, "another program sets its h")},
        warnings=[*nothing_driven(assignments, plan.selection), *plan.warnings, warning],
    )


def _surface_result(item: Assignment, index: int, seen: Observations) -> SurfaceResult:
    sums = seen.surfaces[index]
    return SurfaceResult(
        surface=item.surface.name,
        kind=item.surface.kind,
        correlation=item.correlation.name if item.correlation else ENGINE,
        area_m2=item.exposed_area,
        roughness=item.roughness,
        natural_length_m=item.natural_length_m,
        forced_length_m=item.forced_length_m,
        canyon_hw=item.canyon_hw,
        mean_h_w_m2k=float(sums["h_sum"]) / seen.dry_steps if seen.dry_steps else None,
        mean_temperature_c=float(sums["t_sum"]) / seen.steps,
        peak_temperature_c=float(sums["t_peak"]),
        outside_range=outside_range(item, sums, seen.dry_steps),
        reason=item.reason,
    )


def _kind_results(surfaces: Sequence[SurfaceResult]) -> Iterator[KindResult]:
    groups: dict[tuple[str, str], list[SurfaceResult]] = {}
    for surface in sorted(surfaces, key=lambda surface: KINDS.index(surface.kind)):
        groups.setdefault((surface.kind, surface.correlation), []).append(surface)
    for (kind, correlation), members in groups.items():
        area = sum(member.area_m2 for member in members)
        yield KindResult(kind, correlation, len(members), area, mean_h(members))


def mean_h(surfaces: Sequence[SurfaceResult]) -> float | None:
    """Return the area-weighted mean h (W/m²K) over dry timesteps, or None if there is none."""
    known = [(item.area_m2, item.mean_h_w_m2k) for item in surfaces if item.mean_h_w_m2k is not None]
    total = sum(area for area, _ in known)
    return sum(area * h for area, h in known) / total if total else None


def _condensation_result(plan: Plan, seen: Observations) -> CondensationResult | None:
    settings = plan.selection.condensation
    if not settings.enabled:
        return None
    roofs = []
    for index, roof in enumerate(plan.wet_roofs):
        assert seen.water is not None
        item, coupling = plan.assignments[roof.index], "source term" if roof.schedule else "air temperature"
        water = summed(seen.water[index : index + 1])
        roofs.append(WetRoofResult(item.surface.name, item.exposed_area, coupling, water))
    return CondensationResult(
        settings.mass_transfer, settings.runoff_depth_mm, settings.highest_enhancement, roofs
    )


def _audit_bounds(result: CondensationResult, dry_steps: int) -> Iterator[AuditRow]:
    """Yield a row for each bound of R in Miller's Eq. 14."""
    areas = [roof.area_m2 for roof in result.roofs]
    at_upper = [roof.water.steps_at_upper_bound for roof in result.roofs]
    at_lower = [roof.water.steps_at_lower_bound for roof in result.roofs]
    for limit, tested, steps in (
        ("r_upper", f"R up to {result.max_enhancement:g}", at_upper),
        ("r_lower", "R of 1 or more", at_lower),
    ):
        area_share, mean_steps = area_outside(areas, steps)
        yield AuditRow("condensation", limit, tested, area_share, mean_steps / max(dry_steps, 1))


def _set_name(plan: Plan) -> str:
    """Name the set, and say so if options, a config file or tags changed it for some surface."""
    selection = plan.selection
    name = selection.set or DEFAULT_SET
    departs = any(
        (item.correlation.name if item.correlation else ENGINE)
        != pick(name, item, selection.correlations).correlation
        for item in plan.assignments
        if item.surface.name not in plan.left
    )
    return (f"{name}, modified" if selection.set else "custom") if departs else name
