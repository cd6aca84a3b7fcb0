"""A logger's table as a series in time, which `fit` and `rank` both start from."""

import contextlib
import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..errors import InputError, flag
from ..sun import Place
from ..weather import dew_point
from .table import DATE_ORDERS, SUNSHINE, Array, Cells, Mask, Sieve, Table, impossible, is_blank

DAY, LONGEST_STEP = 86_400.0, 3600.0  # s
_HIGH_WIND = 1.0  # m/s: a calm between winds above this, on average, is a dropout
#: A clock may be this far (s) from the sun: more than the shift of hourly means, less than summer time's.
_CLOCK_TOLERANCE = 2700.0
#: On bright days the sunshine tells the time to within this, s.
SUN_RESOLUTION = 900.0
_DAYLIGHT_TOLERANCE = 7200.0  # s, in the length of the day
_DAWN_W_M2 = 50.0
_BRIGHT_DAY = 0.5  # of a clear sky's sunshine
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<date>\d{8}|(?:\d{1,4}|[a-z]{3,9})[-/., ]+(?:\d{1,2}|[a-z]{3,9})[-/., ]+\d{1,4})"
    r"(?:(?:t|,? +)(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?) ?(?P<zone>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?)?"
)


@dataclass(eq=False)
class Log:
    """The rows that have a time, in its order and each once. A missing or impossible reading is NaN."""

    #: Indexed by the row of the table. Beside its columns, it has `time` in UTC and the dew point `t_dew_c`.
    rows: pd.DataFrame
    #: Each row's time since 1970, and the median time between rows, in s.
    seconds: Array
    step: float
    sieve: Sieve
    winds_interpolated: int = 0

    @property
    def path(self) -> Path:
        """The logger's file."""
        return self.sieve.path

    @property
    def joined(self) -> Mask:
        """Marks the rows that follow the row before without a gap in time."""
        return np.diff(self.seconds, prepend=-np.inf) <= 1.5 * self.step

    def remove(self, screen: str, marks: Mask) -> None:
        """Remove the marked ones of `rows` from the sieve."""
        self.sieve.remove(screen, np.isin(np.arange(len(self.sieve.kept)), self.rows.index[marks]))


def read_log(table: Table, names: Sequence[str], needed: Sequence[str], purpose: str) -> Log:
    """Read the columns `names`. The sieve removes the rows that lack a reading in those `needed`.

    Sunshine below 0 is raised to 0, and the wind is that of `wind_dropouts`.
    """
    table.require([table.time_column, *names], purpose)
    data = table.numbers(names)
    wrong = impossible(table, data)
    blank = np.any([np.isnan(data[name]) for name in needed], axis=0)
    for name, values in data.items():
        values[wrong[name]] = np.nan
    rows = pd.DataFrame(data, copy=False)
    if "relative_humidity_pct" in rows and rows["relative_humidity_pct"].max() <= 1.05:
        raise InputError(f"{table.path}: relative_humidity_pct is never above 1. Give it in percent.")
    rows["time"] = read_times(table)
    sieve = Sieve(table, purpose)
    sieve.remove("missing", blank | rows["time"].isna().to_numpy())
    sieve.remove("impossible", np.any([wrong[name] for name in needed], axis=0))
    repeated = _repeated(table, rows)
    sieve.remove("repeated", repeated)
    if sieve.kept.sum() < 3:
        raise sieve.too_few("several days of readings")
    rows = rows[rows["time"].notna() & ~repeated].sort_values("time")
    seconds = (pd.DatetimeIndex(rows["time"]) - pd.Timestamp(0, tz="UTC")).total_seconds().to_numpy()
    step = float(np.median(np.diff(seconds)))
    if step > LONGEST_STEP:
        raise InputError(
            f"{table.path}: the rows are {step / 3600:g} hours apart. Give a reading at least every hour."
        )
    log = Log(rows, seconds, step, sieve)
    for name in rows.filter(SUNSHINE):
        rows[name] = rows[name].clip(lower=0.0)
    rows["t_dew_c"] = dew_point(rows["t_air_c"], rows.get("relative_humidity_pct", np.nan))
    rows["wind_m_s"], log.winds_interpolated = wind_dropouts(seconds, rows["wind_m_s"].to_numpy(), log.joined)
    return log


def _repeated(table: Table, rows: pd.DataFrame) -> Mask:
    """Mark exact copies of an earlier row. Refuse different readings for one time."""
    timed = rows["time"].notna()
    shared = rows[rows["time"].duplicated(keep=False) & timed]
    copies = shared.duplicated().reindex(rows.index, fill_value=False)
    clashes = rows["time"].duplicated() & timed & ~copies
    if clashes.any():
        raise table.error(
            int(clashes.argmax()),
            table.time_column,
            "occurs twice with different readings. Give each row its own date and time of day. If the "
            f"clock follows summer time, give {flag('--time-zone')} a name such as America/Los_Angeles.",
        )
    return copies.to_numpy()


