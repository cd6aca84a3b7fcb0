"""An OpenStudio model as an IDF: the translation, what is said of it, and the table of its surfaces."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

from ...errors import InputError, SimulationError, some_of
from ...files import Text, decode, file_identity, read_bytes, sha256
from ...selection.options import ConvectionSelection
from ...selection.tags import TaggedModel
from ..engines.finding import dotted
from ..model.document import DerivedModel, Document, IdfDocument
from ..model.objects import split_statements, with_line_feeds
from ..planning.plan import make_plan
from .project import CANNOT_WRITE, Project

#: Of OpenStudio's errors, and of its warnings.
_MOST_MESSAGES = 10


@dataclass(frozen=True)
class Translation:
    """The origin of an IDF that OpenStudio made."""

    project: Project
    osm_sha256: str
    #: The OpenStudio that saved the model, and the one that translated it.
    from_version: str
    version: str
    #: The workflow's options for the translator.
    options: dict[str, Any]
    #: The year whose calendar the schedules follow, and whether the model takes it from its weather file.
    year: int
    year_from_weather: bool
    #: OpenStudio's messages of each kind: "error" and "warning".
    messages: dict[str, list[str]]

    @property
    def identity(self) -> str:
        """A hash of all that decides the IDF, save the files that it names.

        A hash of the IDF would not do: OpenStudio puts some lists in a new order each time.
        """
        return sha256(json.dumps([self.osm_sha256, self.version, self.options, self.year]).encode())

    def warnings(self, weather: Path | None = None) -> list[str]:
        """Return what the user should know of the translation. `weather` is the file that is simulated."""
        project, found = self.project, []
        measures = project.measures()
        if measures:
            found.append(
                f"The measures in {project.workflow_path} are NOT APPLIED: {some_of(measures, 10)}. The "
                "results are those of the model as saved. To include the measures, run the workflow in "
                "OpenStudio, and give the run/in.idf that it writes."
            )
        named = project.weather
        is_named = weather and named and file_identity(named) == file_identity(weather)
        if weather and self.year_from_weather and not is_named:
            found.append(
                f"The model takes its first weekday from its weather file, but does not name {weather.name}. "
                f"Its schedules follow the calendar of {self.year}. To fix the weekday, set it in the model."
            )
        return [*found, *self.reported("error"), *self.reported("warning")]

    def reported(self, kind: str) -> list[str]:
        """Return the first of OpenStudio's messages of a kind, and the number of the others."""
        start = "OpenStudio reports an ERROR" if kind == "error" else "OpenStudio says"
        found = [f"{start}: {message}" for message in self.messages[kind][:_MOST_MESSAGES]]
        more = len(self.messages[kind]) - _MOST_MESSAGES
        if more > 0:
            found.append(
                f"OpenStudio gave {more} more {kind}s. The translated IDF of a run ends with them all."
            )
        return found

    def describe(self) -> dict[str, Any]:
        """Return the facts of the translation as plain JSON values."""
        project = self.project
        return {
            "from_version": self.from_version,
            "openstudio": self.version,
            "workflow": str(project.workflow_path.absolute()) if project.workflow else None,
            "options": self.options,
            "unapplied_measures": project.measures(),
            "errors": self.messages["error"],
            "warnings": self.messages["warning"],
        }


@dataclass(frozen=True)
class KeptTranslation(DerivedModel):
    """The IDF of an OpenStudio model, with its place in the output folder."""

    role, key = "the translated model", "translation"

    translation: Translation


class TranslatedDocument(IdfDocument):
    """The IDF of an OpenStudio model. Its path is that of the .osm file.

    `idf` has paths from the model's folder, and `portable_idf` has full paths.
    """

    def __init__(self, translation: Translation, idf: str, portable_idf: str) -> None:
        self.translation, self.portable_idf = translation, portable_idf
        super().__init__(translation.project.path, idf.encode(errors="surrogateescape"), Text(idf, "utf-8"))

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        """Add OpenStudio's errors to the reasons for a failure, since they are its likely cause."""
        try:
            yield
        except (InputError, SimulationError) as error:
            errors = self.translation.reported("error")
            raise type(error)("\n".join([str(error), *(e for e in errors if e not in str(error))])) from None


