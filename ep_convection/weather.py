"""EnergyPlus weather (EPW) files, and the moisture that weather instruments report."""

import re
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from .correlations.air import humidity_from_vapour
from .errors import InputError
from .files import Text, decode, read_bytes
from .filetypes import WEATHER, refuse_other_type

_HEADINGS = (
    *("LOCATION", "DESIGN CONDITIONS", "TYPICAL/EXTREME PERIODS", "GROUND TEMPERATURES"),
    *("HOLIDAYS/DAYLIGHT SAVING", "COMMENTS 1", "COMMENTS 2", "DATA PERIODS"),
)
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_LAST_NEEDED_FIELD = 21  # wind speed
_OBSERVED_FIELD = 26  # 0 if the next field holds an observer's weather codes

#: Each column's field, and its least and greatest possible value. Every missing-value code lies above.
_COLUMNS = {
    "air_temp_c": (6, -90.0, 70.0),
    "dew_point_c": (7, -90.0, 70.0),
    "relative_humidity_pct": (8, 0.0, 110.0),
    "pressure_pa": (9, 31_000.0, 120_000.0),
    "sky_infrared_w_m2": (12, 1.0, 1000.0),
    "direct_normal_w_m2": (14, 0.0, 1500.0),
    "diffuse_horizontal_w_m2": (15, 0.0, 1500.0),
    "wind_direction_deg": (20, -360.0, 360.0),
    "wind_m_s": (21, 0.0, 100.0),
    "opaque_cloud_tenths": (23, 0.0, 10.0),
    "rain_mm": (33, 0.0, 998.9),
}
#: What EnergyPlus takes until a column's first valid reading. For pressure it takes the standard atmosphere.
_FIRST_READINGS = {
    "air_temp_c": 6.0,
    "relative_humidity_pct": 50.0,
    "wind_direction_deg": 180.0,
    "wind_m_s": 2.5,
    "opaque_cloud_tenths": 5.0,
}
_SUN = ("direct_normal_w_m2", "diffuse_horizontal_w_m2")
_UNMEASURED_RAIN_MM = 2.0  # what EnergyPlus takes for an hour of rain that was seen but not gauged
#: The code for a missing wind speed or direction, and a calm that no real weather has.
_MISSING_WIND, _LONGEST_CALM_DAYS = 999.0, 14
#: Magnus's formula over water, with Sonntag's (1990) constants: Pa at 0 °C, a pure number, and °C.
_MAGNUS = (611.2, 17.62, 243.12)

#: A month and a day of that month.
Day = tuple[int, int]


@dataclass(frozen=True)
class WeatherFile:
    """An EPW file: its header lines and one text line for each record, as far as the records are whole."""

    path: Path
    header: list[str]
    records: list[str]
    records_per_hour: int
    #: The number of days that the header announces.
    days: int
    #: How the file falls short of that, as a message.
    fault: str | None
    source: Text = field(repr=False)

    def holds(self, first: Day, last: Day) -> bool:
        """Whether every day from `first` to `last` has all its records. Leap days are left out."""
        counts = Counter(tuple(map(str.strip, record.split(",", 3)[1:3])) for record in self.records)
        whole = {
            _ordinal((int(month), int(day)))
            for (month, day), count in counts.items()
            if count >= 24 * self.records_per_hour and _is_day(month, day)
        }
        start = _ordinal(first)
        return all((start + n) % 365 in whole for n in range((_ordinal(last) - start) % 365 + 1))

    def for_engine(self) -> bytes | None:
        """Return the file as EnergyPlus must have it, or None if it is so already.

        The engine passes over a header line that does not start with its heading in capitals. Behind a
        byte-order mark it thus misses the location, and simulates the site at 0° N, 0° E.
        """
        header = list(self.header)
        for number, heading in enumerate(_HEADINGS):
            start, comma, rest = header[number].partition(",")
            if not start.lstrip().startswith(heading) and _heads(start, heading):
                header[number] = start.strip(' "').upper() + comma + rest
        wanted = [*header, *self.records]
        found = [line.rstrip("\r") for line in self.source.text.split("\n")[: len(wanted)]]
        if found == wanted and self.source.ascii_based and not self.source.mark:
            return None
        return "\n".join([*wanted, ""]).encode()


