"""What a study is made of: models, weather files and sets, each read once."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from ..correlations.sets import ENGINE_SETS
from ..energyplus.model.companions import find_companions
from ..energyplus.model.document import Document, parse_model
from ..energyplus.openstudio.translating import KeptTranslation, keep_translation
from ..energyplus.simulation.inputs import check_named_weather, statistics_file
from ..energyplus.simulation.steps import EngineOptions, check_model, check_runnable
from ..energyplus.upgrade.option import Upgraded, carry_forward
from ..errors import InputError
from ..files import ModelLike, PathLike, Role, read_bytes, sha256
from ..selection.options import ConvectionSelection, SelectionOptions, select
from ..selection.user_laws import Named
from ..weather import open_weather
from .metrics import ENERGY, Quantity

_Read = TypeVar("_Read")


@dataclass(frozen=True)
class File:
    """A file's content, which can travel to a machine that lacks the file."""

    path: Path
    data: bytes = field(repr=False)
    sha256: str

    @classmethod
    def read(cls, path: Path, what: str) -> "File":
        data = read_bytes(path, what)
        return cls(path, data, sha256(data))


@dataclass(frozen=True)
class Weather(File):
    """A weather file, and the .stat file beside it."""

    statistics: File | None = None


@dataclass(frozen=True)
class StudyModel:
    """A model that can be run."""

    #: The user's path, and the content to run, which may be translated or upgraded.
    file: File
    #: The files that it names and that exist, by the path that it gives.
    companions: Mapping[str, File]
    engine_version: str
    upgraded: Upgraded | None = None
    translated: KeptTranslation | None = None

    @property
    def derived(self) -> list[Upgraded | KeptTranslation]:
        """The models that were made from the user's, and that are kept in the study's folder."""
        return [item for item in (self.upgraded, self.translated) if item]

    def parse(self) -> Document:
        return parse_model(self.file.path, self.file.data)


@dataclass(frozen=True)
class ComparedSet:
    """A set, a correlation or a config file that takes part in a study."""

    label: str
    selection: ConvectionSelection
    #: All that decides the selection, free of paths, for the key of a run.
    identity: Mapping[str, Any]
    #: For one of the band's mixes, the part that has its highest law.
    high_part: str | None = None


@dataclass(frozen=True)
class Design:
    """What a study is to do. `compare` describes the fields that it takes as arguments."""

    #: By their `model_path`.
    models: Mapping[Path, ModelLike]
    weather: list[PathLike]
    terrains: list[str]
    sets: list[ComparedSet]
    out: Path
    quantity: Quantity = ENERGY
    #: By keyword, the selection's options that were given for all sets. Laws go by their names.
    shared: Mapping[str, object] = field(default_factory=dict)
    spread: bool = False
    savings: bool = False
    fixed_sizing: bool = False
    annual: bool = False
    design_day: bool = False
    upgrade: bool = False
    energyplus: Path | None = None
    scheduler: str | None = None
    timeout: float | None = None

    @property
    def alters_sets(self) -> bool:
        """Whether an option changes the laws of the band's runs, which it never does for `as-is`."""
        keywords = ("roof", "wall", "window", "config", "condensation", "replace_stated")
        return any(self.shared.get(keyword) for keyword in keywords)

    @property
    def files(self) -> list[Role]:
        """The files that the user named, for `protect_inputs`."""
        return [
            *((path, "a model") for path in self.models),
            *((path, "a weather file") for path in self.weather),
            *(file for compared in self.sets for file in compared.selection.files),
        ]

    def sets_for(self, parts: Sequence[str]) -> list[ComparedSet]:
        """Return the sets of a model whose band varies these parts. A lone part needs no run of its mix."""
        mixed = parts if len(parts) > 1 else ()
        return [compared for compared in self.sets if compared.high_part in (None, *mixed)]


def read_weather(path: Path) -> Weather:
    """Read and check a weather file. Whether it holds the days that a model needs is checked in the run."""
    open_weather(path, whole=False)
    file, statistics = File.read(path, "weather"), statistics_file(path)
    return Weather(path, file.data, file.sha256, File.read(statistics, "statistics") if statistics else None)


