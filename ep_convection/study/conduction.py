"""The way to run the cases of DOE-2 models: solving the conduction through their envelopes.

A run takes seconds, so none is kept for a repeat.
"""

import platform
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..correlations.sets import ENGINE_SETS
from ..doe2.conduction import EnvelopeModel, EnvelopePlan, PlannedSurface, read_envelope
from ..doe2.film import FILM, LOCAL, WINDS, check_wind
from ..doe2.libraries import find_echo
from ..energyplus.results.audit import audit, outside_range
from ..energyplus.results.sqlite import HeatFlow
from ..errors import InputError, SimulationError, flag
from ..files import PathLike, Role, read_bytes, sha256
from ..geometry.surface import KINDS
from ..picture.views import shapes_of
from ..roof.envelope import INDOOR_TEMP_C, Envelope, Flow, Job
from ..selection.values import check_number
from ..version import __version__
from .inputs import Design, joined
from .metrics import CONDUCTION, GAIN, LOSS
from .pipeline import Ending, Method, Progress, Request
from .records import shapes_if_possible
from .report import SURFACES_CSV
from .results import (
    CONDUCTED,
    ConductionStudy,
    RunDetails,
    Study,
    StudyRun,
    SurfaceConduction,
    SurfaceHeat,
    once_each,
)

_Request = Request[EnvelopeModel, Envelope]


class Conduction(Method[EnvelopeModel, Envelope]):
    """Each run is solved by our own solver, in this process."""

    def __init__(
        self, design: Design, indoor_temp_c: float | None, wind: str | None, libraries: Sequence[PathLike]
    ) -> None:
        _check_options(design)
        indoors = INDOOR_TEMP_C if indoor_temp_c is None else indoor_temp_c
        self._indoors = check_number(indoors, flag("--indoor-temp"), -40.0, 60.0)
        self._wind = check_wind(LOCAL if wind is None else wind)
        self._design, self._libraries = design, [Path(path) for path in libraries]
        self._inputs: list[Role] = [(find_echo(path), "a model's echo") for path in design.models]
        self._inputs += ((path, "a library") for path in self._libraries)
        self._provenance: dict[str, Any] = {
            "ep_convection": __version__,
            "python": platform.python_version(),
            "platform": f"{platform.system()} {platform.machine()}",
            "files": _digests(path for path, _ in (*design.files, *self._inputs)),
            "citations": {},  # each run adds its own
        }
        self._models: dict[str, EnvelopeModel] = {}
        self._plans: dict[tuple[str, str], EnvelopePlan] = {}
        #: By model, weather file and set.
        self._rows: dict[tuple[str, str, str], list[SurfaceConduction]] = {}

    def read_weather(self, path: Path) -> Envelope:
        return Envelope(path, self._indoors)

    def read_model(self, path: Path, label: str, has_weather: bool) -> EnvelopeModel:
        self._models[label] = read_envelope(path, self._libraries)
        return self._models[label]

    def survey(self, model: EnvelopeModel) -> tuple[set[str], bool]:
        return {surface.kind for surface in model.assemblies.found}, False

    def files(self, requests: Sequence[_Request]) -> tuple[list[Role], list[Role]]:
        return self._inputs, [(self._design.out / SURFACES_CSV, "the table of surfaces")]

    def run(self, requests: Sequence[_Request], progress: Progress) -> list[Ending]:
        endings: list[Ending] = []
        errors = []
        for request in requests:
            try:
                ending = self._solve(request, lambda share: progress((len(endings) + share) / len(requests)))
            except (InputError, SimulationError) as error:
                errors.append(error)
                ending = Ending(replace(request.run, error=str(error)))
            endings.append(ending)
        if sum(isinstance(error, InputError) for error in errors) == len(requests):
            raise InputError(joined(errors))
        return endings

    def completed(self, study: Study) -> Study:
        left_out = {label: _left_out(model) for label, model in self._models.items()}
        gaps = once_each(
            (label, "", f"the results leave out {text}.") for label, text in left_out.items() if text
        )
        finding = " ".join([study.finding, f"This is {CONDUCTED}, not the building's energy use.", *gaps])
        return ConductionStudy(
            **vars(replace(study, finding=finding)),
            indoor_temp_c=self._indoors,
            doe2_wind=self._wind,
            assumptions=self._assumptions(),
            surfaces_csv=self._design.out / SURFACES_CSV,
            surfaces=[row for rows in self._rows.values() for row in rows],
            provenance=self._provenance,
        )

    def _assumptions(self) -> list[str]:
        return [
            f"Every space, plenums too, is held at {self._indoors:g} °C (--indoor-temp).",
            f"as-is is the convective part of DOE-2's film formula, assumed to take {WINDS[self._wind]} "
            f"(--doe2-wind {self._wind}).",
            "Sun, long-wave radiation and layers are the same for every set. Nothing is shaded, and sunshine "
            "that glass transmits or absorbs is left out.",
            "These results come from ep-convection's own solver. Nothing was run in DOE-2.",
        ]

    def _solve(self, request: _Request, progress: Progress) -> Ending:
        model, envelope, run = request.model, request.weather, request.run
        assert envelope is not None
        if (run.model, run.set) not in self._plans:
            self._plans[run.model, run.set] = model.plan(request.compared.selection, self._wind)
        plan = self._plans[run.model, run.set]
        flows = envelope.solve((job for surface in plan.surfaces for job, _ in surface.jobs), progress)
        rows = [_row(run, planned, flows) for planned in plan.surfaces]
        baseline = self._rows.get((run.model, run.weather, self._design.sets[0].label))
        if baseline:
            rows = list(map(_changed, rows, baseline))
        self._rows[run.model, run.weather, run.set] = rows
        finished = replace(
            run,
            status="ok",
            period="weather file",
            hours=float(len(envelope.hours.hour)),
            values=_values(plan, rows, flows) | {"left_out_area_m2": model.left_out_m2},
            warnings=[*model.warnings, *envelope.warnings, *plan.warnings],
            recommendation=plan.recommendation,
        )
        for planned in plan.surfaces:
            law = planned.item.correlation or FILM
            self._provenance["citations"][law.name] = law.citation
        months = np.unique(envelope.hours.month).tolist()
        outside = [_outside_range(planned, flows) for planned in plan.surfaces]
        details = RunDetails(
            surfaces=list(map(_surface_heat, plan.surfaces, rows)),
            months=months,
            monthly_kwh=_monthly(plan, flows, months),
            split_kwh={
                f"{kind} {way}": finished.values[f"{kind}_conduction_{way}_kwh"] or 0.0
                for kind in KINDS
                for way in ("gain", "loss")
            },
            audit=list(audit([planned.item for planned in plan.surfaces], outside)),
            shapes=shapes_if_possible(lambda: shapes_of(plan.assignments, model.model.scene.obstacles, ())),
            provenance=self._provenance,
        )
        return Ending(finished, details)


