"""`rank`: checks the options, tries each correlation, says what was assumed or looks wrong, and plots."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..calibration.table import DATE_ORDERS, DECIMAL_MARKS, Table, read_table
from ..correlations.air import TERRAINS, Site
from ..correlations.entry import Correlation, Part, part_of
from ..correlations.inputs import is_level
from ..errors import InputError, SimulationError, flag, flag_of, some_of
from ..figures import check_figure_path, figure_bytes, new_figure
from ..files import PathLike, protect_inputs, write_atomically
from ..roof.description import Roof, read_roof
from ..roof.solver import assignment
from ..selection.options import select
from ..selection.user_laws import UserCorrelations
from ..selection.values import check_choice, check_number, listed
from ..sun import PLACE_RANGES, Place, find_place
from .radiation import HUMIDITY, LEVEL_LONGWAVE, LEVEL_SOLAR, LONGWAVE, SOLAR, Radiation
from .readings import DIRECTION, NIGHT_W_M2, USUAL_HUMIDITY, Readings, Station, read_columns
from .scoring import STANDINGS, UNDECIDED, RankResult, score, verdict
from .trials import at_three_absorptances, days_and_nights, face_temperatures, needs_direction, run_trial

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ABSORPTANCE_ERROR = 0.05
_MOST_REMOVED, _MOST_SETTLING = 0.25, 0.1  # shares of the rows
#: The hours by which the surface's logger and the weather's are tried apart.
_CLOCK_SHIFTS = [hours for hours in np.arange(-12.0, 12.5, 0.5) if hours]
_WRONG_PLANE = (
    f"{LONGWAVE} is colder than this surface's view of sky and ground can be, and looks like a horizontal "
    f"reading. That favours the laws with a high h, so no standing is given. If it is horizontal, head it "
    f"{LEVEL_LONGWAVE}, or give --column {LEVEL_LONGWAVE}=HEADING."
)
#: Two blues, orange, pink and grey, from the best standing to the worst.
_COLOURS = dict(zip(STANDINGS, ("#0072b2", "#56b4e9", "#e69f00", "#cc79a7", "0.45"), strict=True))
_COLOURS[UNDECIDED] = "0.2"
_DAYS_SHOWN = 3


def rank(
    data: PathLike,
    surface: PathLike,
    *,
    plot: PathLike | None = None,
    only: Sequence[str] = (),
    finish: str | None = None,
    wind: str = "site",
    wind_height: float | None = None,
    terrain: str | None = None,
    elevation: float | None = None,
    columns: Mapping[str, str] | None = None,
    decimal: str | None = None,
    time_zone: float | str | None = None,
    date_order: str | None = None,
    config: PathLike | None = None,
    correlations: UserCorrelations | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    absorptance_error: float = _ABSORPTANCE_ERROR,
) -> RankResult:
    """Score each correlation that applies to a surface against its logged temperature.

    >>> rank("synthetic_wall.csv", "rendered_wall.toml").ranking[0].correlation  # doctest: +SKIP
    'doe2'

    Args:
        data: The logger's file.
        surface: A roof file, which may give a tilt.
        plot: A plot to write: .png, .svg or .pdf.
        only: The correlations to rank, whatever surface they were made for. Default: all that apply.
        finish: The name of the finish that was measured, if the surface file has several.
        wind: Where the wind was measured: on "site", or at a weather "station" in open country.
        wind_height: The anemometer's height above the ground (m). Default: 10.
        terrain: The site's terrain, in place of the surface file's.
        elevation: The site's height above sea level (m). Default: from pvlib's map, or 0 without `latitude`.
        columns: The file's own heading for any column, such as ``{"wind_m_s": "WS_Avg"}``.
        decimal: "point" or "comma", where the numbers do not show which is the decimal mark.
        time_zone: The clock's hours from UTC, or a zone's name for a clock that follows summer time.
        date_order: "ymd", "dmy" or "mdy", where the dates do not show it.
        config: A config file with correlations of your own.
        correlations: Python files with correlations of your own, or functions decorated with `correlation`.
        latitude: Degrees north. With `longitude` and `time_zone`, it lets radiation be estimated.
        longitude: Degrees east.
        absorptance_error: How far the true solar absorptance may be from the surface file's. It also stands
            for the errors of ordinary sensors, so lower it only if they are calibrated.

    Raises:
        InputError: A file cannot be read, or no row can be scored.
        SimulationError: No correlation could be simulated. Single failures are in the result.
    """
    wind = check_choice(wind, ("site", "station"), "place", flag("--wind"))
    height = 10.0 if wind_height is None else check_number(wind_height, flag("--wind-height"), 0.5, 500.0)
    check_number(absorptance_error, flag("--absorptance-error"), 0.02, 0.5)
    place = _place(latitude, longitude, elevation)
    decimal = decimal and check_choice(decimal, DECIMAL_MARKS, "mark", flag("--decimal"))
    date_order = date_order and check_choice(date_order, DATE_ORDERS, "order", flag("--date-order"))
    chosen, picture = select(config=config, correlations=correlations), Path(plot) if plot else None
    protect_inputs(
        [(data, "the data file"), (surface, "the surface file"), *chosen.files], [(picture, "the plot")]
    )
    if picture:
        check_figure_path(picture)
    roof = _one_finish(read_roof(Path(surface), chosen.correlations, None), finish)
    roof = at_three_absorptances(roof, absorptance_error)
    absorptances = np.round([1.0 - each.solar_reflectance for each in roof.finishes], 9)
    if terrain is not None:
        roof = replace(roof, terrain=check_choice(terrain, TERRAINS, "terrain", flag("--terrain")))
    part = part_of(assignment(roof).surface.kind, roof.tilt_deg)
    entries, warnings = _entries(chosen.correlations, listed(only), part)

    site = Site(*TERRAINS[roof.terrain], lapse_rate=0.0)  # the logged air is that at the surface
    station = Station(site, wind == "site", height, place.elevation if place else elevation or 0.0, place)
    if place is None:  # without the sun's position, any zone will do for a clock without summer time
        time_zone = time_zone or 0.0
    table = read_table(Path(data), columns or {}, decimal, time_zone, date_order)
    need_direction = _need_direction(table, roof, entries, site)
    warnings = [*table.warnings, *warnings]
    radiation = Radiation(table, roof, place)
    log = read_columns(table, roof, radiation)
    del table  # its text is as large as all the numbers
    readings = Readings(roof, station, log, radiation)

    days, nights = days_and_nights(readings)
    trials, failed = [], {}
    for entry in entries:
        if entry.name not in need_direction:
            try:
                trials.append(run_trial(readings, entry, days, nights))
            except SimulationError as error:
                failed[entry.name] = str(error)
    if not trials:
        raise SimulationError(next(iter(failed.values())))
    ranking, lifted = score(trials, absorptances, trusted=not readings.wrong_plane)

    estimated = {
        name: float(each.error[readings.deciding].mean()) for name, each in radiation.estimates.items()
    }
    if readings.wrong_plane:
        findings = [f"Do not rely on the order: {LONGWAVE} seems not to be in the surface's plane."]
    else:
        findings = verdict(ranking, lifted, days.count, nights.count, list(estimated))
    if absorptance_error < _ABSORPTANCE_ERROR:
        findings.append(
            f"With the absorptance held within {absorptance_error:g}, an ordinary error of the anemometer or "
            "the pyranometer can reject the true law. These standings hold only for calibrated sensors."
        )
    if need_direction:
        warnings.append(
            f"{log.path}: there is no {DIRECTION}, so these laws, which need it, are not ranked: "
            f"{some_of(need_direction, 20)}."
        )
    warnings += [*_doubts(readings), *_two_clocks(readings, chosen.correlations[ranking[0].correlation])]
    result = RankResult(
        data=Path(data),
        surface=roof.path,
        part=str(part),
        absorptance=float(absorptances[0]),
        ranked_by="sun" if days.count else "dry nights",
        ranking=tuple(ranking),
        verdict=tuple(findings),
        assumptions=tuple(_assumptions(readings, estimated)),
        rows_read=len(log.sieve.kept),
        removed=log.sieve.removed,
        sunny_rows=int(readings.sunny.sum()),
        sunny_days=days.count,
        night_rows=int(readings.dry_night.sum()),
        nights=nights.count,
        gaps=readings.gaps,
        settling_hours=readings.settling / 3600.0,
        failed=failed,
        warnings=(*warnings, *failed.values()),
        plot=picture,
        estimated=estimated,
        need_direction=tuple(need_direction),
    )
    if picture:
        write_atomically(picture, _plot(result, readings, chosen.correlations, picture.suffix))
    return result


def _place(latitude: float | None, longitude: float | None, elevation: float | None) -> Place | None:
    for name, value in {"latitude": latitude, "longitude": longitude, "elevation": elevation}.items():
        if value is not None:
            check_number(value, flag_of(name), *PLACE_RANGES[name])
    if latitude is None and longitude is None:
        return None
    if latitude is None or longitude is None:
        raise InputError(
            f"Half of the site is missing. Give both {flag('--latitude')} and {flag('--longitude')}."
        )
    return find_place(latitude, longitude, elevation)


def _one_finish(roof: Roof, name: str | None) -> Roof:
    finishes = {finish.name: finish for finish in roof.finishes}
    if name is not None:
        name = name if name in finishes else check_choice(name, finishes, "finish", flag("--finish"))
        return replace(roof, finishes=(finishes[name],))
    if len(finishes) > 1:
        raise InputError(
            f"{roof.path}: there are {len(finishes)} finishes. Name the one that was measured with "
            f"{flag('--finish')}: {', '.join(map(repr, finishes))}."
        )
    return roof


def _entries(
    known: Mapping[str, Correlation], only: Sequence[str], part: Part
) -> tuple[list[Correlation], list[str]]:
    """Return the correlations to try, and a warning about those of the user's own that do not apply."""
    if only:
        names = dict.fromkeys(check_choice(name, known, "correlation", flag("--only")) for name in only)
        return [known[name] for name in names], []
    # Laws for glazing are tried on walls, and get their star there.
    parts = {part, Part.GLAZING} if part is Part.WALL else {part}
    users = [name for name, entry in known.items() if entry.basis is None and not parts & entry.parts]
    warnings = [f"Not ranked, as their surfaces include no {part}: {some_of(users)}."] if users else []
    return [entry for entry in known.values() if parts & entry.parts], warnings


