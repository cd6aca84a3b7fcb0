"""``measure``: writing the OpenStudio measure that embeds a selection. OpenStudio is not needed for that."""

import json
import os
import sys
import uuid
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from importlib import resources
from pathlib import Path
from typing import Literal, Unpack
from xml.etree import ElementTree

from ...correlations.identity import FunctionLaw
from ...correlations.sets import DEFAULT_SET, ENGINE_SETS, SETS
from ...errors import InputError, flag
from ...files import PathLike, protect_inputs, sha256, write_atomically
from ...selection.options import ConvectionSelection, SelectionOptions, select
from ...version import __version__

_SCRIPT, _SETTINGS, _XML = "measure.py", "resources/settings.json", "measure.xml"
#: The first OpenStudio whose usual command line runs Python measures.
_OLDEST_OPENSTUDIO = "3.7.0"
_NAME = "Exterior Convection"
_DESCRIPTION = (
    "Replaces the outside convection coefficient of roofs, walls and windows with published correlations."
)
_ATTRIBUTES = {"Measure Language": "Python", "Measure Type": "EnergyPlusMeasure"}
_TAG = "Envelope.Opaque"


@dataclass(frozen=True)
class MeasureResult:
    """A measure that was written."""

    folder: Path
    files: tuple[Path, ...]
    #: The default of its argument `set`.
    set: str
    #: The Python that it will start.
    python: Path


@dataclass(frozen=True)
class _Argument:
    """What a user of the measure can change in OpenStudio."""

    name: str
    display_name: str
    description: str
    type: Literal["Choice", "Double", "String"]
    default: str | float | None
    choices: Sequence[str] = ()


def write_measure(folder: PathLike, **selection: Unpack[SelectionOptions]) -> MeasureResult:
    """Write an EnergyPlus measure for OpenStudio that does `patch(embed=True)` on a workflow's model.

    Args:
        folder: The measure's own folder. It must be new, empty, or hold a measure from this function.
        **selection: The choice of convection, as for `patch`. Its files are copied into the measure.

    Raises:
        InputError: The input cannot be used.
    """
    folder, chosen = Path(folder), select(**selection)
    if chosen.condensation.enabled:
        raise InputError(
            "A measure cannot carry condensation, which needs our callback. Write it without "
            f"({flag('--no-condensation')} overrules a config file), and use "
            "'ep-convection run --condensation'."
        )
    for name, law in chosen.correlations.items():
        if isinstance(law, FunctionLaw) and law.file_text is None:
            raise InputError(
                f"A measure cannot carry the function of '{name}' out of a script or notebook. Save it in a "
                f"Python file of its own, and name that with {flag('--correlations')}."
            )
    _check_folder(folder)
    arguments, copies = _arguments(chosen), _copies(chosen)
    given = chosen.command
    values = {
        **{kind: given.by_kind.get(kind) for kind in ("roof", "wall", "window")},
        "building-height": given.building_height,
        "ground-level": given.ground_level,
    }
    options = [f"--{option}={value}" for option, value in values.items() if value is not None]
    options += ["--replace-stated"] * chosen.replace_stated
    options += ["--no-condensation"] * (selection.get("condensation") is False)
    fixed = " ".join([*options, *(f"--{option}={name}" for option, name in copies)])
    method = (
        "Starts an installation of ep-convection, and adds what 'patch --embed' writes. Put it after every "
        "measure that changes geometry, constructions or terrain."
        + (f" It is fixed to these options: {fixed}" if fixed else "")
    )
    settings = {
        "ep_convection": __version__,
        "display_name": _NAME,
        "description": _DESCRIPTION,
        "modeler_description": method,
        "arguments": [asdict(argument) for argument in arguments],
        "implied_set": (chosen.set or DEFAULT_SET) if chosen.config_path and not chosen.command.set else None,
        "options": options,
        "files": list(copies),
        "python": sys.executable,
        "python_path": _python_path(),
    }
    files = {
        _SETTINGS: json.dumps(settings, indent=2).encode() + b"\n",
        **{f"resources/{name}": text.encode() for (_, name), text in copies.items()},
        _SCRIPT: resources.files(__package__).joinpath("measure.py.in").read_bytes(),
    }
    files[_XML] = _xml(folder.resolve().name, method, arguments, files)
    protect_inputs(chosen.files, [(folder / name, "a file of the measure") for name in files])
    for name, content in files.items():
        write_atomically(folder / name, content)
    written = tuple(folder / name for name in files)
    return MeasureResult(folder, written, chosen.set or DEFAULT_SET, Path(sys.executable))


def _check_folder(folder: Path) -> None:
    if any(folder.glob("[!.]*")):
        settings = folder / _SETTINGS
        if not (settings.is_file() and b'"ep_convection"' in settings.read_bytes()):
            raise InputError(
                f"{folder}: this folder holds other files, and a measure needs one of its own. Give a new "
                f"one, such as {folder / 'exterior_convection'}."
            )