def read_runnable(
    document: Document,
    options: EngineOptions,
    out: Path = Path(),
    label: str = "model",
    has_weather: bool = False,
    upgrade: bool = False,
) -> StudyModel:
    """Read a model's companions, and check that it can be run.

    `out` is the study's folder, and `label` the model's name in it. `has_weather` leaves the check of the
    weather to each run.
    """
    path, translated, upgraded = document.path, keep_translation(document, out, label), None
    if not has_weather:
        check_named_weather(document, options.annual, options.design_day)
    if upgrade:
        document, upgraded = carry_forward(document, options.installation, out, label)
    with document.explaining_failures():
        engine = (
            check_model(document, options.installation) if has_weather else check_runnable(document, options)
        )
    companions = {
        item.written: File.read(item.path, "companion")
        for item in find_companions(document, engine.folder)
        if item.path.is_file()
    }
    file = File(path, document.data, sha256(document.data))
    return StudyModel(file, companions, engine.version, upgraded, translated)


def is_config(given: PathLike | Named) -> bool:
    """Tell a config file from the name of a set or of a correlation."""
    return str(given).lower().endswith(".toml")


def read_compared_sets(sets: Sequence[PathLike | Named], shared: SelectionOptions) -> list[ComparedSet]:
    """Read each set, correlation or config file. `shared` goes to all but the engine's own sets."""
    configs = label_paths(Path(str(given)) for given in sets if is_config(given))
    labels = {path.resolve(): label for label, path in configs.items()}
    found = {}
    for given in dict.fromkeys(sets):
        name = str(given)
        if is_config(given):
            compared = read_set({**shared, "config": name}, labels[Path(name).resolve()])
        elif name.lower() not in ENGINE_SETS:
            compared = read_set({**shared, "set": given if callable(given) else name})
        elif ENGINE_SETS[name.lower()] and shared.get("replace_stated"):
            compared = read_set({"set": name, "replace_stated": True})
        else:
            compared = read_set({"set": name})
        found[compared.label] = compared
    return list(found.values())


def read_set(
    options: SelectionOptions, label: str | None = None, high_part: str | None = None
) -> ComparedSet:
    """Read the selection of one run. Its label is the name of its set, unless one is given."""
    selection = select(**options)
    identity = {key: value for key, value in options.items() if key not in ("config", "correlations")}
    # A function counts by its name and its digest, and a file by its text.
    identity |= {"set": selection.command.set, "sources": list(selection.sources.values())}
    identity |= selection.command.by_kind
    if selection.functions:
        identity["functions"] = dict(selection.functions)
    return ComparedSet(label or str(selection.set), selection, identity, high_part)


def read_each(paths: Iterable[PathLike], read: Callable[[Path], _Read]) -> dict[str, _Read | InputError]:
    """Read each file, and return it or its error by its label. Raise only if none is usable."""
    found: dict[str, _Read | InputError] = {}
    for label, path in label_paths(map(Path, paths)).items():
        try:
            found[label] = read(path)
        except InputError as error:
            found[label] = error
    if all(isinstance(item, InputError) for item in found.values()):
        raise InputError(joined(found.values()))
    return found


def joined(messages: Iterable[object]) -> str:
    """Return each different message on a line of its own."""
    return "\n".join(dict.fromkeys(map(str, messages)))


def label_paths(paths: Iterable[Path]) -> dict[str, Path]:
    """Name each different file by as few of the last parts of its path as tell it from the others."""
    unique: dict[Path, Path] = {}
    for path in paths:
        unique.setdefault(path.resolve(), path)
    namesakes: dict[str, list[Path]] = {}
    for full in unique:
        namesakes.setdefault(full.name, []).append(full)
    labelled = {}
    for full, path in unique.items():
        group, count = namesakes[full.name], 1
        while len({other.parts[-count:] for other in group}) < len(group):
            count += 1
        labelled[Path(*full.parts[-count:]).as_posix()] = path
    return labelled