def keep_translation(document: Document, out: Path, label: str) -> KeptTranslation | None:
    """Give a model from OpenStudio its place in an output folder. `label` tells it from others there."""
    if not isinstance(document, TranslatedDocument):
        return None
    translation, text = document.translation, document.portable_idf
    # OpenStudio's messages come last, so that the engine's line numbers hold for this file.
    for kind, messages in translation.messages.items():
        text += "".join(f"! OpenStudio {kind}: {message}\n" for message in messages)
    data, path = text.encode(errors="surrogateescape"), out / f"{DerivedModel.stem(label)}-translated.idf"
    facts = translation.describe()
    return KeptTranslation(data, path, document.path, translation.osm_sha256, facts, translation)


def translate(path: Path) -> TranslatedDocument:
    """Read an .osm file of any version that the installed OpenStudio knows."""
    data = read_bytes(path, "model")
    text = with_line_feeds(decode(data, path).text).replace("\r\n", "\n")
    _check_whole(path, text)
    if importlib.util.find_spec("openstudio") is None:
        raise InputError(
            f"{path}: reading an OpenStudio model needs OpenStudio's Python package. In a clone, run: "
            'pip install ".[openstudio]". Or export the model as an IDF, and give that.'
        )
    reply = _ask_translator(path, text)
    return TranslatedDocument(Translation(Project(path), sha256(data), **reply["facts"]), *reply["idfs"])


def _check_whole(path: Path, text: str) -> None:
    """Refuse what OpenStudio would take for a smaller model."""
    statements = split_statements(text)
    if not any(statement.type.lower() == "os:version" for statement in statements):
        raise InputError(
            f"{path}: there is no OS:Version object, so this is not a whole OpenStudio model. Restore the "
            "file. If it is an IDF, end its name in .idf."
        )
    last = statements[-1]
    if not last.finished:
        line = text.count("\n", 0, last.start) + 1
        raise InputError(
            f"{path}: the file ends inside the object that starts on line {line} ({last.type[:80]!r}), so it "
            "is truncated. Restore the file."
        )


def _ask_translator(path: Path, text: str) -> dict[str, Any]:
    search_path = os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)
    with tempfile.TemporaryDirectory(prefix="ep-convection-", ignore_cleanup_errors=True) as scratch:
        request = json.dumps({"path": str(path), "text": text})
        Path(scratch, "request.json").write_text(request, encoding="ascii")
        done = subprocess.run(
            [sys.executable, "-P", "-m", f"{__package__}.translator", scratch],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env={**os.environ, "PYTHONPATH": search_path},
        )
        if done.returncode:
            last = done.stdout.decode(errors="replace").strip().splitlines()[-1:]
            raise InputError(
                f"{path}: OpenStudio stopped while it translated this model (exit status {done.returncode}). "
                f"Check that the model opens and runs in OpenStudio. {''.join(last)}".strip()
            )
        reply: dict[str, Any] = json.loads(Path(scratch, "reply.json").read_bytes())
    if "refusal" in reply:
        raise InputError(reply["refusal"])
    return reply


def survey_model(path: Path, selection: ConvectionSelection) -> TaggedModel:
    """Return the tags that the model's surfaces would get. It has no object that could hold them."""
    document = translate(path)
    translation = document.translation
    with document.explaining_failures():
        plan = make_plan(document, selection)
        if not plan.assignments:
            raise InputError(
                f"{path}: no surface faces outdoors, so there is no exterior convection to set. "
                "Check that the model's spaces belong to thermal zones."
            )
    details = {
        "version": dotted(document.version),
        "left_to_engine": dict(plan.left),
        "translation": translation.describe(),
    }
    return TaggedModel(b"", plan.scene, plan.assignments, [*translation.warnings(), *plan.warnings], details)


def tag_model(path: Path, selection: ConvectionSelection, **_: object) -> NoReturn:
    """Refuse to patch the model."""
    raise InputError(f"{path}: {CANNOT_WRITE}")


def untag_model(path: Path) -> NoReturn:
    """Refuse to restore the model."""
    raise InputError(
        f"{path}: an OpenStudio model holds nothing of ours. Take our measure out of its workflow instead."
    )
