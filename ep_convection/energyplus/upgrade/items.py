"""A model while it is upgraded: objects with named fields, and what has been noted or refused."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby

from ..engines.finding import dotted
from ..model.objects import as_number
from .schemas import Schema

#: Text in an IDF; text or a number in an epJSON and in what a rule adds. "" is a blank.
Value = str | float
#: The least and the greatest value.
Limits = tuple[Value, Value]
#: An object's type and name, for messages.
Label = tuple[str, str]

#: How many objects a sentence names.
_NAMED = 5


class Refusal(Exception):
    """Raised by a rule that cannot carry its object. The message says why, as a clause."""


@dataclass(eq=False)
class FieldValues:
    """The values of an object's fixed fields, or of one of its repeating groups."""

    values: dict[str, Value] = field(default_factory=dict)
    #: Where each value stood among those of its IDF statement.
    places: dict[str, int] = field(default_factory=dict)

    def __getitem__(self, key: str) -> Value:
        return self.values.get(key, "")

    def __setitem__(self, key: str, value: Value) -> None:
        self.values[key] = value

    @property
    def is_blank(self) -> bool:
        return all(value == "" for value in self.values.values())

    def word(self, key: str) -> str:
        """Return a name or a choice in lower case, as the engine compares them."""
        return str(self[key]).lower()

    def number(self, key: str, default: float | None = None) -> float:
        """Return a number that a rule has to calculate with."""
        number = default if self[key] == "" else as_number(self[key])
        if number is None:
            raise Refusal(f"its {key.replace('_', ' ')} is '{self[key]}', and a number is needed")
        return number

    def pop(self, key: str) -> Value:
        self.places.pop(key, None)
        return self.values.pop(key, "")

    def move(self, key: str, new_key: str, to: "FieldValues | None" = None) -> None:
        """Give a field another name, here or in another record of the same object."""
        to = to or self
        if key in self.places:
            to.places[new_key] = self.places.pop(key)
        if key in self.values:
            to[new_key] = self.values.pop(key)


@dataclass(eq=False)
class Item(FieldValues):
    """One object. Its name, if its type has one, is the field "name"."""

    type: str = ""
    rows: list[FieldValues] = field(default_factory=list)
    #: The position in the file of this object or, if it is `added`, of the one that it was made for.
    origin: int = 0
    added: bool = False
    #: Its key in an epJSON, and the members there that its schema does not know.
    key: str = ""
    unknown: dict[str, object] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return str(self["name"])

    @property
    def label(self) -> Label:
        """Its type and name. An object with no name goes by what it applies to, or by its epJSON key."""
        subject = self["surface_name"] or self["surface_type"] or self["heat_pump_name"]
        return self.type, str(self.name or subject or self.key).partition("\n")[0].strip()

    @property
    def records(self) -> Sequence[FieldValues]:
        return [self, *self.rows]