def open_weather(path: Path, whole: bool = True) -> WeatherFile:
    """Read an EPW file. With `whole`, it must hold every record that its header announces."""
    data = read_bytes(path, "weather")
    refuse_other_type(path, data, WEATHER)
    source = decode(data, path)
    lines = [line for line in source.text.replace("\r", "\n").split("\n") if line.strip(", \t\x1a")]
    header, records = lines[: len(_HEADINGS)], lines[len(_HEADINGS) :]
    if not header or not _heads(header[0], _HEADINGS[0]):
        raise InputError(f"{path}: no LOCATION line at the top. Give an EnergyPlus weather (.epw) file.")
    if len(header) < len(_HEADINGS) or not _heads(header[-1], _HEADINGS[-1]):
        raise InputError(f"{path}: line 8 is not DATA PERIODS, so the file is damaged. Download it again.")
    try:
        fields = header[-1].split(",")
        periods, per_hour = int(float(fields[1])), int(float(fields[2]))
        days = sum(_days(fields[5 + 4 * i], fields[6 + 4 * i]) for i in range(periods))
    except (ValueError, IndexError, OverflowError):
        raise InputError(
            f"{path}: line 8 cannot be read: {header[-1][:100]!r}. Write it with commas, as in "
            "'DATA PERIODS,1,1,Data,Sunday,1/1,12/31'."
        ) from None
    expected, fault = days * 24 * per_hour, None
    while len(records) > max(expected, 0) and not records[-1].lstrip()[:1].isdigit():
        records.pop()  # a closing note, which the engine never reaches
    # The last record counts as cut off if it is shorter than the first. Any other needs only the wind.
    commas = max(min(records[0].count(","), _OBSERVED_FIELD), _LAST_NEEDED_FIELD) if records else 0
    for number, record in enumerate(records, 1):
        if record.count(",") < (commas if number == len(records) else _LAST_NEEDED_FIELD):
            # A scrap after the announced records is dropped without a fault.
            if number <= expected or any(later.count(",") >= commas for later in records[number:]):
                fault = f"{path}: weather record {number} is truncated."
            records = records[: number - 1]
            break
    if days > 366 and not fault and len(records) in (365 * 24 * per_hour, 366 * 24 * per_hour):
        days, expected = 365, len(records)  # a typical year, dated by the years that its months came from
    if len(records) < expected and not fault:
        fault = (
            f"{path}: the file is truncated: it has {len(records)} of the {expected} records that its "
            "DATA PERIODS line announces."
        )
    if fault and whole:
        raise InputError(f"{fault} Download it again.")
    return WeatherFile(path, header, records, per_hour, days, fault, source)


def _heads(line: str, heading: str) -> bool:
    return line.lstrip(' \t"').upper().startswith(heading)


def _days(first: str, last: str) -> int:
    """Count the days from one date to another, leap days left out.

    >>> _days("1 Dec", "January 31"), _days("2019-12-01", "1/31/2021")
    (62, 427)
    """
    (start, start_year), (end, end_year) = _read_date(first), _read_date(last)
    span = _ordinal(end) - _ordinal(start) + (365 * (end_year - start_year) if start_year and end_year else 0)
    return (span if span >= 0 else span % 365) + 1


def _read_date(text: str) -> tuple[Day, int]:
    """Return the day and the year, or 0, of a date in any spelling of the DATA PERIODS line."""
    words = re.findall(r"[A-Z]+|\d+(?:\.0*)?", text.upper())
    numbers = [int(float(word)) for word in words if word[0].isdigit()]
    named = [_MONTHS.index(word[:3]) + 1 for word in words if word[:3] in _MONTHS]
    if named:
        numbers.insert(1 if numbers[0] > 100 else 0, named[0])
    if len(numbers) == 1:  # a day of the year
        day = date(2001, 1, 1) + timedelta(min(numbers[0], 365) - 1)
        return (day.month, day.day), 0
    if numbers[0] > 100:
        numbers.append(numbers.pop(0))
    month, day_of_month, *year = numbers
    return (month, day_of_month), year[0] if year else 0


def _is_day(month: str, day: str) -> bool:
    try:
        return bool(date(2001, int(month), int(day)))
    except ValueError:
        return False


def _ordinal(day: Day) -> int:
    return (date(2001, *((2, 28) if day == (2, 29) else day)) - date(2001, 1, 1)).days


@dataclass(frozen=True)
class Hours:
    """A weather file's columns, one value an hour.

    Sunshine, sky infrared and rain belong to the whole hour that ends at `hour` (1 to 24, local standard
    time); the rest are readings at its end. Wind is the station's, at 10 m.

    A missing or impossible value is replaced as EnergyPlus replaces a missing one: sunshine and rain by 0,
    and the rest by the reading before. The dew point comes from the relative humidity, as the engine's
    moisture does. Sky infrared stays NaN.
    """

    latitude_deg: float
    longitude_deg: float
    time_zone_h: float
    month: np.ndarray
    day: np.ndarray
    hour: np.ndarray
    air_temp_c: np.ndarray
    dew_point_c: np.ndarray
    pressure_pa: np.ndarray
    sky_infrared_w_m2: np.ndarray
    direct_normal_w_m2: np.ndarray
    diffuse_horizontal_w_m2: np.ndarray
    wind_direction_deg: np.ndarray
    wind_m_s: np.ndarray
    opaque_cloud_tenths: np.ndarray
    rain_mm: np.ndarray
    #: By column, a warning: that records lacked it and what was taken instead, or that it looks unmeasured.
    notes: dict[str, str]


