"""The course of a study: lay its runs out, have a method do them, and write what they show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product
from operator import attrgetter
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from ..energyplus.simulation.inputs import default_weather
from ..errors import InputError
from ..files import Role, exclusive, protect_inputs
from .findings import finding, saving_warnings
from .inputs import ComparedSet, Design, label_paths, read_each
from .records import STUDY_FORMAT, read_json
from .report import REPORT, SUMMARY, TABLE, files_written, write_outputs
from .results import BandScope, Case, RunDetails, Saving, Study, StudyRun, once_each, with_changes
from .spread import bands, pairs, parts_of, savings

Model = TypeVar("Model")
Climate = TypeVar("Climate")
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Request(Generic[Model, Climate]):
    """A run that a method is to do."""

    model: Model
    weather: Climate | None
    compared: ComparedSet
    #: Its names, with the status "failed" until it has finished.
    run: StudyRun


@dataclass(frozen=True)
class Ending:
    """A run that has ended. If it failed, it has no details."""

    run: StudyRun
    details: RunDetails | None = None


class Method(Protocol[Model, Climate]):
    """A way to run a case: EnergyPlus, or our own solver on the envelope of a DOE-2 model."""

    def read_weather(self, path: Path) -> Climate:
        """Read a weather file, or raise `InputError`."""

    def read_model(self, path: Path, label: str, has_weather: bool) -> Model:
        """Read a model, or raise `InputError`."""

    def survey(self, model: Model) -> tuple[set[str], bool]:
        """Return a model's kinds of outdoor surface, and whether it is known to have `doe2` on them all."""

    def files(self, requests: Sequence[Request[Model, Climate]]) -> tuple[list[Role], list[Role]]:
        """Return the files that the method reads and writes, besides those of every study."""

    def run(self, requests: Sequence[Request[Model, Climate]], progress: Progress) -> list[Ending]:
        """Do the runs, and return their endings in the same order. Raise only if all input is unusable."""

    def completed(self, study: Study) -> Study:
        """Return the study with what only this method knows."""


def conduct(design: Design, method: Method[Any, Any], progress: Progress) -> Study:
    """Carry a study out, and write its files."""
    read_json(design.out / SUMMARY)  # which refuses the folder of a newer release
    laid_out, scopes = _lay_out(design, method)
    requests = [item for item in laid_out if isinstance(item, Request)]
    read, written = method.files(requests)
    protect_inputs(dict.fromkeys([*design.files, *read]), dict.fromkeys([*written, *files_written(design)]))
    with exclusive(design.out):
        in_order = iter(method.run(requests, progress))
        endings = [next(in_order) if isinstance(item, Request) else item for item in laid_out]
        cases = gather_cases(endings, scopes)
        if design.savings:
            cases = _over_one_period(cases)
        return write_outputs(design, method.completed(summarise(design, cases)), cases)


def _lay_out(
    design: Design, method: Method[Any, Any]
) -> tuple[list[Request[Any, Any] | Ending], dict[str, BandScope]]:
    """Return each run, as a request or as a failure, and the scope of each model's band by its label."""
    given: Mapping[str, Any] = read_each(design.weather, method.read_weather) if design.weather else {}
    labels = {path: label for label, path in label_paths(design.models).items()}
    scopes = dict.fromkeys(labels.values(), BandScope())

    def read(path: Path) -> tuple[Any, Mapping[str, Any]]:
        default = None if given else default_weather(design.models[path])
        climates = {default.name: method.read_weather(default)} if default else given
        model = method.read_model(path, labels[path], bool(climates))
        if design.spread:
            kinds, has_doe2_throughout = method.survey(model)
            parts = [part for part in parts_of(kinds) if part not in design.shared]
            scopes[labels[path]] = BandScope(parts, has_doe2_throughout and not design.alters_sets)
        return model, climates

    models = read_each(design.models, read)
    base = next(iter(models.values()))
    if design.savings and isinstance(base, InputError):
        raise base
    laid_out: list[Request[Any, Any] | Ending] = []
    for name, found in models.items():
        model, climates = (found, given) if isinstance(found, InputError) else found
        weathers, sets = (climates or {"": None}).items(), design.sets_for(scopes[name].parts)
        for (climate, weather), terrain, compared in product(weathers, design.terrains or [""], sets):
            run = StudyRun(name, climate, compared.label, "failed", terrain=terrain)
            faults = [item for item in (model, weather) if isinstance(item, InputError)]
            if faults:
                laid_out.append(Ending(replace(run, error=str(faults[0]))))
            else:
                laid_out.append(Request(model, weather, compared, run))
    return laid_out, scopes


def gather_cases(endings: Sequence[Ending], scopes: Mapping[str, BandScope]) -> list[Case]:
    """Gather the runs of each model, climate and terrain, and give each its changes from the first."""
    cases = []
    for _, group in groupby(endings, attrgetter("run.model", "run.weather", "run.terrain")):
        of_case = list(group)
        baseline = of_case[0].run
        runs = [with_changes(ending.run, baseline) for ending in of_case]
        details = {ending.run.set: ending.details for ending in of_case if ending.details}
        cases.append(Case(runs, details, scopes[baseline.model]))
    return cases


def _over_one_period(cases: Sequence[Case]) -> list[Case]:
    """Fail each variant that was simulated over another period than the base, since it has no saving."""

    def periods(case: Case) -> set[object]:
        return {(run.period, run.hours, *case.details[run.set].months) for run in case.runs if run.values}

    failed = {}
    for base, variant in pairs(cases):
        if base.details and variant.details and periods(base) != periods(variant):
            error = (
                f"Its {variant.period} is not that of the base {base.baseline.model} ({base.period}), so the "
                "difference is no saving. Give both models the same RunPeriod, or use -a or -D."
            )
            runs = [
                StudyRun(run.model, run.weather, run.set, "failed", error, key=run.key, terrain=run.terrain)
                for run in variant.runs
            ]
            failed[variant.title] = Case(runs, {})
    return [failed.get(case.title, case) for case in cases]


def summarise(design: Design, cases: Sequence[Case]) -> Study:
    """Return what the cases show: their bands, their savings and the finding."""
    runs = [run for case in cases for run in case.runs]
    labels = {run.set for run in runs}
    warnings = [(run.model, run.set, text) for run in runs for text in run.warnings]
    found_bands = [band for case in cases for band in bands(design, case)]
    found_savings: list[Saving] = []
    if design.savings:
        for base, variant in pairs(cases):
            found_savings += savings(design, base, variant)
            warnings += saving_warnings(base, variant)
    return Study(
        format=STUDY_FORMAT,
        sets=[compared.label for compared in design.sets if compared.label in labels],
        fixed_sizing=design.fixed_sizing,
        finding=finding(design, cases, found_bands, found_savings),
        runs=runs,
        report=design.out / REPORT,
        results_csv=design.out / TABLE,
        bands=found_bands,
        savings=found_savings,
        warnings=once_each(warnings),
    )