def _check_options(design: Design) -> None:
    """Refuse what has no meaning for a DOE-2 model."""
    lead = f"{next(iter(design.models))}: this is a DOE-2 model, for which compare gives the {CONDUCTED}."
    for given, option, reason in (
        (design.design_day, "-D", "The whole weather file is always solved, and design days are not"),
        (design.fixed_sizing, "--fixed-sizing", "No equipment is simulated"),
        (design.terrains, "--terrain", "The wind follows the model's own TERRAIN-PAR1 and TERRAIN-PAR2"),
        (design.shared.get("condensation"), "--condensation", "Every surface is solved dry"),
        (design.shared.get("replace_stated"), "--replace-stated", "A DOE-2 model states no h"),
        (design.energyplus, "--energyplus", "EnergyPlus is not run"),
        (design.upgrade, "--upgrade", "EnergyPlus is not run"),
        (design.scheduler, "--scheduler", "It is solved on this machine, in seconds"),
        (design.timeout, "--timeout", "It is solved in this process, in seconds"),
    ):
        if given:
            raise InputError(f"{lead} {reason}, so leave out {flag(option)}.")
    for selection in (compared.selection for compared in design.sets):
        if ENGINE_SETS.get(selection.set or ""):
            raise InputError(
                f"{lead} The set '{selection.set}' selects an algorithm inside EnergyPlus. Use as-is for "
                "DOE-2's own formula, or a correlation such as tarp or mowitt."
            )
        if selection.condensation.enabled or selection.insulation:
            table = "condensation" if selection.condensation.enabled else "insulation"
            raise InputError(
                f"{lead} The sets may differ in convection alone, so take [{table}] out of "
                f"{selection.config_path}."
            )
    if not design.weather:
        raise InputError(f"{lead} That needs a weather file: give an EPW file with {flag('-w')}.")


def _digests(paths: Iterable[PathLike | None]) -> dict[str, str]:
    files = {}
    for path in map(Path, dict.fromkeys(filter(None, paths))):
        with suppress(InputError):  # its runs will fail, and say why
            files[str(path.absolute())] = sha256(read_bytes(path, "input"))
    return files


