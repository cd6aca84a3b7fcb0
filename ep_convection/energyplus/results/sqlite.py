"""The outputs that a comparison needs: asking the engine for them, and reading its SQLite file."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...constants import JOULES_PER_KWH
from ...errors import SimulationError
from ..model.document import Document
from ..model.objects import Entry
from ..model.schema import Layout
from ..names import END_USES, FUELS
from ..planning.plan import Plan

#: Sensible heat that the systems give to the zones, or take from them, is metered as this "fuel".
LOAD = "EnergyTransfer"
UNMET = {
    "heating": "Facility Heating Setpoint Not Met While Occupied Time",
    "cooling": "Facility Cooling Setpoint Not Met While Occupied Time",
}
#: The variables of heat into and out of a zone: mean rates (W) of opaque surfaces, and of windows.
HEAT_FLOWS = {
    "gain": ("Surface Inside Face Conduction Heat Gain Rate", "Surface Window Heat Gain Rate"),
    "loss": ("Surface Inside Face Conduction Heat Loss Rate", "Surface Window Heat Loss Rate"),
}

#: How the types of object begin that only write files, and so can be dropped.
_ONLY_WRITTEN = (
    "output:constructions",
    "output:daylightfactors",
    "output:debuggingdata",
    "output:energymanagementsystem",
    "output:illuminancemap",
    "output:json",
    "output:meter",
    "output:schedules",
    "output:sqlite",
    "output:surfaces:",
    "output:table:summaryreports",
    "output:table:reportperiod",
    "output:variabledictionary",
    "outputcontrol:files",
    "outputcontrol:table:style",
)
#: Python plugins and external programs can read only the variables that these types name.
_NAMING_VARIABLES = ("output:variable", "output:table:")
_REPORTS = Layout("Output:Table:SummaryReports", (), "reports", ("report_name",))
_DIAGNOSTICS = Layout("Output:Diagnostics", (), "diagnostics", ("key",))


def with_study_outputs(plan: Plan) -> Plan:
    """Return a plan that simulates the same, and writes what `read_totals` needs and little else."""
    document = plan.document
    has_readers = document.types_starting("pythonplugin:", "externalinterface")
    types = document.types_starting(*_ONLY_WRITTEN, *(() if has_readers else _NAMING_VARIABLES))
    dropped = dict.fromkeys(document.objects(*types, _DIAGNOSTICS.type))
    additions = [*plan.additions, *_requests(), *_kept_choices(document)]
    return replace(plan, additions=additions, changes={**plan.changes, **dropped})


def _requests() -> Iterator[Entry]:
    yield Entry("Output:SQLite", {"option_type": "Simple"})
    meters = {"*": "Monthly"}
    meters |= {f"{use}:{fuel}": "Hourly" for use in END_USES.values() for fuel in (*FUELS, LOAD)}
    for name, frequency in meters.items():
        yield Entry("Output:Meter:MeterFileOnly", {"key_name": name, "reporting_frequency": frequency})
    for name in (*UNMET.values(), *HEAT_FLOWS["gain"], *HEAT_FLOWS["loss"]):
        fields = {"key_value": "*", "variable_name": name, "reporting_frequency": "RunPeriod"}
        yield Entry("Output:Variable", fields)


def _kept_choices(document: Document) -> list[Entry]:
    """Keep the reports that add a sizing pass, and the diagnostics that may change the physics."""
    reports = [name for name in _keys(document, _REPORTS) if name.lower().endswith(("loadsummary", "period"))]
    diagnostics = [key for key in _keys(document, _DIAGNOSTICS) if not key.lower().startswith("report")]
    return [
        Entry(layout.type, {}, layout.list_key, [{layout.group[0]: key} for key in keys])
        for layout, keys in ((_REPORTS, reports), (_DIAGNOSTICS, diagnostics))
        if keys
    ]


def _keys(document: Document, layout: Layout) -> list[str]:
    return [key for item in document.read(layout) for (key,) in item.rows if key]


#: The rows of the engine's End Uses table, with the first part of their meters' names.
ALL_END_USES = {
    **END_USES,
    "fans": "Fans",
    "pumps": "Pumps",
    "heat rejection": "HeatRejection",
    "humidification": "Humidifier",
    "heat recovery": "HeatRecovery",
    "water systems": "WaterSystems",
    "refrigeration": "Refrigeration",
    "interior lighting": "InteriorLights",
    "exterior lighting": "ExteriorLights",
    "interior equipment": "InteriorEquipment",
    "exterior equipment": "ExteriorEquipment",
    "generators": "Cogeneration",
}
#: EnvironmentType of design days and sizing periods, and of run periods.
_ENVIRONMENTS = {False: "1, 2", True: "3"}


@dataclass(frozen=True)
class HeatFlow:
    """The heat (kWh) that a zone gains through a surface, and that it loses."""

    gain: float
    loss: float

    @property
    def net(self) -> float:
        """The gain less the loss, kWh."""
        return self.gain - self.loss


@dataclass(frozen=True)
class Totals:
    """Sums over the run periods, or else the design days. Energy is site energy, with all multipliers."""

    #: kWh by end use and month (1 to 12). "total" is the facility's use; "generated" is not taken off it.
    monthly_kwh: dict[str, dict[int, float]]
    #: The highest hour of heating and of cooling, kW: as site energy, and as sensible heat to the zones.
    peak_kw: dict[str, float]
    peak_load_kw: dict[str, float]
    #: The sum of the zones' calculated design loads, kW. None without zone sizing.
    design_load_kw: dict[str, float | None]
    #: Occupied hours in which some zone missed its setpoint.
    unmet_hours: dict[str, float]
    #: For each of the surfaces that were asked for.
    heat_flows_kwh: dict[str, HeatFlow]
    #: Each size that the engine reported, by component and quantity, in SI units.
    equipment_sizes: dict[str, float]


def read_totals(path: Path, in_weather: bool, surfaces: Sequence[str], encoding: str = "utf-8") -> Totals:
    """Read the run periods if `in_weather`, and else the design days. `encoding` is the model's."""
    try:
        with closing(sqlite3.connect(path)) as connection:
            connection.text_factory = lambda data: data.decode(encoding, "replace")
            output = _Output(connection, in_weather)
            return Totals(
                monthly_kwh=output.monthly(),
                peak_kw={use: output.peak(meter, FUELS) for use, meter in END_USES.items()},
                peak_load_kw={use: output.peak(meter, [LOAD]) for use, meter in END_USES.items()},
                design_load_kw={use: output.design_load(name) for use, name in END_USES.items()},
                unmet_hours={use: output.unmet_hours(name) for use, name in UNMET.items()},
                heat_flows_kwh=output.heat_flows(surfaces),
                equipment_sizes=output.equipment_sizes(),
            )
    except sqlite3.Error as error:
        raise SimulationError(f"EnergyPlus's SQLite output cannot be read ({error}).") from None