def _need_direction(table: Table, roof: Roof, entries: Sequence[Correlation], site: Site) -> list[str]:
    """Return the correlations to leave out for want of a wind direction.

    The log is refused if that leaves none, or if the surface has a lee, which most laws ask about.
    """
    if table.has(DIRECTION):
        return []
    names = [entry.name for entry in entries if needs_direction(roof, entry, site)]
    if names and not is_level(math.cos(math.radians(roof.tilt_deg))):
        table.require([DIRECTION], "a surface that is not level")
    if len(names) == len(entries):
        table.require([DIRECTION], f"'{names[0]}' on this surface")
    return names


def _assumptions(readings: Readings, estimated: Mapping[str, float]) -> list[str]:
    roof, station, rows = readings.roof, readings.station, readings.log.rows
    at_surface = station.site.wind_ratio(roof.height_m) / station.wind_ratio
    where = "on site" if station.on_site else "at a weather station"
    said = [
        f"The wind is taken as measured at {station.wind_height:g} m {where}. In {roof.terrain} terrain the "
        f"wind at the sensor's height is {at_surface:.2f} times that, and a station's "
        f"{1.0 / station.wind_ratio:.2f} times."
    ]
    if "t_back_c" in rows:
        said.append("The back of the last layer follows t_back_c.")
    else:
        indoor = " to ".join(dict.fromkeys(f"{pick(roof.indoor_temp_c):g}" for pick in (min, max)))
        said.append(f"There is no t_back_c, so a room at {indoor} °C is taken to lie behind the layers.")
    if HUMIDITY not in rows:
        said.append(
            f"There is no {HUMIDITY}, so a night counts as dry only while the surface is warmer than the "
            f"air. Laws that take the air's density get it at {USUAL_HUMIDITY:g}% humidity."
        )
    for name, error in estimated.items():
        said.append(
            f"{name} is estimated {readings.radiation.estimates[name].method}. In the rows that decide, "
            f"its mean is {rows[name][readings.deciding].mean():.0f} W/m², and its likely error {error:.0f}."
        )
    if estimated and station.place:
        said.append(f"The site is taken to be open, and {station.elevation:g} m above the sea.")
    return said + readings.radiation.assumptions


