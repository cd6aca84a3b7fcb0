"""The rules that carry a model from one release to the next. `rules/README.md` describes their files."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from pkgutil import resolve_name

from ..engines.finding import dotted
from ..model.schema import Version
from .items import Draft, FieldValues, Item, Refusal, Value
from .procedures.simulation import rename_outputs

#: The fields in which one object gives the type of another.
_TYPE_FIELD = re.compile(r".*object_type.*")


def matches(pattern: str, text: Value) -> re.Match[str] | None:
    """Match all of a field's name or value, in any case."""
    return re.fullmatch(pattern, str(text), re.IGNORECASE)


def translated(patterns: Mapping[str, Value], text: Value) -> Value:
    """Return the replacement of the first pattern that matches `text`, or else `text`."""
    for pattern, replacement in patterns.items():
        match = matches(pattern, text)
        if match:
            return match.expand(replacement) if isinstance(replacement, str) else replacement
    return text


@dataclass(frozen=True)
class UpgradeRule:
    """One table of a rules file."""

    types: Sequence[str]
    when: Mapping[str, str] = field(default_factory=dict)
    refuse: str = ""
    run: str = ""
    covers: Sequence[str] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    repeat: Mapping[str, str] = field(default_factory=dict)
    remove: Sequence[str] = ()
    fields: str = ""
    choices: Mapping[str, Value] = field(default_factory=dict)
    fill: Mapping[str, Value] = field(default_factory=dict)
    becomes: str = ""
    same: Sequence[str] = ()
    note: str = ""
    leftovers: bool = False

    def takes(self, type_name: str) -> bool:
        return any(fnmatchcase(type_name.lower(), pattern.lower()) for pattern in self.types)

    def apply(self, model: Draft) -> None:
        items = [item for item in model.of(*filter(self.takes, model.types)) if self._holds(item)]
        for item in items:
            try:
                self._edit(model, item)
            except Refusal as refusal:
                model.refuse(item, str(refusal))
        if self.becomes and items:
            for record in (record for item in model for record in item.records):
                for key, value in record.values.items():
                    if _TYPE_FIELD.fullmatch(key) and self.takes(str(value)):
                        record[key] = self.becomes

    def _holds(self, item: Item) -> bool:
        """Tell whether an object meets `when`. For a repeating field, one of its groups is enough."""
        if not self.when:
            return True
        repeating = any(key in row.values for row in item.rows for key in self.when)
        return any(
            all(matches(pattern, record[key]) for key, pattern in self.when.items())
            for record in (item.records if repeating else [item])
        )

    def _edit(self, model: Draft, item: Item) -> None:
        if self.refuse:
            raise Refusal(self.refuse)
        changed = bool(self.run or self.becomes or self.when)
        if self.run:
            resolve_name(f"{__package__}.procedures.{self.run}")(model, item)
        if self.repeat:
            self._gather(item)
        if self.rename or self.remove or self.choices:
            for record in item.records:
                changed |= self._edit_values(record)
        for key, value in self.fill.items():
            if item[key] == "":
                item[key], changed = value, True
        if self.becomes:
            model.retype(item, self.becomes)
        if self.note and changed:
            model.note(item, self.note)

    def _edit_values(self, record: FieldValues) -> bool:
        """Rename, remove and translate. Return whether a value was lost or changed."""
        changed = False
        for key, value in list(record.values.items()):
            if any(matches(pattern, key) for pattern in self.remove):
                changed |= record.pop(key) != ""
                continue
            if self.choices and value != "" and matches(self.fields, key):
                record[key] = translated(self.choices, value)
                changed |= record[key] != value
            new_key = str(translated(self.rename, key))
            if new_key != key:
                record.move(key, new_key)
        return changed

    def _gather(self, item: Item) -> None:
        """Turn numbered fields into repeating groups."""
        for key in list(item.values):
            for pattern, new_key in self.repeat.items():
                match = matches(pattern, key)
                if match:
                    item.rows += (FieldValues() for _ in range(int(match[1]) - len(item.rows)))
                    item.move(key, new_key, item.rows[int(match[1]) - 1])
        item.rows = [row for row in item.rows if not row.is_blank]


@dataclass(frozen=True)
class ReleaseRules:
    """One rules file."""

    rules: Sequence[UpgradeRule]
    variables: Mapping[str, str] = field(default_factory=dict)
    resources: Mapping[str, str] = field(default_factory=dict)

    def apply(self, model: Draft) -> None:
        for rule in self.rules:
            rule.apply(model)
        if self.variables or self.resources:
            rename_outputs(model, self.variables, self.resources)

    def apply_to_leftovers(self, model: Draft) -> None:
        """Mend the older spellings in a model that already has this release's Version object."""
        replace(self, rules=[rule for rule in self.rules if rule.leftovers]).apply(model)


@cache
def step_to(version: Version) -> ReleaseRules:
    """Return the step from the release before `version`."""
    data = tomllib.loads((files(__package__) / "rules" / f"{dotted(version)}.toml").read_text("utf-8"))
    return ReleaseRules([UpgradeRule(**rule) for rule in data.pop("rule", ())], **data)