def _left_out(model: EnvelopeModel) -> str:
    parts = []
    if model.left_out_m2:
        share = model.left_out_m2 / sum(model.assemblies.areas.values())
        parts.append(f"{share:.1%} of the area, whose properties are unknown")
    unread = sum(node.parent is not None for node in model.model.unresolved)
    if unread:
        parts.append(f"{unread} surface{'s' if unread > 1 else ''} that could not be read")
    return ", and ".join(parts)


def _mean(pairs: Iterable[tuple[float, float]]) -> float | None:
    """Return the mean of values by their areas, or None without any area."""
    listed = list(pairs)
    area = sum(area for _, area in listed)
    return sum(value * area for value, area in listed) / area if area else None


def _row(run: StudyRun, planned: PlannedSurface, flows: Mapping[Job, Flow]) -> SurfaceConduction:
    item, surface, jobs = planned.item, planned.item.surface, planned.jobs
    weights = jobs if item.exposed_area else [(job, 1.0) for job, _ in jobs]  # a wall may be all window
    return SurfaceConduction(
        model=run.model,
        weather=run.weather,
        set=run.set,
        surface=surface.name,
        kind=surface.kind,
        space=surface.zone,
        construction=surface.construction,
        area_m2=item.exposed_area,
        tilt_deg=round(surface.tilt, 6),
        azimuth_deg=round(surface.azimuth, 6),
        conductance_w_m2k=_mean((job.element.conductance_w_m2k, area) for job, area in weights) or 0.0,
        correlation=(item.correlation or FILM).name,
        roughness=item.roughness,
        mean_h_w_m2k=_mean((flows[job].mean_h_w_m2k, area) for job, area in weights) or 0.0,
        conduction_gain_kwh=sum(float(flows[job].gain_kwh_m2.sum()) * area for job, area in jobs),
        conduction_loss_kwh=sum(float(flows[job].loss_kwh_m2.sum()) * area for job, area in jobs),
    )


def _changed(row: SurfaceConduction, before: SurfaceConduction) -> SurfaceConduction:
    return replace(
        row,
        conduction_gain_kwh_change=row.conduction_gain_kwh - before.conduction_gain_kwh,
        conduction_loss_kwh_change=row.conduction_loss_kwh - before.conduction_loss_kwh,
    )


def _surface_heat(planned: PlannedSurface, row: SurfaceConduction) -> SurfaceHeat:
    return SurfaceHeat(
        surface=row.surface,
        kind=row.kind,
        area_m2=row.area_m2,
        correlation=row.correlation if planned.item.correlation else None,
        reason=planned.item.reason,
        mean_h_w_m2k=row.mean_h_w_m2k,
        flow=HeatFlow(row.conduction_gain_kwh, row.conduction_loss_kwh),
    )


def _values(
    plan: EnvelopePlan, rows: Sequence[SurfaceConduction], flows: Mapping[Job, Flow]
) -> dict[str, float | None]:
    values: dict[str, float | None] = {key: sum(getattr(row, key) for row in rows) for key in (GAIN, LOSS)}
    for kind in KINDS:
        of_kind = [row for row in rows if row.kind == kind]
        for key in (GAIN, LOSS):
            values[f"{kind}_{key}"] = sum(getattr(row, key) for row in of_kind) if of_kind else None
        values[f"{kind}_h_w_m2k"] = _mean((row.mean_h_w_m2k, row.area_m2) for row in of_kind)
    roofs = [planned for planned in plan.surfaces if planned.item.surface.kind == "roof"]
    pieces = [(flows[job], area) for planned in roofs for job, area in planned.jobs]
    values["roof_peak_c"] = max((flow.peak_temp_c for flow, area in pieces if area), default=None)
    values["roof_mean_c"] = _mean((flow.mean_temp_c, area) for flow, area in pieces)
    return {key: values.get(key) for key in CONDUCTION.metrics}


def _monthly(plan: EnvelopePlan, flows: Mapping[Job, Flow], months: Sequence[int]) -> dict[str, list[float]]:
    """Return the gain and the loss (kWh) in each of these months, which count from 1."""
    pieces = [(flows[job], area) for planned in plan.surfaces for job, area in planned.jobs]
    gain = np.sum([flow.gain_kwh_m2 * area for flow, area in pieces], axis=0)
    loss = np.sum([flow.loss_kwh_m2 * area for flow, area in pieces], axis=0)
    indices = [month - 1 for month in months]
    return {GAIN: gain[indices].tolist(), LOSS: loss[indices].tolist()}


def _outside_range(planned: PlannedSurface, flows: Mapping[Job, Flow]) -> dict[str, float]:
    flow = flows[planned.jobs[0][0]]
    return outside_range(planned.item, flow.steps_outside, flow.steps)
