"""Run periods and reports. Output variables and meters get their new names wherever they are mentioned."""

import calendar
import re
from collections.abc import Mapping
from itertools import product

from ..items import Draft, Item, Refusal

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
#: The year that the engine gives a run period that states neither year nor weekday.
_DEFAULT_YEAR = 2017
#: The calendar repeats after this many years.
_CYCLE = 28

#: The fields that name a variable or a meter.
_USES = {
    "DemandManagerAssignmentList": "meter_name",
    "ElectricLoadCenter:Distribution": "generator_track_meter_scheme_meter_name "
    "storage_control_track_meter_name",
    "ElectricLoadCenter:Transformer": "meter_name",
    "EnergyManagementSystem:Sensor": "output_variable_or_output_meter_name",
    "ExternalInterface:FunctionalMockupUnitExport:From:Variable": "output_variable_name",
    "ExternalInterface:FunctionalMockupUnitImport:From:Variable": "output_variable_name",
    "Meter:Custom": "output_variable_or_meter_name",
    "Meter:CustomDecrement": "source_meter_name output_variable_or_meter_name",
    "Output:Meter": "key_name",
    "Output:Meter:Cumulative": "key_name",
    "Output:Meter:Cumulative:MeterFileOnly": "key_name",
    "Output:Meter:MeterFileOnly": "key_name",
    "Output:Table:Annual": "variable_or_meter_or_ems_variable_or_field_name",
    "Output:Table:Monthly": "variable_or_meter_name",
    "Output:Table:TimeBins": "variable_name",
    "Output:Variable": "variable_name",
    "UtilityCost:Tariff": "output_meter_name",
}
#: The fields that name the object from which a variable is taken. The engine calls that its key.
_KEYS = {
    "EnergyManagementSystem:Sensor": "output_variable_or_output_meter_index_key_name",
    "ExternalInterface:FunctionalMockupUnitExport:From:Variable": "output_variable_index_key_name",
    "ExternalInterface:FunctionalMockupUnitImport:From:Variable": "output_variable_index_key_name",
    "Meter:Custom": "key_name",
    "Meter:CustomDecrement": "key_name",
    "Output:Table:TimeBins": "key_value",
    "Output:Variable": "key_value",
}
#: The types that define a variable or a meter, whose name is the user's own.
_DEFINITIONS = (
    "EnergyManagementSystem:MeteredOutputVariable",
    "EnergyManagementSystem:OutputVariable",
    "Meter:Custom",
    "Meter:CustomDecrement",
    "PythonPlugin:OutputVariable",
)
_UNITS = re.compile(r"\s*\[.*")


def date_run_period(model: Draft, period: Item) -> None:
    """Turn a count of repetitions into an end year. The given weekday wins over a start year, as it did."""
    years = int(period.number("number_of_times_runperiod_to_be_repeated", 1)) or 1
    start_year = int(period.number("start_year", 0))
    same_weekdays = period.word("increment_day_of_week_on_repeat") == "no"
    for key in ("number_of_times_runperiod_to_be_repeated", "increment_day_of_week_on_repeat", "start_year"):
        period.pop(key)
    if years == 1 and not start_year:
        return
    begin, end = (
        (int(period.number(f"{side}_month")), int(period.number(f"{side}_day_of_month")))
        for side in ("begin", "end")
    )
    if years > 1 and (same_weekdays or (begin, end) != ((1, 1), (12, 31))):
        raise Refusal("since 9.0 a run period can repeat only as whole years in which the weekdays advance")
    year = _year_for(begin, period.word("day_of_week_for_start_day"), start_year or _DEFAULT_YEAR)
    period["begin_year"] = year
    if start_year and year != start_year:
        model.note(period, "a run period's year decides its weekdays. The year was moved to keep them.")
    if years > 1:
        period["end_year"] = year + years - 1
        model.note(period, "a run period does not repeat. It now runs for as many years in a row.")