def wind_dropouts(seconds: Array, wind: Array, joined: Mask) -> tuple[Array, int]:
    """Return the wind (m/s) with NaN for each dropout, and how many lone ones were interpolated instead.

    A dropout is a run of calm or missing readings that lies between high winds, or lasts for a day.
    `joined` marks the rows that follow the row before without a gap in time.
    """
    wind = wind.copy()
    padded = np.concatenate([[np.nan], wind, [np.nan]])
    runs = np.flatnonzero(np.diff(~(wind > 0.0), prepend=False, append=False)).reshape(-1, 2)
    mended = 0
    for start, stop in runs:
        around = [value for value in (padded[start], padded[stop + 1]) if value > 0.0]
        if sum(around) > _HIGH_WIND * len(around) or seconds[stop - 1] - seconds[start] >= DAY:
            wind[start:stop] = np.nan
        if stop - start == 1 and np.isnan(wind[start]) and len(around) == 2 and joined[[start, stop]].all():
            wind[start] = np.interp(seconds[start], seconds[[start - 1, stop]], around)
            mended += 1
    return wind, mended


def read_times(table: Table) -> pd.DatetimeIndex:
    """Return each row's time in UTC, or NaT where it is blank or falls in a change of the clocks."""
    if "time" in table.cells and "date" in table.cells:
        _join_date_and_time(table)
    column = table.time_column
    dates: dict[str, int] = {}  # the first row that has each
    # For each row: the first row with its date, the seconds since midnight, and the minutes ahead of UTC.
    date, seconds, offsets = np.full((3, len(table.lines)), np.nan)
    for row, text in enumerate(table.cells[column]):
        stamp = _STAMP.fullmatch(text.lower())
        if stamp:
            date[row] = dates.setdefault(stamp["date"], row)
            seconds[row] = _time_of_day(table, row, stamp)
            if stamp["zone"]:
                digits = re.sub(r"\D", "", stamp["zone"]).ljust(4, "0")
                minutes = 60 * int(digits[:2]) + int(digits[2:])
                offsets[row] = -minutes if "-" in stamp["zone"] else minutes
        elif re.fullmatch(r"[\d.,]+", text):
            raise table.error(row, column, "is a bare number. Format the column like 2024-07-01 13:15.")
        elif not is_blank(text):
            raise table.error(row, column, "is not a date and time. Write it like 2024-07-01 13:15.")
    days = {float(dates[text]): day for text, day in _days(table, dates).items()}
    clock = pd.DatetimeIndex(pd.Series(date).map(days)) + pd.to_timedelta(seconds, unit="s")
    by_offset = (clock - pd.to_timedelta(offsets, unit="min")).tz_localize("UTC")
    zoneless = np.isnan(offsets) & ~np.isnan(seconds)
    if not zoneless.any():
        return by_offset
    if table.time_zone is None:
        raise table.error(
            int(zoneless.argmax()),
            column,
            f"has no time zone. Give {flag('--time-zone')}: hours from UTC, such as -8, or a name such as "
            "America/Los_Angeles for a clock that follows summer time.",
        )
    zoned = clock.tz_localize(_zone(table.time_zone), ambiguous="NaT", nonexistent="NaT")
    return zoned.tz_convert("UTC").where(zoneless, by_offset)


def _join_date_and_time(table: Table) -> None:
    """Put each row's date in front of its time, unless the column `time` has dates already."""
    times = table.cells["time"]
    if not any(_STAMP.fullmatch(text.lower()) for text in itertools.islice(times, 9)):
        table.cells["time"] = Cells(
            "" if is_blank(day) or is_blank(hour) else f"{day} {hour}"
            for day, hour in zip(table.cells["date"], times, strict=True)
        )


def _time_of_day(table: Table, row: int, stamp: re.Match[str]) -> int:
    """Return a stamp's seconds since midnight."""
    hour, minute, second = (int(stamp[part] or 0) for part in ("hour", "minute", "second"))
    if (hour, minute, second) > (24, 0, 0) or max(minute, second) > 59 or (stamp["half"] and hour > 12):
        raise table.error(row, table.time_column, "has no such time of day. Correct it.")
    if stamp["half"]:
        hour = hour % 12 + (12 if stamp["half"] == "p" else 0)
    return 3600 * hour + 60 * minute + second


def _zone(name: float | str) -> tzinfo:
    with contextlib.suppress(ValueError):
        if -12.0 <= float(name) <= 14.0:
            return timezone(timedelta(hours=float(name)))
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        raise InputError(
            f"{flag('--time-zone')} {name!r} is unknown. Give hours from UTC (-12 to 14) or a name like "
            "Europe/Paris."
        ) from None


