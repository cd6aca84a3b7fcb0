"""Each difference between two releases' schemas is carried over, refused, or stated to mean nothing."""

import inspect
import re
from dataclasses import replace
from itertools import pairwise, product

import pytest

from ep_convection.energyplus.upgrade.procedures import envelope, hvac, simulation, tables
from ep_convection.energyplus.upgrade.schemas import VERSIONS, schema
from ep_convection.energyplus.upgrade.steps import matches, step_to, translated


def unsettled(old, new, all_rules):
    """The differences that the rules leave. Narrower limits and new lists of choices are checked by value."""
    for name in sorted(old.names.values()):
        rules = [rule for rule in all_rules if rule.takes(name)]
        if name == "Version" or any(".*" in r.covers or (r.refuse and not r.when) for r in rules):
            continue
        new_name = next((rule.becomes for rule in rules if rule.becomes), name)
        if new_name not in new:
            yield f"{name} is gone"
        elif old[name] != new[new_name]:
            yield from (f"{name}: {fault}" for fault in field_faults(old[name], new[new_name], rules))


def field_faults(old, new, rules):
    def excused(key, *kinds):
        return any(matches(pattern, key) for r in rules for kind in kinds for pattern in getattr(r, kind))

    def refused(key, value):
        return any(rule.refuse and key in rule.when and matches(rule.when[key], value) for rule in rules)

    def carried(key, value):
        for rule in rules:
            value = translated(rule.choices, value) if rule.fields and matches(rule.fields, key) else value
        return str(value).lower()

    filled, taken = {key for rule in rules for key in rule.fill}, set()
    for key, before in {**old.fields, **old.group}.items():
        new_key = key
        for rule in rules:
            new_key = translated(rule.repeat, translated(rule.rename, new_key))
        listed = key in old.group or excused(key, "repeat")
        after = (new.group if listed else new.fields).get(new_key)
        if new_key in taken and not listed:
            yield f"two fields become {new_key}"
        taken.add(new_key)
        if excused(key, "covers", "remove"):
            continue
        if after is None:
            yield f"{key} is gone"
            continue
        for choice in before.choices if after.choices else ():
            if carried(key, choice) not in {*after.choices, ""} and not refused(key, choice):
                yield f"{key} has lost {choice}"
        if excused(key, "same"):
            continue
        if before.units != after.units or (before.kind == "string") != (after.kind == "string"):
            yield f"{key} has other units"
        if not (before.required or key in filled or refused(key, "")):
            if (carried(key, before.default) or "none") != str(
                after.default
            ).lower() and before.default != after.default:
                yield f"{key} has another default"
            if after.required and not listed:
                yield f"{key} is now required"
    for key, field in new.fields.items():
        if field.required and key not in taken | filled and not excused(key, "covers"):
            yield f"{key} is new and required"


@pytest.mark.parametrize(("old", "new"), list(pairwise(VERSIONS)), ids=str)
def test_every_difference_has_a_rule(old, new):
    assert list(unsettled(schema(old), schema(new), step_to(new).rules)) == []


@pytest.mark.parametrize(
    ("version", "type_name", "key", "fault"),
    [
        ((9, 0), "Boiler:HotWater", "remove", "design_water_outlet_temperature is gone"),
        ((9, 3), "Building", "fill", "minimum_number_of_warmup_days has another default"),
        ((9, 3), "Building", "same", "loads_convergence_tolerance_value has other units"),
        ((9, 6), "AirflowNetwork:MultiZone:ReferenceCrackConditions", "fill", "temperature is now required"),
        ((23, 2), "DistrictHeating", "becomes", "is gone"),
        ((23, 2), "Coil:Heating:WaterToAirHeatPump:EquationFit", "covers", "is new and required"),
        ((24, 1), "People", "choices", "has lost zoneaveraged"),
    ],
)
def test_a_missing_rule_is_noticed(version, type_name, key, fault):
    rules = [
        replace(rule, **{key: type(getattr(rule, key))()}) if rule.takes(type_name) else rule
        for rule in step_to(version).rules
    ]
    found = unsettled(schema(VERSIONS[VERSIONS.index(version) - 1]), schema(version), rules)
    assert any(line.startswith(type_name) and line.endswith(fault) for line in found)


@pytest.mark.parametrize(("old", "new"), list(pairwise(VERSIONS)), ids=str)
def test_rules_name_what_exists(old, new):
    """A misspelt type or field would make a rule do nothing."""
    for rule in step_to(new).rules:
        for pattern in rule.types:
            assert any(map(replace(rule, types=[pattern]).takes, schema(old).names)), pattern
        types = [schema(old)[name] for name in schema(old).names if rule.takes(name)]
        keys = {key for known in types for key in (*known.fields, *known.group)}
        for pattern in (*rule.when, *rule.rename, *rule.repeat, *rule.remove, *filter(None, [rule.fields])):
            assert any(matches(pattern, key) for key in keys), pattern
        for key, known in product(rule.fill, types):
            assert key in schema(new)[rule.becomes or known.name].fields


def test_a_numbered_field_joins_its_namesake_in_the_repeating_group():
    """Two fields of one kind that changed places would satisfy the schemas."""
    pairs = [
        pair for version in VERSIONS[1:] for rule in step_to(version).rules for pair in rule.repeat.items()
    ]
    assert len(pairs) > 10
    assert [(old, new) for old, new in pairs if re.sub(r"_\(\\d\+?\)", "", old) != new] == []


def test_every_procedure_is_used():
    used = {rule.run for version in VERSIONS[1:] for rule in step_to(version).rules if rule.run}
    procedures = {
        f"{function.__module__.rpartition('.')[2]}.{name}"
        for module in (envelope, hvac, simulation, tables)
        for name, function in inspect.getmembers(module, inspect.isfunction)
        if not name.startswith("_") and len(inspect.signature(function).parameters) == 2
    }
    assert used == procedures
