"""The object types of each release, from the epJSON schemas that idfkit ships."""

import marshal
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from ..engines.finding import dotted
from ..model.schema import Version

#: The releases that a model can be carried between.
VERSIONS: tuple[Version, ...] = (
    (8, 9),
    *((9, minor) for minor in range(7)),
    *((major, minor) for major in range(22, 26) for minor in (1, 2)),
)


@dataclass(frozen=True)
class Field:
    """What a schema says of one field."""

    #: The field's name in an IDF's comments.
    label: str
    #: "number", "integer" or "string". A numeric field may have choices too, such as Autosize.
    kind: str
    #: The choices by their lower-case spelling. A string field without any takes all text.
    choices: Mapping[str, str]
    default: str | float | None
    required: bool
    units: str | None
    #: The least and the greatest value allowed.
    limits: tuple[float, float]


@dataclass(frozen=True)
class ObjectType:
    """An object type's fixed fields, and the group of fields that repeats after them, in IDF order."""

    name: str
    fields: Mapping[str, Field]
    group: Mapping[str, Field]
    #: The epJSON key of the list of repeating groups.
    list_key: str


class Schema:
    """The object types of one release."""

    def __init__(self, version: Version) -> None:
        from idfkit import ENERGYPLUS_VERSIONS, SchemaManager

        self.version = version
        #: For messages.
        self.engine = f"EnergyPlus {dotted(version)}"
        manager = SchemaManager()
        source = manager.get_schema(next(known for known in ENERGYPLUS_VERSIONS if known[:2] == version))
        #: The types' names by their lower-case spelling.
        self.names: dict[str, str] = {name.lower(): name for name in source.object_types}
        # A model uses few of the types, and packed they take a tenth of the memory.
        self._packed = {name: marshal.dumps(source.get_object_schema(name)) for name in source.object_types}
        self._types: dict[str, ObjectType] = {}
        manager.clear_cache()

    def __contains__(self, name: str) -> bool:
        return name.lower() in self.names

    def __getitem__(self, name: str) -> ObjectType:
        name = self.names[name.lower()]
        if name not in self._types:
            self._types[name] = _object_type(name, marshal.loads(self._packed[name]))
        return self._types[name]


@cache
def schema(version: Version) -> Schema:
    """Return the schema of one of `VERSIONS`."""
    return Schema(version)


def _object_type(name: str, source: dict[str, Any]) -> ObjectType:
    legacy = source["legacy_idd"]
    (body,) = source["patternProperties"].values()
    properties = {**body.get("properties", {}), "name": source.get("name", {})}
    required = [*body.get("required", ()), *(["name"] if properties["name"].get("is_required") else [])]
    list_key = legacy.get("extension", "")
    row = properties[list_key]["items"] if list_key else {}

    def field(key: str, entry: dict[str, Any], needed: bool) -> Field:
        forms = entry.get("anyOf", [entry])
        kinds = {form.get("type") for form in forms}
        free_text = any(form.get("type") == "string" and "enum" not in form for form in forms)
        choices = (choice for form in forms for choice in form.get("enum", ()) if isinstance(choice, str))
        numeric = [kind for kind in ("number", "integer") if kind in kinds and not free_text]
        return Field(
            legacy["field_info"].get(key, {}).get("field_name", key),
            numeric[0] if numeric else "string",
            {} if free_text else {choice.lower(): choice for choice in choices if choice},
            entry.get("default"),
            needed,
            entry.get("units"),
            (_limit(forms[0], "minimum", -math.inf), _limit(forms[0], "maximum", math.inf)),
        )

    return ObjectType(
        name,
        {key: field(key, properties[key], key in required) for key in legacy["fields"]},
        {
            key: field(key, row["properties"][key], key in row.get("required", ()))
            for key in legacy.get("extensibles", ())
        },
        list_key,
    )


def _limit(form: dict[str, Any], side: str, unlimited: float) -> float:
    # Older schemas flag a limit as exclusive; later ones give the exclusive limit itself.
    exclusive = form.get(f"exclusive{side.capitalize()}", False)
    if exclusive is False:
        return form.get(side, unlimited)
    return math.nextafter(form[side] if exclusive is True else exclusive, -unlimited)
