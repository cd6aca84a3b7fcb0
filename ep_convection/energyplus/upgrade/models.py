"""Carrying an IDF or epJSON model to a later version of EnergyPlus, one release at a time.

Each object is read into named fields by its version's schema, so that inserted and reordered fields need no
rule. `rules/` holds one file for each release with all that the schemas do not settle.
"""

from typing import NamedTuple

from ...errors import InputError, flag
from ..engines.finding import dotted
from ..model.document import Document, IdfDocument, JsonDocument
from ..model.objects import as_number
from ..model.schema import Version
from . import formats
from .items import Draft, Value
from .schemas import VERSIONS, Field, schema
from .steps import step_to

#: The engine takes either word where a field allows one of them.
_AUTOMATIC = {"autosize", "autocalculate"}


class Upgrade(NamedTuple):
    """A model carried to a later version."""

    #: The upgraded model, in the format and the encoding of the original.
    data: bytes
    #: Sentences that say what the rules know to have changed in meaning.
    changes: list[str]


def upgrade_model(document: Document, target: Version) -> Upgrade:
    """Carry a model to the version `target`. An object that no rule covers is refused by name."""
    versions = _versions(document, target)
    if not versions:
        return Upgrade(document.data, [])
    model = read_objects(document)
    _stop_if_refused(document, target, model)
    if document.version != VERSIONS[0]:
        step_to(document.version).apply_to_leftovers(model)
    check_fields(model)
    check_values(model)
    refusals = model.refusals()
    if refusals:
        raise InputError(
            f"{document.path}: it is no valid model of its own Version, so it cannot be upgraded. "
            f"{' '.join(refusals)} Correct these objects. Or, if the model was made for an earlier release, "
            f"state that one as its Version, for {flag('--upgrade')} or for IDFVersionUpdater."
        )
    for version in versions:
        model.begin(schema(version))
        step_to(version).apply(model)
        _stop_if_refused(document, target, model)
        check_fields(model)
        _stop_if_refused(document, target, model)
    for item in model.of("Version"):
        item["version_identifier"] = dotted(target)
    check_values(model)
    _stop_if_refused(document, target, model)
    write = formats.write_idf if isinstance(document, IdfDocument) else formats.write_epjson
    data = document.source.encode(write(document, model))  # type: ignore[arg-type]
    return Upgrade(data, model.changes())


def read_objects(document: Document) -> Draft:
    """Return all objects of a model, with their fields named by its version's schema."""
    model = Draft(schema(document.version))
    if isinstance(document, IdfDocument):
        formats.read_idf(document, model)
    elif isinstance(document, JsonDocument):
        formats.read_epjson(document, model)
    return model


def check_fields(model: Draft) -> None:
    """Refuse each object that has a type or a filled field that the release of the latest step lacks."""
    engine = model.new.engine
    for item in model:
        if item.type not in model.new:
            model.refuse(item, f"{engine} has no such type of object")
            continue
        known = model.new[item.type]
        for record in item.records:
            for key in record.values.keys() - (known.fields if record is item else known.group).keys():
                if record.pop(key) != "":
                    model.refuse(item, f"{engine} has no field {key} there")
        for key in item.unknown.keys() & {*known.fields, known.list_key}:
            model.refuse(item, f"its member {key} had no effect before {engine}")


def check_values(model: Draft) -> None:
    """Refuse each object with a value that the engine of the latest step would reject."""
    engine = model.new.engine
    for item in model:
        known = model.new[item.type]
        for key, field in known.fields.items():
            if field.required and item[key] == "" and key != "name":
                model.refuse(item, f"{field.label} is blank, and {engine} needs it")
        for record in item.records:
            for key, value in record.values.items():
                field = (known.fields if record is item else known.group)[key]
                if value == "" or _allowed(field, value):
                    continue
                if str(value).startswith("=") and model.of("Parametric:SetValueForRun", "Parametric:Logic"):
                    model.refuse(item, "the ParametricPreprocessor has yet to work out its values")
                else:
                    model.refuse(item, f"{field.label} is '{value}', which {engine} does not allow")


def _allowed(field: Field, value: Value) -> bool:
    word = str(value).lower()
    if field.kind == "string":
        return not field.choices or word in field.choices
    number = as_number(value)
    if number is None:
        return word in field.choices or (word in _AUTOMATIC and not _AUTOMATIC.isdisjoint(field.choices))
    return field.limits[0] <= number <= field.limits[1] and (field.kind == "number" or number % 1 == 0)


def _versions(document: Document, target: Version) -> list[Version]:
    """Return the releases to pass through."""
    start = f"{document.path}: its Version is {dotted(document.version)}"
    if document.version > target:
        raise InputError(
            f"{start}, and a model cannot be carried back to EnergyPlus {dotted(target)}. "
            f"Install EnergyPlus {dotted(document.version)}, and name its folder with {flag('--energyplus')}."
        )
    if document.version != target and not {document.version, target} <= set(VERSIONS):
        raise InputError(
            f"{start} and the engine's is {dotted(target)}, but upgrading covers only the releases from "
            f"{dotted(VERSIONS[0])} to {dotted(VERSIONS[-1])}. {_advice(document)}"
        )
    return [version for version in VERSIONS if document.version < version <= target]


def _stop_if_refused(document: Document, target: Version, model: Draft) -> None:
    refusals = model.refusals()
    if refusals:
        raise InputError(
            f"{document.path}: it cannot be upgraded from {dotted(document.version)} to {dotted(target)} "
            f"without guessing. {' '.join(refusals)} {_advice(document)}"
        )


def _advice(document: Document) -> str:
    as_idf = " (it takes IDF, which ConvertInputFormat writes)" if isinstance(document, JsonDocument) else ""
    return f"Convert the model with IDFVersionUpdater, which comes with EnergyPlus{as_idf}."