def _doubts(readings: Readings) -> list[str]:
    """Return a warning for each sign that the log or the surface file is wrong."""
    roof, log, path = readings.roof, readings.log, readings.log.path
    doubts = list(readings.radiation.warnings)
    if readings.wrong_plane:
        doubts.append(f"{path}: {_WRONG_PLANE}")
    if roof.building_height_m is None and roof.tilt_deg:
        doubts.append(f"{roof.path}: building_height_m is not given, and is taken as {roof.top_m:.3g} m.")
    removed = 1.0 - log.sieve.kept.mean()
    if removed > _MOST_REMOVED:
        text = f"{path}: {removed:.0%} of the rows cannot be scored ({log.sieve.counts})."
        if log.sieve.removed["settling"] > _MOST_SETTLING * len(log.sieve.kept):
            text += f" The layers take {readings.settling_rule}"
        doubts.append(text)
    for name in log.rows.filter([LEVEL_SOLAR, SOLAR]):
        if log.rows[name].max() <= NIGHT_W_M2 and log.rows["time"].dt.hour.nunique() == 24:
            doubts.append(
                f"{path}: {name} is never above {NIGHT_W_M2:g}, so the days count as nights. "
                "Check the sensor, and that the column is in W/m²."
            )
            break
    if log.step > 1800.0:
        doubts.append(
            f"{path}: the rows are {log.step / 60:.0f} minutes apart. Sun and wind between them "
            "are unknown, which adds to every error."
        )
    longwave = LEVEL_LONGWAVE if LEVEL_LONGWAVE in log.rows else LONGWAVE
    for name in log.rows.filter(["wind_m_s", DIRECTION, "t_air_c", longwave]):
        if log.rows[name].nunique() == 1:
            doubts.append(f"{path}: {name} never changes. Check the sensor.")
    return doubts


