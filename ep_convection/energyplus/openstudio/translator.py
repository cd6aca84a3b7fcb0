"""The process in which OpenStudio translates one model.

Its library has a process to itself, because it aborts on some damaged models, prints to standard output,
and takes several hundred MB that it never gives back.

Usage: FOLDER. The folder holds request.json, and gets reply.json.
"""

import json
import math
import os
import re
import sys
from pathlib import Path
from typing import Any

from ...errors import InputError, some_of
from .project import Project

#: The position of the first field that holds a path, and whether all later fields do too.
_PATH_FIELDS = {
    "Schedule:File": (2, False),
    "Chiller:Electric:ASHRAE205": (1, False),
    "PythonPlugin:SearchPaths": (4, True),
}
#: Starts an error that any model without a weather file gets. `Translation.warnings` says what follows.
_NO_WEATHER = "'UseWeatherFile' is selected in YearDescription, but there are no weather file"
_DANGLING = re.compile(r"Object of type (.*), points to an object named (\{[-0-9a-f]{36}\}) from field")


def translate(project: Project, text: str) -> dict[str, Any]:
    """Return the two texts of a `TranslatedDocument`, and the facts of its `Translation`."""
    import openstudio

    openstudio.Logger.instance().standardOutLogger().setLogLevel(openstudio.Fatal)
    log = openstudio.StringStreamLogSink()
    log.setLogLevel(openstudio.Warn)

    def logged(errors: bool) -> list[str]:
        found = (m.logMessage() for m in log.logMessages() if (m.logLevel() > openstudio.Warn) == errors)
        return sorted({" ".join(message.split()) for message in found if not message.startswith(_NO_WEATHER)})

    loader, version = openstudio.osversion.VersionTranslator(), openstudio.openStudioVersion()
    loader.setAllowNewerVersions(False)
    loaded = loader.loadModelFromString(text)
    if loader.originalVersion() > openstudio.VersionString(version):
        raise InputError(
            f"{project.path}: this model was saved by OpenStudio {loader.originalVersion().str()}, and the "
            f"installed OpenStudio {version} cannot read newer models. Export it as an IDF from the "
            "OpenStudio that saved it, and give that file."
        )
    if not loaded.is_initialized():
        reasons = " ".join([*logged(errors=True), *logged(errors=False)])[:1000]
        raise InputError(
            f"{project.path}: OpenStudio {version} cannot read this model. Restore the file, or correct "
            f"it. OpenStudio says: {reasons}"
        )
    _refuse_lost_objects(project, text, logged(errors=False))
    model = loaded.get()
    _locate_files(project, model)
    weather = project.weather if project.workflow.get("weather_file") else None
    if weather:
        # As a workflow does. A model can take its calendar from the weather file.
        epw = openstudio.EpwFile.load(openstudio.toPath(str(weather)))
        if epw.is_initialized():
            openstudio.model.WeatherFile.setWeatherFile(model, epw.get())

    translator = openstudio.energyplus.ForwardTranslator()
    options = project.workflow.get("run_options", {}).get("ft_options") or {}
    if options:
        given = openstudio.RunOptions.fromString(json.dumps({"ft_options": options}))
        translator.setForwardTranslatorOptions(given.get().forwardTranslatorOptions())
    workspace = translator.translateModel(model)
    _settle_shading(model, workspace)
    portable = str(workspace.toIdfFile())
    _make_relative(workspace, project.path.absolute().parent)
    year = model.getYearDescription()
    facts = {
        "from_version": loader.originalVersion().str(),
        "version": version,
        "options": options,
        "year": year.assumedYear(),
        "year_from_weather": year.dayofWeekforStartDay().lower() == "useweatherfile"
        and not year.calendarYear().is_initialized(),
        "messages": {"error": logged(errors=True), "warning": logged(errors=False)},
    }
    return {"idfs": [str(workspace.toIdfFile()), portable], "facts": facts}


def _refuse_lost_objects(project: Project, text: str, warnings: list[str]) -> None:
    """Refuse a file that ends early between two objects. OpenStudio would simulate what is left."""
    owners = [
        found[1]
        for found in filter(None, map(_DANGLING.match, warnings))
        # Whole models can keep the connections of deleted equipment.
        if "'OS:Connection'" not in found[1]
        and found[2] in text
        and not re.search(rf"^\s*OS:[\w:]+,\s*{re.escape(found[2])}", text, re.MULTILINE)
    ]
    if owners:
        raise InputError(
            f"{project.path}: the file is truncated or damaged. It lacks objects that these point to: "
            f"{some_of(list(dict.fromkeys(owners)), 3, '; ')}. Restore the file. If they were deleted on "
            "purpose, open and save the model in OpenStudio."
        )


def _locate_files(project: Project, model: Any) -> None:
    """Give each external file its full path. OpenStudio would drop some objects whose file is missing."""
    for file in model.getExternalFiles():
        path = project.find(file.fileName())
        if path:
            file.setString(2, str(path.absolute()))
        elif file.sources():
            raise InputError(f"{project.missing(file.fileName(), 'external file')}.")
    for schedule in model.getScheduleFiles():
        schedule.setTranslateFileWithRelativePath(False)


def _make_relative(workspace: Any, folder: Path) -> None:
    """Write paths from the model's folder, where the engine works, so that the project can be moved."""
    for type_name, (first, is_list) in _PATH_FIELDS.items():
        for item in workspace.getObjectsByType(type_name):
            for index in range(first, item.numFields() if is_list else first + 1):
                path = Path(item.getString(index).get())
                if path.is_relative_to(folder):
                    item.setString(index, path.relative_to(folder).as_posix())


def _settle_shading(model: Any, workspace: Any) -> None:
    """Attach each space's shading to the first by name of its nearest outdoor surfaces.

    Among equally near ones OpenStudio chooses by memory address, so its IDF differs from run to run.
    """
    for shade in workspace.getObjectsByType("Shading:Zone:Detailed"):
        source = model.getShadingSurfaceByName(shade.nameString())
        if not source.is_initialized() or not source.get().space().is_initialized():
            continue
        points = source.get().shadingSurfaceGroup().get().transformation() * source.get().vertices()
        corners = [(point.x(), point.y(), point.z()) for point in points]
        distances = [
            (math.dist(corner, (vertex.x(), vertex.y(), vertex.z())), surface.nameString())
            for surface in source.get().space().get().surfaces()
            if surface.outsideBoundaryCondition().lower() == "outdoors"
            for vertex in surface.vertices()
            for corner in corners
        ]
        if distances:
            name = min(distances)[1]
            if workspace.getObjectByTypeAndName("BuildingSurface:Detailed", name).is_initialized():
                shade.setString(1, name)


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    request = json.loads((exchange / "request.json").read_bytes())
    try:
        reply = translate(Project(Path(request["path"])), request["text"])
    except InputError as error:
        reply = {"refusal": str(error)}
    (exchange / "reply.json").write_text(json.dumps(reply), encoding="ascii")
    os._exit(0)  # taking a large model apart again is slow
