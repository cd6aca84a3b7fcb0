"""Tags as ``Matrix:TwoDimension`` objects, which every version of EnergyPlus accepts and none acts on.

A matrix holds numbers only. So a tag names its surface in its own name, and gives its correlation by a
code. A built-in name's code follows from its letters, so it is the same in every model and release. The
names in use are also spelled out by ``epconv_name`` objects; only those, as eppy is slow to save a matrix.
"""

import zlib
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any

from ...correlations.inputs import ROUGHNESS_NAMES, roughness_class
from ...correlations.registry import LATER_NAMES, REGISTRY, displaced_name
from ...correlations.sets import ENGINE, ENGINE_SETS, SETS, SHARED_NAMES, absent_name, taken_by_user
from ...errors import InputError
from ...files import sha256
from ...geometry.surface import KINDS, Scene
from ...selection.options import ModelWideSelection, check_numbers
from ...selection.tags import FIELDS, Tag, Tags, check_tag_format, check_values
from ...selection.values import Overrides
from ..model.document import Document
from ..model.objects import OWN_PREFIX, Entry, ModelObject
from ..model.schema import Layout

MATRIX = Layout("Matrix:TwoDimension", ("name", "number_of_rows", "number_of_columns"), "values", ("value",))

#: The first word of a matrix's name gives its role.
_HEADER, _NAME, _TAG, _ADDED = (OWN_PREFIX + role for role in ("model", "name", "tag", "added"))
_INSULATION = f"{OWN_PREFIX}insulation"
_LONGEST_NAME = 100  # bytes
_UNSET = -1
#: The numbers that end the header: the first format with each, its title, and the value that leaves it unset.
_NUMBERS = {
    "canyon_hw": (1, "Every H/W", _UNSET),
    "building_height": (2, "Building height {m}", _UNSET),
    "ground_level": (2, "Ground level {m}", -9999),  # it may well be -1
}


def _code(name: str) -> int:
    return 10_000 + zlib.crc32(name.lower().encode()) % 90_000


#: The codes of the built-in names.
CODES = {name: _code(name) for name in (ENGINE, *REGISTRY, *SETS, *ENGINE_SETS)}


def read_tags(document: Document, scene: Scene, correlations: Iterable[str]) -> Tags:
    """Return a model's tags. `correlations` are the known names, whose letter case is restored."""
    headers = _with_role(document, _HEADER)
    if not headers:
        if _with_role(document, _TAG):
            raise InputError(
                f"{document.path}: it has tags, but {MATRIX.type} '{_HEADER}' is missing. Restore that "
                "object, or take the tags out with 'ep-convection patch --remove'."
            )
        return Tags()
    header = headers[0]
    version = header.parse_number(header.rows[0][0] if header.rows else "", "format")
    check_tag_format(version, header.where)
    spelling = {name.lower(): name for name in correlations}
    names: dict[float, str] = {code: _meaning(name, code, spelling) for name, code in CODES.items()}
    for item in _with_role(document, _NAME):
        (code,), name = _numbers(item, 1), _subject(item).lower()
        names[code] = _meaning(name, code, spelling)
    surfaces = {_label(_TAG, surface.name).casefold(): surface.name for surface in scene.surfaces}
    records: dict[str, Tag] = {}
    for item in _with_role(document, _TAG):
        surface = surfaces.get(item.name.casefold(), _subject(item))
        if surface in records:
            raise InputError(f"{item.where}: this surface has two tags. Delete one.")
        records[surface] = _read_tag(item, surface, names)
    return Tags(list(records.values()), _read_choice(header, version, names))


def _meaning(name: str, code: float, spelling: Mapping[str, str]) -> str:
    """Return the known name for a stored one. Its code tells a user's law from a built-in namesake."""
    for later in LATER_NAMES:
        displaced = displaced_name(later)
        if name == displaced or (name == later and code == CODES[later]):
            return spelling.get(displaced, later)
    if name in SHARED_NAMES and code != CODES[name] and not taken_by_user(name, spelling):
        return absent_name(name)
    return spelling.get(name, name)


def tag_entries(tags: Tags, correlations: Container[str]) -> list[Entry]:
    """Return the objects that hold `tags`. `correlations` are the known names."""
    chosen = (tags.choice.set, *(tags.choice.by_kind.get(kind) for kind in KINDS))
    used = {*chosen, *(side.correlation for tag in tags.records for side in (tag.values, tag.derived))}
    codes: dict[str | None, int] = {}
    for number, name in enumerate(sorted(filter(None, used)), 1):
        codes[name] = number if taken_by_user(name, correlations) else CODES.get(name, number)
    header: list[tuple[float, str]] = [(tags.format, "Format of the tags")]
    for title, choice in zip(("Set", *(f"Every {kind}" for kind in KINDS)), chosen, strict=True):
        code = codes.get(choice, _UNSET)
        header.append((code, f"{title} ({code} is {choice or 'unset'})"))
    for key, (since, title, unset) in _NUMBERS.items():
        if tags.format >= since:
            value = getattr(tags.choice, key)
            header.append((unset if value is None else value, f"{title} ({unset} is unset)"))
    return [
        _matrix(_HEADER, header),
        *(_tag_entry(tag, codes) for tag in tags.records),
        *(_matrix(f"{_NAME} {name}", [(code, "Its code")]) for name, code in codes.items()),
    ]