def _two_clocks(readings: Readings, best: Correlation) -> list[str]:
    """Return a warning if the best law's error halves when the surface's readings are moved in time."""
    log = readings.log
    rows = np.flatnonzero(readings.scored)[:: math.ceil(300.0 / log.step)]  # five minutes apart will do
    seconds, simulated = log.seconds[rows], face_temperatures(readings, best)[0][0, rows]
    measured = log.rows["t_surface_c"].to_numpy()[rows]

    def spread(hours: float) -> float:
        return float(np.std(np.interp(seconds - 3600.0 * hours, seconds, simulated) - measured))

    hours = min(_CLOCK_SHIFTS, key=spread)
    if spread(hours) >= 0.5 * spread(0.0):
        return []
    when = f"{abs(hours):.1f} hours {'behind' if hours > 0 else 'ahead of'}"
    return [
        f"{log.path}: t_surface_c runs about {when} the simulation. Check that it was logged on the "
        "same clock as the weather, and check the layers and azimuth_deg."
    ]


def _plot(result: RankResult, readings: Readings, laws: Mapping[str, Correlation], suffix: str) -> bytes:
    """Draw the ranking, in the format of a file name's `suffix`."""
    rows = result.ranking
    height = 1.5 + 0.19 * len(rows)
    with new_figure(10, height + 3.2, dpi=110) as figure:
        estimated = f" (estimated: {', '.join(result.estimated)})" if result.estimated else ""
        figure.suptitle(f"{result.data.name}: simulated against measured surface temperature{estimated}")
        grid = figure.add_gridspec(2, 1, height_ratios=(height, 2.8))
        upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        sun, night = upper.subplots(1, 2, sharey=True, width_ratios=(2, 1))
        for place, row in enumerate(rows):
            colour = _COLOURS[row.standing]
            for axes, error, interval in (
                (sun, row.sunny_rmse_k, row.sunny_interval_k),
                (night, row.night_rmse_k, row.night_interval_k),
            ):
                if error is not None:
                    axes.plot(error, place, "o", color=colour, markersize=5, label=row.standing, zorder=3)
                if interval:
                    axes.hlines(place, *interval, color=colour, linewidth=2)
            others = {"<": row.less_absorptance, ">": row.more_absorptance} if result.sunny_rows else {}
            for marker, other in others.items():
                label = f"at absorptance {other.absorptance:.2f}"
                sun.plot(
                    other.rmse_k, place, marker, color="0.3", markersize=4, fillstyle="none", label=label
                )
        names = [f"{row.correlation} *" if row.outside_range else row.correlation for row in rows]
        sun.set_yticks(range(len(rows)), names, fontsize=8)
        sun.set_ylim(len(rows) - 0.4, -0.6)
        sun.set_title(
            f"In sun on {result.sunny_days} days, at absorptance {result.absorptance:.2f}", loc="left"
        )
        night.set_title(f"On {result.nights} dry nights", loc="left")
        sun.set_xlabel("RMS error (K) and its 95% interval.   * outside its tested range")
        night.set_xlabel("RMS error (K)")
        for axes in (sun, night):
            axes.set_xlim(left=0.0)
            axes.grid(alpha=0.25)
        entries = {line.get_label(): line for line in (*sun.lines, *night.lines)}
        labels = sorted(map(str, entries), key=lambda label: label not in _COLOURS)
        upper.legend(
            [entries[label] for label in labels], labels, loc="outside lower center", ncols=7, fontsize=8
        )
        _draw_days(lower.subplots(), result, readings, laws)
        return figure_bytes(figure, suffix)