def read_hours(path: Path) -> Hours:
    """Read the site and the hourly columns of an EPW file. Shorter records are merged into hours."""
    return hours_of(open_weather(path))


def hours_of(weather: WeatherFile) -> Hours:
    """Return the site and the hourly columns of an open file."""
    path = weather.path
    try:
        latitude, longitude, zone, elevation = _site(weather.header[0])
        if not (abs(latitude) <= 90 and abs(longitude) <= 180 and abs(zone) <= 14 and abs(elevation) < 9000):
            raise ValueError
    except ValueError:
        raise InputError(
            f"{path}: the LOCATION line must end with latitude, longitude, time zone and elevation. Mend it."
        ) from None
    per_hour = weather.records_per_hour
    if not 0 < per_hour <= len(weather.records):
        raise InputError(f"{path}: the DATA PERIODS line announces no records. Download the file again.")
    records = weather.records[: len(weather.records) // per_hour * per_hour]
    for number, record in enumerate(records, 1):
        if '"' in record and re.search('"[^"]*,[^"]*"', record):
            raise InputError(
                f"{path}: weather record {number} has a comma inside a value, which shifts the later fields. "
                "Save the file without separators of thousands."
            )
    table = _numbers(path, records, [1, 2, 3, _OBSERVED_FIELD, *(column[0] for column in _COLUMNS.values())])
    month, day, hour = (table[position][per_hour - 1 :: per_hour] for position in (1, 2, 3))
    for name, values, last in (("month", month, 12), ("day", day, 31), ("hour", hour, 24)):
        valid = (values >= 1) & (values <= last)
        if not valid.all():
            bad = (np.argmin(valid) + 1) * per_hour
            raise InputError(f"{path}: weather record {bad} has no valid {name}. Download the file again.")
    first = {**_FIRST_READINGS, "pressure_pa": 101_325.0 * (1.0 - 2.25577e-5 * elevation) ** 5.2559}
    filled, notes = {}, {}
    for name, (position, low, high) in _COLUMNS.items():
        known = (table[position] >= low) & (table[position] <= high)
        filled[name], how = _filled(name, np.where(known, table[position], np.nan), first.get(name))
        if not known.all():
            notes[name] = f"{path}: {(~known).sum()} records have no valid {name}, and take {how}."
    for name, doubt in _unmeasured_wind(table, per_hour).items():
        notes[name] = f"{notes.get(name, f'{path}:')} {doubt}"
    from_humidity = dew_point(filled["air_temp_c"], np.maximum(filled.pop("relative_humidity_pct"), 1.0))
    filled["dew_point_c"] = np.where(np.isnan(filled["dew_point_c"]), from_humidity, filled["dew_point_c"])
    filled["wind_direction_deg"][filled["wind_direction_deg"] < 0] += 360.0
    columns = {name: _hourly(name, values, per_hour) for name, values in filled.items()}
    for index in np.flatnonzero(table[_OBSERVED_FIELD] == 0):
        if _reports_rain(records[index]) and not columns["rain_mm"][index // per_hour]:
            columns["rain_mm"][index // per_hour] = _UNMEASURED_RAIN_MM
    columns.update(month=month.astype(int), day=day.astype(int), hour=hour.astype(int))
    return Hours(latitude, longitude, zone, notes=notes, **columns)


def _unmeasured_wind(table: dict[int, np.ndarray], per_hour: int) -> dict[str, str]:
    """Return a warning, by column, where zeros seem to stand for missing wind. Converters write them."""
    speed, direction = (table[_COLUMNS[name][0]] for name in ("wind_m_s", "wind_direction_deg"))
    doubts = {}
    calm, northerly = _days_of_zeros(speed, per_hour), _days_of_zeros(direction, per_hour)
    if calm:
        doubts["wind_m_s"] = (
            f"The wind speed is 0 {calm}, so it was probably not measured. The results are those of calm "
            "air, in which h is far lower. Use a file that has the wind."
        )
    elif northerly:
        doubts["wind_direction_deg"] = (
            f"The wind direction is 0° {northerly}, so it was probably not measured. The results are "
            "those of a north wind. Use a file that has the direction."
        )
    return doubts


def _days_of_zeros(values: np.ndarray, per_hour: int) -> str:
    """Say for how long a column stays at 0, or return "" if real weather could do that."""
    others = np.flatnonzero((values != 0.0) & (values < _MISSING_WIND))
    if not len(others):
        return "in every record" if (values == 0.0).any() else ""
    zeros_so_far = np.cumsum(values == 0.0)
    longest = np.diff([0, *zeros_so_far[others], zeros_so_far[-1]]).max()
    days = longest // (24 * per_hour)
    return f"for {days} days in a row" if days >= _LONGEST_CALM_DAYS else ""


def _site(line: str) -> list[float]:
    """Return the LOCATION line's four numbers: the last, if a comma in a name has moved them."""
    fields = line.rstrip(", ").split(",")
    try:
        return [float(text) for text in fields[-4:]]
    except ValueError:
        return [float(text) for text in fields[6:10]]


def _numbers(path: Path, records: list[str], fields: list[int]) -> dict[int, np.ndarray]:
    """Return some fields of every record, with NaN where one is empty or absent."""
    try:
        table = np.loadtxt(records, delimiter=",", usecols=fields, comments=None, ndmin=2)
    except ValueError:  # some field is empty, absent or wrong
        table = np.full((len(records), len(fields)), np.nan)
        for index, record in enumerate(records):
            row = record.split(",")
            for column, position in enumerate(fields):
                try:
                    if position < len(row) and row[position].strip():
                        table[index, column] = float(row[position])
                except ValueError:
                    raise InputError(
                        f"{path}: field {position + 1} of weather record {index + 1} is no number. Mend it."
                    ) from None
    return dict(zip(fields, table.T, strict=True))


def _filled(name: str, values: np.ndarray, first: float | None) -> tuple[np.ndarray, str]:
    """Replace a column's NaNs as `Hours` describes, and say by what. `first` is for those at its start."""
    if name in (*_SUN, "rain_mm"):
        return np.nan_to_num(values), "0, as in EnergyPlus"
    if first is None:
        return values, f"one from the {'relative humidity' if name == 'dew_point_c' else 'model of the sky'}"
    known = ~np.isnan(values)
    latest = np.maximum.accumulate(np.where(known, np.arange(len(values)), -1))
    how = f"the reading before, or {first:.6g} at the start" if known.any() else f"{first:.6g}"
    return np.where(latest < 0, first, values[latest]), f"{how}, as in EnergyPlus"


def _hourly(name: str, values: np.ndarray, per_hour: int) -> np.ndarray:
    """Merge a column's records into hours."""
    if name in (*_SUN, "sky_infrared_w_m2"):
        return values.reshape(-1, per_hour).mean(axis=1)
    if name == "rain_mm":
        return values.reshape(-1, per_hour).sum(axis=1)
    return values[per_hour - 1 :: per_hour]


def _reports_rain(record: str) -> bool:
    """Whether the observer saw rain: one of the first three of the nine weather codes is not 9."""
    codes = f"{record},".split(",")[_OBSERVED_FIELD + 1].strip(" '\"")
    return len(codes) == 9 and any(code in "012345678" for code in codes[:3])


def dew_point(air_c: np.ndarray, humidity_pct: np.ndarray) -> np.ndarray:
    """Return the dew point (°C) from the air's temperature (°C) and relative humidity (%).

    Weather records and humidity sensors refer to liquid water, below freezing too, and so does this.
    """
    _, slope, shift = _MAGNUS
    gamma = np.log(np.minimum(humidity_pct, 100.0) / 100.0) + slope * air_c / (shift + air_c)
    return shift * gamma / (slope - gamma)


def vapour_pressure(dew_point_c: np.ndarray) -> np.ndarray:
    """Return the vapour pressure (Pa) of air with a dew point (°C) over liquid water."""
    at_freezing, slope, shift = _MAGNUS
    return at_freezing * np.exp(slope * dew_point_c / (shift + dew_point_c))


def humidity_ratio(dew_point_c: np.ndarray, pressure_pa: np.ndarray) -> np.ndarray:
    """Return the humidity ratio (kg/kg) from the dew point (°C) and the air's pressure (Pa).

    Use this, never psychrolib, whose unit system is one switch for the whole process and is the caller's.

    >>> humidity_ratio(np.array([0.0, 20.0]), np.array(101_325.0)).round(4).tolist()
    [0.0038, 0.0147]
    """
    return np.vectorize(humidity_from_vapour, otypes=[float])(vapour_pressure(dew_point_c), pressure_pa)