class Draft:
    """The objects of a model. During a step they pass from the schema `old` to the schema `new`."""

    def __init__(self, schema: Schema) -> None:
        self.old = self.new = schema
        #: The new name of each output, by the name that the user's file gives it.
        self.renamed_outputs: dict[str, str] = {}
        self._items: dict[str, list[Item]] = {}
        self._notes: dict[str, dict[Item, Label]] = {}
        self._refusals: dict[str, dict[Item, Label]] = {}
        self._names: set[str] = set()

    def begin(self, schema: Schema) -> None:
        """Start the step to the next release."""
        self.old, self.new = self.new, schema

    @property
    def types(self) -> list[str]:
        """The lower-case types of its objects."""
        return [name for name, items in self._items.items() if items]

    def __iter__(self) -> Iterator[Item]:
        return iter(self.of(*self._items))

    def of(self, *types: str) -> list[Item]:
        """Return the objects of these types."""
        return [item for name in types for item in self._items.get(name.lower(), ())]

    def find(self, type_name: Value, name: Value) -> Item | None:
        """Return an object by its type and name."""
        return next(
            (item for item in self.of(str(type_name)) if item.word("name") == str(name).lower()), None
        )

    def put(self, item: Item) -> Item:
        self._items.setdefault(item.type.lower(), []).append(item)
        self._names.add(item.word("name"))
        return item

    def add(
        self, after: Item, type_name: str, values: Mapping[str, Value], rows: Iterable[dict[str, Value]] = ()
    ) -> Item:
        """Add an object, which an IDF will have just below `after`."""
        filled = {key: value for key, value in values.items() if value != ""}
        groups = [FieldValues(row) for row in rows]
        return self.put(Item(filled, type=type_name, rows=groups, origin=after.origin, added=True))

    def add_curve(
        self, after: Item, type_name: str, name: str, coefficients: Iterable[Value], limits: Iterable[Limits]
    ) -> None:
        """Add a curve. `limits` are those of each input, and then any of the output."""
        values = [name, *coefficients, *(limit for pair in limits for limit in pair)]
        self.add(after, type_name, dict(zip(self.new[type_name].fields, values, strict=False)))

    def split(self, item: Item, remaining_type: str, added_type: str) -> Item:
        """Move the fields that `remaining_type` no longer has to an added object, and return that."""
        lost = [key for key in item.values if key not in self.new[remaining_type].fields]
        return self.add(item, added_type, {key: item.pop(key) for key in lost})

    def remove(self, item: Item) -> None:
        self._items[item.type.lower()].remove(item)

    def retype(self, item: Item, type_name: str) -> None:
        self.remove(item)
        item.type = type_name
        self.put(item)

    def new_name(self, wanted: str) -> str:
        """Return a name that no object has. It is at most 100 characters long, as older releases demand."""
        suffixes = ("" if number == 1 else f" {number}" for number in count(1))
        names = (wanted[: 100 - len(suffix)].rstrip() + suffix for suffix in suffixes)
        name = next(name for name in names if name.lower() not in self._names)
        self._names.add(name.lower())
        return name

    def note(self, item: Item, change: str) -> None:
        """Record a change in meaning. `change` continues the words "Since 9.5,"."""
        self._notes.setdefault(f"Since {dotted(self.new.version)}, {change}", {})[item] = item.label

    def refuse(self, item: Item, reason: str) -> None:
        self._refusals.setdefault(reason, {})[item] = item.label

    def changes(self) -> list[str]:
        """Return one sentence or two for each kind of change in meaning."""
        changes = [f"{text} This affects {_listed(labels.values())}." for text, labels in self._notes.items()]
        if self.renamed_outputs:
            pairs = (f"'{old}' is now '{new}'" for old, new in self.renamed_outputs.items())
            changes.append(f"Output variables and meters have new names: {_some(pairs)}.")
        return changes

    def refusals(self) -> list[str]:
        """Return a sentence for each reason to refuse the model."""
        sentences = [f"{_listed(labels.values())}: {reason}." for reason, labels in self._refusals.items()]
        rest = len(sentences) - 2 * _NAMED
        return sentences[: 2 * _NAMED] + ([f"There are {rest} more such faults."] if rest > 0 else [])


def _listed(labels: Iterable[Label]) -> str:
    """Name the first few of some objects.

    >>> _listed([("Lights", "A"), ("Lights", "B"), ("Timestep", "")])
    "Lights 'A', 'B' and Timestep"
    """
    named = []
    for type_name, objects in groupby(labels, key=lambda label: label[0]):
        first, *others = (name for _, name in objects)
        named += [f"{type_name} '{first}'" if first else type_name, *(f"'{name}'" for name in others if name)]
    return _some(named)


def _some(phrases: Iterable[str]) -> str:
    """List the first few of some phrases.

    >>> _some("ab"), _some("abcdefg")
    ('a and b', 'a, b, c, d, e and 2 more')
    """
    named = list(dict.fromkeys(phrases))
    if len(named) > _NAMED:
        named[_NAMED:] = [f"{len(named) - _NAMED} more"]
    return " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))