def _draw_days(axes: "Axes", result: RankResult, readings: Readings, laws: Mapping[str, Correlation]) -> None:
    """Draw the measurement, and the first, the middle and the last correlation, on the sunniest days."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    rows = readings.log.rows
    day = (np.floor(readings.days) - np.floor(readings.days[0])).astype(int)
    # Each scored row counts a little, so that a log without sun shows its fullest days.
    weight = np.where(readings.scored, rows["solar_w_m2"] + 1.0, 0.0)
    last = np.convolve(np.bincount(day, weight), np.ones(_DAYS_SHOWN)).argmax()
    shown = (day > last - _DAYS_SHOWN) & (day <= last)
    times = rows["time"].dt.tz_localize(None).to_numpy()[shown]
    after_gap = np.flatnonzero(np.diff(readings.log.seconds[shown]) > 3.0 * readings.log.step) + 1

    def draw(values: np.ndarray, label: str, colour: str, width: float) -> None:
        """Draw a line that breaks at each gap."""
        broken = np.insert(times, after_gap, times[after_gap]), np.insert(values[shown], after_gap, np.nan)
        axes.plot(*broken, label=label, color=colour, linewidth=width)

    draw(rows["t_surface_c"].to_numpy(), "measured", "black", 1.8)
    draw(rows["t_air_c"].to_numpy(), "air", "0.65", 1.0)
    places = dict.fromkeys((0, len(result.ranking) // 2, len(result.ranking) - 1))
    for place, colour in zip(places, ("#0072b2", "#009e73", "#d55e00"), strict=False):
        name = result.ranking[place].correlation
        simulated = face_temperatures(readings, laws[name])[0][0]
        draw(np.where(readings.scored, simulated, np.nan), f"{place + 1}. {name}", colour, 1.0)
    locator = AutoDateLocator()
    axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    axes.set_title("The days with the most sun", loc="left")
    axes.set(xlabel="The log's time, or UTC if it has a time zone", ylabel="°C")
    axes.grid(alpha=0.25)
    axes.legend(fontsize=8, loc="upper left", bbox_to_anchor=(1.0, 1.0))