def _days(table: Table, first_rows: dict[str, int]) -> dict[str, datetime]:
    """Read every date in the one order of day, month and year that suits them all."""
    column, date_order = table.time_column, table.date_order
    readings: dict[str, dict[str, datetime]] = {order: {} for order in DATE_ORDERS}
    for text, row in first_rows.items():
        orders = [date_order] if date_order and not re.match(r"\d{4}", text) else list(readings)
        tried = {order: _day(text, order) for order in orders if order in readings}
        days = {order: day for order, day in tried.items() if day}
        if not days:
            problem = f"is no date, or not in the same order as the others or {flag('--date-order')}."
            raise table.error(row, column, f"{problem} Correct it.")
        readings = {order: readings[order] for order in days}
        for order, day in days.items():
            readings[order][text] = day
    first, *others = readings.values()
    for text, day in first.items():
        if any(other[text] != day for other in others):
            choices = " or ".join(f"{order} ({days[text]:%Y-%m-%d})" for order, days in readings.items())
            fix = f"Give {flag('--date-order')} {choices}."
            raise table.error(first_rows[text], column, f"is ambiguous. {fix}")
    return first


def _day(text: str, order: str) -> datetime | None:
    parts = [text[:4], text[4:6], text[6:]] if text.isdigit() else re.findall(r"\d+|[a-z]+", text)
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    named = next((number for number, name in enumerate(_MONTHS, 1) if name.startswith(month)), None)
    try:
        date = datetime.strptime(f"{year} {named or month} {day}", f"%{'y' if len(year) == 2 else 'Y'} %m %d")
    except ValueError:
        return None
    return date if 1900 < date.year < 2200 else None


def check_clock(log: Log, column: str, clear: Array, place: Place, level: bool = True) -> float | None:
    """Return how late (s) the sunshine in `column` is against a `clear` sky's (W/m²), or refuse the log.

    The result is None without three whole, bright days. A sensor that is not `level` tells the time less
    well, because clouds move the light on it between the morning and the afternoon.
    """
    days = _bright_days(log, log.rows[column].to_numpy(), clear, place.longitude)
    if len(days) < 3:
        return None
    path, tolerance = log.path, _CLOCK_TOLERANCE * (1.0 if level else 2.0)
    turns = days["seen"].to_numpy() * np.conj(days["due"].to_numpy())
    usual = np.angle(turns.sum())  # the angles are taken around this, as a lag of 12 hours has no sign
    lags = pd.Series(usual + np.angle(turns * np.exp(-1j * usual))) * DAY / (2.0 * np.pi)
    early, late = lags.rolling(14).median().quantile([0.1, 0.9])
    if late - early > tolerance:
        raise InputError(
            f"{path}: the clock changes by {(late - early) / 3600:.1f} hours against the sun in {column}. If "
            f"it follows summer time, give {flag('--time-zone')} a name such as Europe/Paris. If not, give "
            "it in hours."
        )
    lag = float(lags.median())
    if abs(lag) > tolerance:
        raise InputError(
            f"{path}: {column} peaks {abs(lag) / 3600:.1f} hours {'after' if lag > 0 else 'before'} the sun "
            f"does. Check the clock and {flag('--time-zone')}, and that {flag('--longitude')} is negative "
            "west of Greenwich."
        )
    longer = float((days["seen_length"] - days["due_length"]).median()) * log.step
    if level and abs(longer) > _DAYLIGHT_TOLERANCE:
        raise InputError(
            f"{path}: the days in {column} are {abs(longer) / 3600:.1f} hours "
            f"{'longer' if longer > 0 else 'shorter'} than at this site. Check the dates, and that "
            f"{flag('--latitude')} is negative south of the equator."
        )
    return lag


def _bright_days(log: Log, solar: Array, clear: Array, longitude: float) -> pd.DataFrame:
    """Return each whole, bright day's middle (as a complex number) and length (in rows), seen and due.

    The sunshine is first flattened towards 1, so that dawn and dusk decide and the clouds hardly do.
    """
    known = ~np.isnan(solar)
    solar, clear = solar[known], clear[known]
    solar_days = log.seconds[known] / DAY + longitude / 360.0
    day, hand = (solar_days - np.floor(solar_days[:1])).astype(int), np.exp(2j * np.pi * solar_days)
    sums = {}
    for name, values in (("seen", solar), ("due", clear)):
        light = values / (values + _DAWN_W_M2)
        sums[name] = np.bincount(day, light * hand.real) + 1j * np.bincount(day, light * hand.imag)
        sums[f"{name}_length"] = np.bincount(day, np.minimum(values / _DAWN_W_M2, 1.0))
    whole = np.bincount(day) * log.step > 0.75 * DAY
    clear_sum = np.bincount(day, clear)
    return pd.DataFrame(sums)[whole & (np.bincount(day, solar) > _BRIGHT_DAY * clear_sum) & (clear_sum > 0.0)]
