"""What `compare` returns, which is also the content of study.json, and the cases that it is made from."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from ..energyplus.results.audit import AuditRow
from ..energyplus.results.sqlite import HeatFlow
from ..errors import some_of
from ..frames import Tabular, frame
from ..picture.views import Shapes
from .metrics import ALL_METRICS, CONDUCTION, METRICS, Metric
from .records import StoredRun

if TYPE_CHECKING:
    from pandas import DataFrame

DESIGN_DAYS = "design days"
#: What a study of DOE-2 models gives.
CONDUCTED = "conduction through the envelope"


@dataclass(frozen=True)
class StudyRun:
    """One model, in one climate, with one set."""

    #: File names, with as many folders as tell namesakes apart. `weather` is "" if there is none.
    model: str
    weather: str
    set: str
    #: "ok" or "failed".
    status: str
    error: str | None = None
    #: "run period", or "design days" if the simulation had no run period. The two are never mixed.
    period: str | None = None
    hours: float | None = None
    #: The results by their columns in results.csv. None where the model has no such thing.
    values: dict[str, float | None] = field(default_factory=dict)
    #: Each result minus the baseline's. Empty for the baseline, and if either run failed.
    changes: dict[str, float | None] = field(default_factory=dict)
    #: The same in percent of the baseline. None for a zero baseline and for temperatures.
    percent_changes: dict[str, float | None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    #: Whether an earlier study in the folder had already finished this run.
    cached: bool = False
    #: The run's files in the study's folder are runs/KEY.json and runs/KEY.err.
    key: str | None = None
    #: Why `auto` would suit the model better, if the run has the default set and that plainly does not.
    recommendation: str | None = None
    #: The terrain that took the place of the model's, or "".
    terrain: str = ""

    @property
    def case(self) -> str:
        """Its model, weather and terrain, in words."""
        return _case_title(self)


@dataclass(frozen=True)
class Band:
    """The span of one result over every mix of credible laws, for one model in one climate."""

    model: str
    weather: str
    #: Its column in results.csv, which ends with the unit of the values here.
    result: str
    low: float
    high: float
    #: The sets or the mixes that gave the two ends, such as "lowest" or "walls and glazing high".
    low_set: str
    high_set: str
    auto: float
    #: It may lie outside the band. None if that run failed.
    as_is: float | None
    #: The terrain that took the place of the model's, or "".
    terrain: str = ""
    #: Whether each end was simulated. If not, it was added up from the effects of single parts.
    low_simulated: bool = True
    high_simulated: bool = True
    #: How much of the band is due to "roofs", "walls" and "glazing", 0 to 1. Empty if it has no width.
    shares: dict[str, float] = field(default_factory=dict)
    #: The sets whose result lies outside the band: as-is, or those that were asked for besides.
    outside: list[str] = field(default_factory=list)

    @property
    def case(self) -> str:
        """Its model, weather and terrain, in words."""
        return _case_title(self)

    def percent(self, value: float) -> float | None:
        """Return a value's change from `auto` in percent, or None if that is zero."""
        return ALL_METRICS[self.result].percent(value, self.auto)


@dataclass(frozen=True)
class Saving:
    """One result of the base less that of a variant, in one climate. A negative saving is a penalty."""

    #: The variant.
    model: str
    weather: str
    #: The result's column in results.csv, which ends with the unit of the values here.
    result: str
    #: The saving with these two sets. None if a set was not run, or failed.
    as_is: float | None
    auto: float | None
    base: str
    #: The terrain that took the place of the models', or "".
    terrain: str
    #: The saving with each set that finished on both models.
    by_set: dict[str, float]
    #: The saving's band. These fields are as in `Band`, and None or empty if there is no band.
    low: float | None = None
    high: float | None = None
    low_set: str | None = None
    high_set: str | None = None
    low_simulated: bool | None = None
    high_simulated: bool | None = None
    shares: dict[str, float] = field(default_factory=dict)
    outside: list[str] = field(default_factory=list)
    #: Whether the band includes zero, so that the credible laws do not agree on the saving's sign.
    includes_zero: bool | None = None

    @property
    def case(self) -> str:
        """Its variant, weather and terrain, in words."""
        return _case_title(self)


def _case_title(item: StudyRun | Band | Saving) -> str:
    terrain = item.terrain and f"{item.terrain} terrain"
    return ", ".join(filter(None, (item.model, item.weather, terrain)))