def insulation_tags(materials: Iterable[str]) -> list[Entry]:
    """Return the objects by which a patched model remembers the materials of its insulation."""
    cell = 1, "On roofs, this material's conductivity varies with temperature"
    return [_matrix(f"{_INSULATION} {name}", [cell]) for name in materials]


def tagged_insulation(document: Document) -> tuple[str, ...]:
    """Return the materials that a model's tags name."""
    return tuple(map(_subject, _with_role(document, _INSULATION)))


def claim_entry(entry: Entry) -> Entry:
    """Return the object that marks as ours an added object of a type that has no name."""
    return _matrix(claim_name(str(next(iter(entry.fields.values())))), [(1, f"Added: its {entry.type}")])


def claim_name(first_field: str) -> str:
    """Return the name of the `claim_entry` for an object with this first field."""
    return _label(_ADDED, first_field)


def _label(role: str, surface: str) -> str:
    """Name an object after a surface. A long name is cut, and ends in a digest of the whole."""
    whole = f"{role} {surface}".encode(errors="replace")
    if len(whole) <= _LONGEST_NAME:
        return f"{role} {surface}"
    digest = sha256(surface.casefold().encode(errors="replace"))[:10]
    return f"{whole[: _LONGEST_NAME - len(digest) - 1].decode(errors='ignore')}~{digest}"


def _with_role(document: Document, role: str) -> list[ModelObject]:
    return [item for item in document.read(MATRIX) if item.word("name").partition(" ")[0] == role]


def _subject(item: ModelObject) -> str:
    return item.name.partition(" ")[2].strip()


def _matrix(name: str, cells: Sequence[tuple[float, str]], rows: int = 1) -> Entry:
    """Return a matrix of `cells`, each a number with its comment."""
    return Entry(
        MATRIX.type,
        dict(zip(MATRIX.fields, (name, rows, len(cells) // rows), strict=True)),
        MATRIX.list_key,
        [{"value": value} for value, _ in cells],
        {position: comment for position, (_, comment) in enumerate(cells, len(MATRIX.fields))},
    )


def _tag_entry(tag: Tag, codes: Mapping[str | None, int]) -> Entry:
    def row(values: Overrides) -> list[Any]:
        numbers = (values.natural_length_m, values.forced_length_m, values.canyon_hw)
        return [codes[values.correlation], roughness_class(str(values.roughness)), *numbers]

    now = row(tag.values)
    comments = [
        f"Correlation ({now[0]} is {tag.values.correlation}; the codes are listed above)",
        f"Roughness ({now[1]} is {tag.values.roughness}; 1 VeryRough to 6 VerySmooth)",
        "Natural length {m}",
        "Forced length {m}",
        "Canyon H/W (0 is no canyon)",
        *(f"As derived, do not edit: {key}" for key in FIELDS),
        *(f"Keep if the model changes (1 or 0): {key}" for key in FIELDS),
    ]
    values = [*now, *row(tag.derived), *(int(key in tag.kept) for key in FIELDS)]
    return _matrix(_label(_TAG, tag.surface), list(zip(values, comments, strict=True)), rows=3)


def _numbers(item: ModelObject, count: int) -> list[float]:
    if len(item.rows) != count:
        raise InputError(
            f"{item.where} has {len(item.rows)} values in place of {count}. Restore the others, or delete "
            "the object."
        )
    return [item.parse_number(text, f"value {number}") for number, (text,) in enumerate(item.rows, 1)]


def _named(code: float, names: Mapping[float, str], item: ModelObject) -> str:
    if code not in names:
        known = ", ".join(f"{number:g} {name}" for number, name in names.items())
        raise InputError(f"{item.where}: no correlation has the code {code:g}. Choose from: {known}.")
    return names[code]


def _read_choice(header: ModelObject, version: float, names: Mapping[float, str]) -> ModelWideSelection:
    unset = {key: value for key, (since, _, value) in _NUMBERS.items() if version >= since}
    _, *values = _numbers(header, 2 + len(KINDS) + len(unset))
    codes, numbers = values[: -len(unset)], dict(zip(unset, values[-len(unset) :], strict=True))
    given = {key: number for key, number in numbers.items() if number != unset[key]}
    name, *by_kind = (None if code == _UNSET else _named(code, names, header) for code in codes)
    return ModelWideSelection(
        name,
        {kind: correlation for kind, correlation in zip(KINDS, by_kind, strict=True) if correlation},
        **check_numbers(given, lambda key: f"{header.where}: {key}"),
    )


def _read_tag(item: ModelObject, surface: str, names: Mapping[float, str]) -> Tag:
    def read(code: float, roughness: float, *others: float) -> Overrides:
        if roughness not in range(1, len(ROUGHNESS_NAMES) + 1):
            raise InputError(
                f"{item.where}: roughness is {roughness:g}. Give its class, a whole number from "
                "1 (VeryRough) to 6 (VerySmooth)."
            )
        return Overrides(_named(code, names, item), ROUGHNESS_NAMES[int(roughness) - 1], *others)

    size = len(FIELDS)
    numbers = _numbers(item, 3 * size)
    kept = frozenset(key for key, flag in zip(FIELDS, numbers[2 * size :], strict=True) if flag)
    tag = Tag(surface, read(*numbers[:size]), read(*numbers[size : 2 * size]), kept)
    check_values(vars(tag.overrides), item.where)
    return tag