class _Output:
    """The queries behind the fields of `Totals`."""

    def __init__(self, connection: sqlite3.Connection, in_weather: bool) -> None:
        self._query = connection.execute
        self._counted = f"EnvironmentType IN ({_ENVIRONMENTS[in_weather]}) AND NOT IFNULL(WarmupFlag, 0)"

    def select(self, columns: str, names: Sequence[str], frequency: str, tail: str = "") -> list[Any]:
        """Return columns of the reported values of variables or meters. `tail` ends the query."""
        return self._query(
            f"SELECT {columns} FROM ReportData CROSS JOIN ReportDataDictionary "
            "USING (ReportDataDictionaryIndex) JOIN Time USING (TimeIndex) "
            f"JOIN EnvironmentPeriods USING (EnvironmentPeriodIndex) WHERE {self._counted} "
            "AND IFNULL(ScheduleName, '') = '' "  # a model with plugins keeps its own requests
            f"AND ReportingFrequency = ? AND Name IN ({', '.join('?' * len(names))}) {tail}",
            [frequency, *names],
        ).fetchall()

    def _mapping(self, query: str, *parameters: str) -> dict[Any, Any]:
        return dict(self._query(query, parameters))

    def monthly(self) -> dict[str, dict[int, float]]:
        uses = {f"{meter}:{fuel}": use for use, meter in ALL_END_USES.items() for fuel in FUELS}
        uses |= {f"{fuel}:Facility": "total" for fuel in FUELS}
        uses["ElectricityProduced:Facility"] = "generated"
        kwh: dict[str, dict[int, float]] = {use: {} for use in uses.values()}
        for name, month, joules in self.select("Name, Month, Value", list(uses), "Monthly"):
            months = kwh[uses[name]]
            months[month] = months.get(month, 0.0) + joules / JOULES_PER_KWH
        return kwh

    def peak(self, meter: str, fuels: Sequence[str]) -> float:
        meters = [f"{meter}:{fuel}" for fuel in fuels]
        hours = self.select("SUM(Value)", meters, "Hourly", "GROUP BY TimeIndex")
        return max((joules for (joules,) in hours), default=0.0) / JOULES_PER_KWH

    def unmet_hours(self, variable: str) -> float:
        return sum(hours for (hours,) in self.select("Value", [variable], "Run Period"))

    def design_load(self, load_type: str) -> float | None:
        # Spaces are listed here too, some under their zone's name.
        by_zone = self._mapping(
            "SELECT ZoneName, CalcDesLoad FROM ZoneSizes "
            "WHERE LoadType = ? AND ZoneName IN (SELECT ZoneName FROM Zones)",
            load_type,
        )
        return sum(by_zone.values()) / 1000 if by_zone else None

    def heat_flows(self, surfaces: Sequence[str]) -> dict[str, HeatFlow]:
        hours = self._mapping(
            "SELECT EnvironmentPeriodIndex, COUNT(*) FROM Time "
            "WHERE IntervalType = 1 AND NOT IFNULL(WarmupFlag, 0) GROUP BY 1"
        )
        # A window's own multiplier is already in its rates.
        multipliers = self._mapping(
            "SELECT SurfaceName, Multiplier * ListMultiplier FROM Surfaces JOIN Zones USING (ZoneIndex)"
        )
        flows: dict[str, dict[str, float]] = defaultdict(lambda: dict.fromkeys(HEAT_FLOWS, 0.0))
        for direction, names in HEAT_FLOWS.items():
            rates = self.select("KeyValue, EnvironmentPeriodIndex, Value", names, "Run Period")
            for key, period, watts in rates:
                flows[key][direction] += watts * hours[period] * multipliers[key] / 1000
        # The engine turns only ASCII letters into capitals.
        keys = {name: name.encode().upper().decode() for name in surfaces}
        return {name: HeatFlow(**flows[key]) for name, key in keys.items() if key in flows}

    def equipment_sizes(self) -> dict[str, float]:
        rows = self._query("SELECT CompType, CompName, Description, Value FROM ComponentSizes")
        return {f"{kind} '{name}': {what}": value for kind, name, what, value in rows if value is not None}