@dataclass(frozen=True)
class Study(Tabular):
    """What `compare` gave."""

    format: int
    #: The first is the baseline. A model that lacks a part has no run of that part's mix.
    sets: list[str]
    fixed_sizing: bool
    #: The answer in words: the greatest saving, or the band, or else the result that moves most.
    finding: str
    #: By model, then weather file, then terrain, then set.
    runs: list[StudyRun]
    report: Path
    results_csv: Path
    #: By the name of each model that was upgraded, the entry "upgrade" of its runs' provenance.
    upgrades: dict[str, dict[str, Any]] = field(default_factory=dict)
    #: Empty without `spread`.
    bands: list[Band] = field(default_factory=list)
    #: One for each variant, weather file, terrain and result. Empty without `savings`.
    savings: list[Saving] = field(default_factory=list)
    #: The table and the chart of the savings, if there are any.
    savings_csv: Path | None = None
    savings_chart: Path | None = None
    #: The warnings of all runs, each kind once, and those of the study itself.
    warnings: list[str] = field(default_factory=list)

    def to_frame(self) -> "DataFrame":
        """Return a row for each run, with the columns of results.csv."""
        return frame(run_rows(self))

    def _notes(self) -> list[str]:
        return [self.finding, *self.recommendations, *(f"Failed: {text}" for text in failures(self))]

    def _shown(self) -> "DataFrame":
        table = frame(saving_rows(self)) if self.savings else self.to_frame()
        table = table.dropna(axis="columns", how="all")
        names = [
            name for name in ("model", "weather", "terrain", "set") if name in table and table[name].any()
        ]
        if self.savings:
            numbers = ["result", "low", "high", *(f"with {name}" for name in self.sets)]
        else:
            main = [name for name in table if name in self.metrics][:4]
            numbers = [name for key in main for name in (key, f"{key}_change_pct")]
        return table[[*names, *(name for name in numbers if name in table)]]

    @property
    def metrics(self) -> Mapping[str, Metric]:
        """The results that its runs have, by their columns in results.csv."""
        return METRICS

    @property
    def recommendations(self) -> list[str]:
        """Why `auto` would suit some of the models better. Empty if `auto` is among the sets."""
        if "auto" in self.sets:
            return []
        return once_each((run.model, "", run.recommendation) for run in self.runs if run.recommendation)

    @property
    def failed(self) -> list[StudyRun]:
        return [run for run in self.runs if run.status != "ok"]


@dataclass(frozen=True)
class SurfaceConduction:
    """One surface in one run: a row of surfaces.csv. Areas and heat are after multipliers."""

    model: str
    weather: str
    set: str
    surface: str
    #: "roof", "wall", "window" or "floor". A door counts as what it lies in.
    kind: str
    space: str
    construction: str
    #: A wall's is without its windows and doors, and a window's is with its frame.
    area_m2: float
    tilt_deg: float
    azimuth_deg: float
    #: From the outside face to the room.
    conductance_w_m2k: float
    #: "doe2" is DOE-2's own formula.
    correlation: str
    roughness: str
    mean_h_w_m2k: float
    conduction_gain_kwh: float
    conduction_loss_kwh: float
    #: From the baseline. None for the baseline, and if that failed.
    conduction_gain_kwh_change: float | None = None
    conduction_loss_kwh_change: float | None = None


@dataclass(frozen=True, kw_only=True)
class ConductionStudy(Study):
    """What `compare` gave for DOE-2 models. It has the fields of `Study` too, with conduction in its runs."""

    quantity: str = CONDUCTED
    indoor_temp_c: float
    #: "local" or "station": the wind that DOE-2's formula was taken to use.
    doe2_wind: str
    #: Those two and the other assumptions, in sentences.
    assumptions: list[str]
    surfaces_csv: Path
    #: By model, weather file and set, and then in the model's order.
    surfaces: list[SurfaceConduction]
    #: The versions, the SHA-256 of each file that was read, and the correlations' sources.
    provenance: dict[str, Any]

    @property
    def metrics(self) -> Mapping[str, Metric]:
        return CONDUCTION.metrics

    def _notes(self) -> list[str]:
        return [*super()._notes(), *self.assumptions]


def with_changes(run: StudyRun, baseline: StudyRun) -> StudyRun:
    """Return a run with its changes from another. There are none from itself, nor if either run failed."""
    if run is baseline or not (run.values and baseline.values):
        return replace(run, changes={}, percent_changes={})
    changes: dict[str, float | None] = dict.fromkeys(run.values)
    percents = changes.copy()
    for key, value in run.values.items():
        before = baseline.values[key]
        if value is not None and before is not None:
            changes[key] = value - before
            percents[key] = ALL_METRICS[key].percent(value, before)
    return replace(run, changes=changes, percent_changes=percents)


def run_rows(study: Study) -> list[dict[str, Any]]:
    """Return the rows of results.csv, at full precision."""
    rows = []
    for run in study.runs:
        row = {name: getattr(run, name) for name in ("model", "weather", "set", "status")}
        row |= {key: run.values.get(key) for key in study.metrics}
        for key in study.metrics:
            row[f"{key}_change"] = run.changes.get(key)
            row[f"{key}_change_pct"] = run.percent_changes.get(key)
        error = run.error and " ".join(run.error.split())
        row |= {"period": run.period, "hours": run.hours, "key": run.key, "error": error}
        rows.append(row | {"terrain": run.terrain})
    return rows