def _year_for(begin: tuple[int, int], weekday: str, year: int) -> int:
    """Return the first year from `year` on that is as long, and has the date `begin` on that weekday."""
    try:
        return next(
            later
            for later in range(year, year + 2 * _CYCLE)
            if calendar.isleap(later) == calendar.isleap(year)
            and weekday in ("", _WEEKDAYS[calendar.weekday(later, *begin)])
        )
    except (ValueError, StopIteration):
        raise Refusal("its first day is in no calendar") from None


def name_run_period(model: Draft, period: Item) -> None:
    """Name a run period by its position."""
    period["name"] = model.new_name(f"Run Period {model.of(period.type).index(period) + 1}")


def merge_into_first(model: Draft, item: Item) -> None:
    """Leave one object of a type, with the repeating groups of all."""
    first = model.of(item.type)[0]
    if item is not first:
        for row in item.rows:
            row.places.clear()
        first.rows += item.rows
        model.remove(item)


def drop_unknown_reports(model: Draft, reports: Item) -> None:
    """Drop the names that used to be passed over with a warning, and that now stop the engine."""
    known = model.new[reports.type].group["report_name"].choices
    for row in [row for row in reports.rows if row["report_name"] and row.word("report_name") not in known]:
        reports.rows.remove(row)
        model.note(reports, f"an unknown report is an error, so '{row['report_name']}' was dropped.")


def rename_outputs(model: Draft, variables: Mapping[str, str], resources: Mapping[str, str]) -> None:
    """Rename outputs by the patterns of `variables`, and meters by their `resources`, such as Gas."""
    defined = {item.word("name") for item in model.of(*_DEFINITIONS)}
    first_names = {new: old for old, new in model.renamed_outputs.items()}
    for type_name, keys in _USES.items():
        records = (record for item in model.of(type_name) for record in item.records)
        for record, key in product(records, keys.split()):
            old = _UNITS.sub("", str(record[key]))
            if not old or old.lower() in defined:
                continue
            new = renamed(old, variables, resources)
            if new != old:
                record[key] = new + str(record[key])[len(old) :]
                model.renamed_outputs[first_names.get(old, old)] = new


def renamed(name: str, variables: Mapping[str, str], resources: Mapping[str, str]) -> str:
    """Return the new name of a variable or a meter.

    A meter's resource comes first, or last before any zone: the rest of its name is the user's.

    >>> [renamed(name, {}, {"Gas": "NaturalGas"}) for name in ("Gas:Zone:Gas", "Gas:Heating:Gas")]
    ['NaturalGas:Zone:Gas', 'Gas:Heating:NaturalGas']
    """
    if ":" not in name:
        for pattern, replacement in variables.items():
            name = re.sub(pattern, replacement, name, flags=re.IGNORECASE)
        return name
    meter, *place = re.split(r"(:(?:Zone|SpaceType):)", name, maxsplit=1, flags=re.IGNORECASE)
    parts = meter.split(":")
    new_names = {old.lower(): new for old, new in resources.items()}
    for at in {0, len(parts) - 1} if len(parts) <= 2 else {len(parts) - 1}:
        parts[at] = new_names.get(parts[at].lower(), parts[at])
    return "".join([":".join(parts), *place])


def move_outputs(model: Draft, prefix: str, old: str, new: str) -> None:
    """Take the variables whose names start with `prefix` from the object `new` in place of `old`."""
    for type_name, key in _KEYS.items():
        variable = _USES[type_name].split()[-1]
        for item in model.of(type_name):
            for record in item.records:
                if not record.word(variable).startswith(prefix.lower()):
                    continue
                wanted = str(record[key])
                if wanted.lower() == old.lower():
                    record[key] = new
                elif type_name == "Output:Variable" and _selects(wanted, old) and not _selects(wanted, new):
                    model.add(item, type_name, {**item.values, key: new}).key = model.new_name(new)
                else:
                    continue
                model.note(item, f"the variables '{prefix} ...' have another key, which the model now uses.")


def _selects(pattern: str, name: str) -> bool:
    """Tell whether the key of an Output:Variable, which may be a regular expression, matches a name."""
    try:
        return bool(re.fullmatch(pattern, name, re.IGNORECASE))
    except re.error:  # such as "*", which needs no change
        return False
