"""A DOE-2 model's envelope, made ready to be solved under any selection of correlations."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..errors import InputError, flag
from ..roof.envelope import Job
from ..selection.binding import GEOMETRY, Assignment
from ..selection.choosing import recommendation
from ..selection.options import ConvectionSelection
from .assemblies import Assemblies
from .film import FILM, bind_selected, follows_film
from .reader import BdlModel, is_above_ground, listed
from .tags import ModelFile

#: A model is refused if more than this share of its opaque area has unknown layers.
_MOST_UNKNOWN = 0.5


@dataclass(frozen=True)
class PlannedSurface:
    """One surface under one selection."""

    #: Its `correlation` is None where DOE-2's own formula holds, and its `exposed_area` is DOE-2's.
    item: Assignment
    #: A job for each piece, with its area (m²).
    jobs: Sequence[tuple[Job, float]]


@dataclass(frozen=True)
class EnvelopePlan:
    """The surfaces whose properties are known, under one selection."""

    surfaces: Sequence[PlannedSurface]
    #: Of all surfaces, as the selection gave them.
    assignments: Sequence[Assignment]
    warnings: Sequence[str]
    recommendation: str | None


@dataclass(frozen=True)
class EnvelopeModel:
    """A model with what its surfaces are made of."""

    file: ModelFile
    assemblies: Assemblies
    #: By surface name, the roughness that ``patch --embed`` has fitted to it.
    fitted: Mapping[str, str]
    warnings: Sequence[str]

    @property
    def model(self) -> BdlModel:
        """The model without the edits of ``patch --embed``."""
        return self.file.model

    @property
    def left_out_m2(self) -> float:
        """The area whose properties are unknown."""
        return sum(self.assemblies.areas[surface] for surface in self.assemblies.missing)

    def plan(self, selection: ConvectionSelection, wind: str) -> EnvelopePlan:
        """Bind each surface. `wind` is the key of `film.WINDS` that DOE-2's formula is taken to use."""
        model, tagging = self.model, self.file.assign(selection)
        warnings = list(tagging.warnings)
        surfaces, sunk = [], []
        for item in tagging.assignments:
            surface = item.surface
            assembly = self.assemblies.found.get(surface)
            if not assembly:
                continue
            if item.sources["roughness"] == GEOMETRY:
                item = replace(item, roughness=assembly.roughness)
            if not follows_film(item) and not is_above_ground(surface):
                sunk.append(model.nodes[surface])
                item = item.left_to_engine()
            if not item.correlation:
                item = replace(item, roughness=self.fitted.get(surface.name, assembly.roughness))
            elif follows_film(item):
                item = replace(item, correlation=FILM)
            binding = bind_selected(item, model, wind)
            jobs = [(Job(surface.name, element, binding), area) for element, area in assembly.pieces]
            surfaces.append(PlannedSurface(replace(item, exposed_area=assembly.area_m2), jobs))
        if sunk:
            warnings.append(
                "These surfaces are not above the ground, where the correlations have no wind, so they keep "
                f"DOE-2's own formula: {listed(sunk)}."
            )
        return EnvelopePlan(surfaces, tagging.assignments, warnings, recommendation(tagging.assignments))


def read_envelope(path: Path, libraries: Sequence[Path] = ()) -> EnvelopeModel:
    """Read a model, its tags, its echo and the user's `libraries`."""
    file = ModelFile(path)
    model, library = file.model, file.library(libraries)
    assemblies = Assemblies(model, library)
    warnings = [*model.warnings, *library.warnings]
    missing, areas = list(assemblies.missing), assemblies.areas
    if missing:
        opaque = sum(area for surface, area in areas.items() if not surface.glazed)
        unknown = sum(areas[surface] for surface in missing if not surface.glazed)
        if not assemblies.found or unknown > _MOST_UNKNOWN * opaque:
            lead = f"{path}: the layers of most of its envelope are unknown."
            raise InputError(
                " ".join([lead, assemblies.explain(missing, flag("--library")), *library.warnings])
            )
        share = sum(areas[surface] for surface in missing) / (sum(areas.values()) or 1.0)
        warnings.append(
            f"{share:.1%} of the envelope's area is left out of all results: "
            f"{listed([model.nodes[surface] for surface in missing])}. {assemblies.explain(missing)}"
        )
    fitted = {}
    if file.edited and not model.document.is_21e:
        before = {surface.name: surface.roughness for surface in model.scene.surfaces}
        after = BdlModel(file.edited).scene.surfaces
        fitted = {s.name: s.roughness for s in after if s.roughness != before.get(s.name)}
        warnings.append(
            "The model holds fitted ROUGHNESS codes. as-is takes those, as DOE-2 would, and the correlations "
            "take your own."
        )
    functions = [node for node in model.nodes.values() if node.token("FUNCTION")]
    if functions:
        warnings.append(f"The input functions of these surfaces are not run: {listed(functions)}.")
    elif file.edited and model.document.is_21e:
        warnings.append("The embedded input functions are not run: as-is is DOE-2's formula without them.")
    return EnvelopeModel(file, assemblies, fitted, warnings)
