"""An OpenStudio model with its companion folder: the workflow, and the files that the two name.

Nothing here needs OpenStudio itself.
"""

import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PureWindowsPath
from typing import Any

from ...errors import InputError
from ...files import Role, parse_json, read_text
from ..model.document import without_json_comments
from ..model.objects import split_statements

OSM_SUFFIX = ".osm"
CANNOT_WRITE = (
    "an OpenStudio model cannot hold tags or embedded programs. Write a measure for its workflow with "
    "'ep-convection measure'. 'run' and 'compare' take the .osm file as it is, with a config file."
)
#: Where OpenStudio looks after a workflow's own `file_paths` and `measure_paths`, from the workflow's root.
_FILE_FOLDERS = ("files", "weather", "../../files", "../../weather", ".")
_MEASURE_FOLDERS = ("measures", "../../measures", ".")
#: The position of the field that names a file.
_NAME_FIELDS = {"os:weatherfile": 10, "os:external:file": 2}
_KINDS = {
    "root": str,
    "weather_file": str,
    "file_paths": list,
    "measure_paths": list,
    "steps": list,
    "run_options": dict,
}


def is_osm(model: object) -> bool:
    """Tell the path of an OpenStudio model from any other model."""
    return isinstance(model, str | os.PathLike) and Path(model).suffix.lower() == OSM_SUFFIX


def unescaped(field: str) -> str:
    """Restore the characters that OpenStudio stores as codes.

    >>> unescaped("Denver&#44 CO.epw")
    'Denver, CO.epw'
    """
    return re.sub(r"&#(10|13|33|44|59)", lambda code: chr(int(code[1])), field)


@dataclass(frozen=True)
class Project:
    """The model at `path`, and the folder of the same name that the OpenStudio Application keeps by it."""

    path: Path

    @property
    def workflow_path(self) -> Path:
        """Where the workflow is, if there is one."""
        return self.path.with_suffix("") / "workflow.osw"

    @cached_property
    def workflow(self) -> dict[str, Any]:
        """The content of the workflow, or nothing."""
        path = self.workflow_path
        if not os.path.isfile(path):  # noqa: PTH113
            return {}
        try:
            found = parse_json(without_json_comments(read_text(path, "workflow").text), path)
            if not isinstance(found, dict):
                raise ValueError("it is no JSON object")
            found = {key: value for key, value in found.items() if value is not None}
            for key, kind in _KINDS.items():
                if not isinstance(found.get(key, kind()), kind):
                    raise ValueError(f"'{key}' has the wrong type")
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"{path}: the workflow of {self.path.name} is damaged ({error}). Restore it, or save the "
                "model again in OpenStudio."
            ) from None
        return found

    @cached_property
    def weather_name(self) -> str | None:
        """The weather file as the workflow names it, or else as the model does."""
        return self.workflow.get("weather_file") or next(iter(self._names["os:weatherfile"]), None)

    @cached_property
    def _names(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {type_name: [] for type_name in _NAME_FIELDS}
        for statement in split_statements(read_text(self.path, "model").text):
            type_name = statement.type.lower()
            at = _NAME_FIELDS.get(type_name)
            if at:
                found[type_name] += map(unescaped, filter(None, statement.values()[at : at + 1]))
        return found

    def files(self) -> list[Role]:
        """Return the workflow and the files that are named, for `protect_inputs`."""
        named = (self.weather, *map(self.find, self._names["os:external:file"]))
        return [
            (self.workflow_path if self.workflow else None, f"the workflow of {self.path.name}"),
            *((path, f"a file that {self.path.name} names") for path in named),
        ]

    @property
    def weather(self) -> Path | None:
        """The weather file that is named, if it can be found."""
        return self.find(self.weather_name) if self.weather_name else None

    def find(self, name: str) -> Path | None:
        """Return the file that a name in the model or the workflow stands for.

        As in the Application, a path that leads nowhere is then tried by its last part: the project
        may have come from another machine.
        """
        name = re.sub(r"^file:(//(/(?=[A-Za-z]:))?)?", "", name).replace("\\", "/")
        folders = self._folders("file_paths", _FILE_FOLDERS)
        # A workflow beside the model, which we do not read, would look in these.
        folders += (self.path.parent / folder for folder in ("files", "weather", "."))
        places = (folder / tried for tried in (name, PureWindowsPath(name).name) for folder in folders)
        return _first_file(places)

    def missing(self, name: str, what: str) -> str:
        """Return the start of a message about a file that `find` does not find."""
        folder = self.workflow_path.parent / "files"
        return f"{self.path}: its {what} '{name}' was not found. Put it into {folder}"

    def measures(self) -> list[str]:
        """Return the workflow's measures that would change the model: all but skipped and reporting ones."""
        found = []
        for step in self.workflow.get("steps", ()):
            if not isinstance(step, dict):
                continue
            arguments, name = step.get("arguments"), str(step.get("measure_dir_name"))
            skipped = isinstance(arguments, dict) and arguments.get("__SKIP__") in (True, "true")
            if not skipped and not self._only_reports(name):
                found.append(name)
        return found

    def _only_reports(self, measure: str) -> bool:
        folders = self._folders("measure_paths", _MEASURE_FOLDERS)
        path = _first_file(folder / measure / "measure.xml" for folder in folders)
        return path is not None and b"<value>ReportingMeasure</value>" in path.read_bytes()

    def _folders(self, key: str, usual: tuple[str, ...]) -> list[Path]:
        root = self.workflow_path.parent / self.workflow.get("root", ".")
        return [root / str(folder) for folder in (*self.workflow.get(key, ()), *usual)]


def _first_file(places: Iterable[Path]) -> Path | None:
    return next(filter(os.path.isfile, (Path(os.path.normpath(place)) for place in places)), None)