def saving_rows(study: Study) -> list[dict[str, Any]]:
    """Return the rows of savings.csv, at full precision."""
    rows = []
    for saving in study.savings:
        row = {name: value for name, value in vars(saving).items() if not isinstance(value, dict | list)}
        row |= {f"{part}_share": saving.shares.get(part) for part in ("roofs", "walls", "glazing")}
        row |= {f"with {name}": saving.by_set.get(name) for name in study.sets}
        rows.append(row)
    return rows


def failures(study: Study) -> list[str]:
    """Return each kind of error once, with the runs that had it."""
    return once_each(((run.case, run.set, str(run.error)) for run in study.failed), "cases")


#: A kind of message is given once if it comes in more wordings than this.
_MOST_WORDINGS = 3
#: What may differ between messages of one kind: quoted names, and words with a digit or a slash.
_PARTICULARS = re.compile(r"'[^'\n]*'|\S*[\d/\\]\S*")
#: A message's kind shows in its start, up to the colon before any list of details.
_START = re.compile(r".{0,40}[^:\n]*")


def once_each(messages: Iterable[tuple[str, str, str]], plural: str = "models") -> list[str]:
    """Return each message once, after the names of those that have it. Each comes as (name, set, text).

    >>> once_each([("a.idf", "auto", "Too hot."), ("a.idf", "tarp", "Too hot.")])
    ['a.idf (auto, tarp): Too hot.']
    >>> once_each((f"{name}.idf", "", f"{n} walls lean.") for n, name in enumerate("abcd", 2))
    ['4 models (a.idf, b.idf and 2 more), of which the first says: 2 walls lean.']
    """
    kinds: dict[str, list[tuple[str, str, str]]] = {}
    for name, label, text in messages:
        file_name = PurePosixPath(name.partition(", ")[0]).name
        without_path = text.partition(f"{file_name}:")[2] or text
        general = _PARTICULARS.sub("", without_path)
        kinds.setdefault(_START.findall(general)[0], []).append((name, label, text))
    lines = []
    for alike in kinds.values():
        wordings = list(dict.fromkeys(text for _, _, text in alike))
        if len(wordings) > _MOST_WORDINGS:
            lines.append(f"{_owners(alike, plural)}, of which the first says: {wordings[0]}")
            continue
        for text in wordings:
            same = [message for message in alike if message[2] == text]
            lines.append(f"{_owners(same, plural)}: {text}")
    return lines


def _owners(messages: Sequence[tuple[str, str, str]], plural: str) -> str:
    names = list(dict.fromkeys(name for name, _, _ in messages))
    if len(names) > 1:
        separator = "; " if ", " in names[0] else ", "
        return f"{len(names)} {plural} ({some_of(names, 2, separator)})"
    labels = ", ".join(dict.fromkeys(label for _, label, _ in messages))
    return f"{names[0]} ({labels})" if labels else names[0]


@dataclass(frozen=True)
class SurfaceHeat:
    """One outdoor surface in one run."""

    surface: str
    kind: str
    area_m2: float
    #: None if it kept the model's own convection.
    correlation: str | None
    reason: str
    mean_h_w_m2k: float | None
    flow: HeatFlow | None


@dataclass(frozen=True)
class RunDetails:
    """What the finding and the report need of a finished run, besides its `StudyRun`."""

    surfaces: list[SurfaceHeat]
    #: The months (1 to 12) that were simulated, and the quantity's two leading energies in each.
    months: list[int]
    monthly_kwh: dict[str, list[float]]
    #: The energy by end use, or the conduction by kind of surface.
    split_kwh: dict[str, float]
    audit: list[AuditRow]
    #: None if the picture's outlines could not be made.
    shapes: Shapes | None
    #: The programs' versions, the SHA-256 of each input under "files", and the laws' "citations".
    provenance: Mapping[str, Any]
    #: All else that is kept of an EnergyPlus run.
    record: StoredRun | None = None


@dataclass(frozen=True)
class BandScope:
    """What the band of one model covers."""

    #: The parts that it varies, as keys of `spread.PARTS`.
    parts: Sequence[str] = ()
    #: Whether `as-is` is itself a mix of credible laws, which the band must then hold.
    holds_as_is: bool = False


@dataclass(frozen=True)
class Case:
    """One model in one climate and terrain: a run for each set, the baseline first."""

    runs: Sequence[StudyRun]
    #: Of the runs that finished, by set.
    details: Mapping[str, RunDetails]
    scope: BandScope = BandScope()

    @property
    def baseline(self) -> StudyRun:
        return self.runs[0]

    @property
    def title(self) -> str:
        return self.baseline.case

    @property
    def period(self) -> str:
        """Such as "run period of 8,760 h", or "" if all runs failed."""
        return next((f"{run.period} of {run.hours:,.0f} h" for run in self.runs if run.period), "")

    @property
    def has_only_design_days(self) -> bool:
        return any(run.period == DESIGN_DAYS for run in self.runs)

    def run(self, label: str) -> StudyRun:
        return next(run for run in self.runs if run.set == label)