def _arguments(chosen: ConvectionSelection) -> list[_Argument]:
    return [
        _Argument(
            "set",
            "Set of correlations",
            "A set, or one correlation for the surfaces that it suits. 'ep-convection list' describes them.",
            "Choice",
            chosen.set or DEFAULT_SET,
            list(dict.fromkeys([*SETS, *ENGINE_SETS, *chosen.correlations])),
        ),
        _Argument(
            "canyon_hw",
            "Street canyon height over width",
            "0 for no canyon. Leave it blank for the canyons of the config file or of the model's geometry.",
            "Double",
            chosen.command.canyon_hw,
        ),
        _Argument(
            "python",
            "Python with ep-convection",
            "The full path of the Python program in which ep-convection is installed.",
            "String",
            sys.executable,
        ),
    ]


def _copies(chosen: ConvectionSelection) -> dict[tuple[str, str], str]:
    """Return the text of each file of a selection, by its option and its name in the measure."""
    config = chosen.config_path and str(chosen.config_path.resolve())
    return {
        ("config", "config.toml") if path == config else ("correlations", f"correlations_{number}.py"): text
        for number, (path, text) in enumerate(chosen.sources.items(), 0 if config else 1)
    }


def _python_path() -> list[str]:
    """Return the folders that our Python needs besides its own, such as a checkout that is not installed."""
    home = Path(__file__).absolute().parents[3]
    checkout = [] if home.name in ("site-packages", "dist-packages") else [home]
    given = (Path(entry).absolute() for entry in os.environ.get("PYTHONPATH", "").split(os.pathsep) if entry)
    return list(dict.fromkeys(map(str, (*checkout, *given))))


def _xml(name: str, method: str, arguments: Sequence[_Argument], files: Mapping[str, bytes]) -> bytes:
    """Return measure.xml, by version 3.1 of the schema of the Building Component Library."""

    def add(parent: ElementTree.Element, tag: str, **children: object) -> ElementTree.Element:
        return fill(ElementTree.SubElement(parent, tag), **children)

    def fill(element: ElementTree.Element, /, **children: object) -> ElementTree.Element:
        for tag, text in children.items():
            if text is not None:
                ElementTree.SubElement(element, tag).text = str(text)
        return element

    # The Application takes measures with one uid for versions of each other, and tells them by version_id.
    uid = uuid.uuid5(uuid.NAMESPACE_OID, f"ep-convection measure {name}")
    root = fill(
        ElementTree.Element("measure"),
        schema_version="3.1",
        name="exterior_convection",
        uid=uid,
        version_id=uuid.uuid5(uid, sha256(b"".join(files.values()))),
        xml_checksum=_checksum(_summary()),
        class_name="ExteriorConvection",
        display_name=_NAME,
        description=_DESCRIPTION,
        modeler_description=method,
    )
    listed = add(root, "arguments")
    for item in arguments:
        element = fill(
            add(listed, "argument"),
            name=item.name,
            display_name=item.display_name,
            description=item.description,
            type=item.type,
            required="false",
            model_dependent="false",
            default_value=item.default,
        )
        if item.choices:
            choices = add(element, "choices")
            for choice in item.choices:
                add(choices, "choice", value=choice, display_name=choice)
    add(root, "outputs")
    add(root, "provenances")
    fill(add(root, "tags"), tag=_TAG)
    listed = add(root, "attributes")
    for key, value in _ATTRIBUTES.items():
        add(listed, "attribute", name=key, value=value, datatype="string")
    listed = add(root, "files")
    for path, content in sorted(files.items()):
        element = add(listed, "file")
        if path == _SCRIPT:
            oldest = {"identifier": _OLDEST_OPENSTUDIO, "min_compatible": _OLDEST_OPENSTUDIO}
            add(element, "version", software_program="OpenStudio", **oldest)
        fill(
            element,
            filename=Path(path).name,
            filetype=Path(path).suffix[1:],
            usage_type="script" if path == _SCRIPT else "resource",
            checksum=_checksum(content),
        )
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True) + b"\n"


def _checksum(content: bytes) -> str:
    """Return the checksum by which OpenStudio sees that a measure was edited."""
    crc = zlib.crc32(content.replace(b"\r", b""))
    return f"{crc:08X}"


def _summary() -> bytes:
    """Return the text whose checksum OpenStudio takes for that of measure.xml."""
    attributes = (f"  Name: {key}\n  Value Type: String\n  Value: {v}\n\n" for key, v in _ATTRIBUTES.items())
    return f"Attributes: \n{''.join(attributes)}Tags: \n  {_TAG}\n".encode()
