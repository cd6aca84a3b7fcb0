"""Every value that an upgrade rule writes, against the cases in support/upgrade_cases."""

import re
from dataclasses import replace

import pytest
from support.upgrade_cases import from_9_4, until_9_3

from ep_convection.energyplus.engines.finding import dotted
from ep_convection.energyplus.model.objects import as_number
from ep_convection.energyplus.upgrade.items import Draft, FieldValues, Item
from ep_convection.energyplus.upgrade.models import check_fields
from ep_convection.energyplus.upgrade.schemas import VERSIONS, schema
from ep_convection.energyplus.upgrade.steps import step_to

CASES = until_9_3.CASES + from_9_4.CASES
RELEASES = {dotted(version): version for version in VERSIONS[1:]}


def parsed(text):
    """The objects of a case."""
    for statement in filter(str.strip, text.split(";")):
        type_name, body = re.split(r":\s", statement.strip(), maxsplit=1)
        fixed, *rows = (
            {key: value.strip() for key, value in re.findall(r"(\w+)=([^,]*)", part)}
            for part in body.split("|")
        )
        yield Item(fixed, type=type_name, rows=[FieldValues(row) for row in rows])


def contents(items):
    """Objects in a form that compares equal if they hold the same, with numbers to seven digits."""

    def plain(value):
        number = as_number(value)
        return value if number is None else f"{float(f'{number:.12f}') + 0:.7g}"

    return sorted(
        (
            item.type,
            *(sorted((k, plain(v)) for k, v in record.values.items() if v != "") for record in item.records),
        )
        for item in items
    )


def check(case, rules=None):
    version = RELEASES[case.release]
    model = Draft(schema(VERSIONS[VERSIONS.index(version) - 1]))
    for item in parsed(case.before + case.beside):
        model.put(item)
    check_fields(model)
    assert not model.refusals()
    model.begin(schema(version))
    (rules or step_to(version)).apply(model)
    if case.refused:
        assert re.search(case.refused, " ".join(model.refusals()))
        return
    check_fields(model)
    assert not model.refusals()
    assert contents(model) == contents(parsed(case.after + case.beside))
    if case.notes is not None:
        assert len(model.changes()) == len(case.notes), model.changes()
        assert all(map(re.search, case.notes, model.changes())), model.changes()


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.release)
def test_a_step_writes_what_the_engine_documents(case):
    check(case)


def spoilt(release):
    """Yield each thing that a release's rules write, with the rules in which only that is wrong."""
    for table in ("variables", "resources"):
        for key in getattr(release, table):
            yield key, replace(release, **{table: {**getattr(release, table), key: "wrong"}})
    for at, rule in enumerate(release.rules):
        edits = [(key, {"choices": {**rule.choices, key: "wrong"}}) for key in rule.choices]
        edits += [(key, {"fill": {**rule.fill, key: "wrong"}}) for key in rule.fill]
        edits += [(getattr(rule, key), {key: ""}) for key in ("run", "becomes") if getattr(rule, key)]
        for name, edit in edits:
            rules = [*release.rules[:at], replace(rule, **edit), *release.rules[at + 1 :]]
            yield f"{rule.types[0]}: {name}", replace(release, rules=rules)


def untested(release, cases):
    def noticed(case, rules):
        try:
            check(case, rules)
        except (AssertionError, KeyError):
            return True
        return False

    cases = [case for case in cases if case.release == release and not noticed(case, None)]
    wrong = spoilt(step_to(RELEASES[release]))
    return [name for name, rules in wrong if not any(noticed(case, rules) for case in cases)]


@pytest.mark.parametrize("release", RELEASES)
def test_every_written_value_has_a_case(release):
    assert untested(release, CASES) == []


def test_a_missing_case_is_noticed():
    others = [case for case in CASES if "ReferenceCrackConditions" not in case.before]
    assert untested("9.6", others) == [
        "AirflowNetwork:MultiZone:ReferenceCrackConditions: reference_temperature"
    ]
