"""A table of measurements: reading it as loggers and spreadsheets save it, and screening its rows."""

import csv
import itertools
import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, flag, suggest
from ..files import read_text

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

SUNSHINE = ("solar_w_m2", "solar_horizontal_w_m2", "diffuse_horizontal_w_m2")
#: The columns that hold numbers, with the lowest and highest value that can be a true reading.
LIMITS = {
    "wind_m_s": (0.0, 60.0),
    "wind_direction_deg": (-180.0, 540.0),
    "h_w_m2k": (0.0, 500.0),
    "delta_t_k": (-100.0, 100.0),
    "t_surface_c": (-70.0, 110.0),
    "t_back_c": (-70.0, 110.0),
    "t_air_c": (-70.0, 57.0),
    "relative_humidity_pct": (0.1, 105.0),
    **dict.fromkeys(SUNSHINE, (-30.0, 1600.0)),
    "longwave_w_m2": (40.0, 700.0),
    "longwave_horizontal_w_m2": (40.0, 700.0),
    "heat_flux_w_m2": (-1500.0, 1500.0),
}
COLUMNS = (*LIMITS, "side", "time", "date")
_ALIASES = {"timestamp": "time", "datetime": "time", "date_time": "time", "delta_t": "delta_t_k"}

DECIMAL_MARKS = {"point": ".", "comma": ","}
DATE_ORDERS = ("ymd", "dmy", "mdy")

_DELIMITERS = ",;\t| "
_TITLE_ROWS = 200
_BLANKS = {"", "-", "--", "—", "–", "?", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity"}
_SPREADSHEET_ERRORS = {"#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
_ERROR_CODES = (999.0, 999.9, 6999.0, 7999.0, 9999.0, 99999.0)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|avg|min|max|minimum|maximum):?", re.IGNORECASE)
_OTHER_UNITS = re.compile(r"(deg)?_?f|mph|km_?h|kph|knots?|kts?|ft_s|fpm|kw_m_?2|btu.*")
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n)|([^\r\n]+)")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(([1-9]\d{{0,2}}([{other} '’]\d{{3}})+|\d+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}

#: More impossible readings than this share point to a wrong unit, not to a faulty sensor.
_MOST_IMPOSSIBLE = 0.1


class Cells:
    """The text of a column, packed into bytes. A list of strings would take six times the memory."""

    def __init__(self, texts: Iterable[str] = ()) -> None:
        self._bytes, self._ends = bytearray(), array("I", [0])
        for text in texts:
            self.append(text)

    def append(self, text: str) -> None:
        """Add a cell at the end."""
        self._bytes += text.encode()
        self._ends.append(len(self._bytes))

    def __getitem__(self, row: int) -> str:
        return self._bytes[self._ends[row] : self._ends[row + 1]].decode()

    def __iter__(self) -> Iterator[str]:
        return (self._bytes[start:stop].decode() for start, stop in itertools.pairwise(self._ends))


@dataclass(frozen=True)
class Table:
    """The known columns of a file, as trimmed text, and the line of the file that each row starts on."""

    path: Path
    lines: Sequence[int]
    cells: dict[str, Cells]
    #: The headings that name no known column.
    ignored: list[str]
    delimiter: str
    warnings: list[str]
    #: What the user said of the numbers and the clock. These are keywords of `fit` and `rank`.
    decimal: str | None
    time_zone: float | str | None
    date_order: str | None

    @property
    def time_column(self) -> str:
        """The column that holds the time of day."""
        return "date" if "date" in self.cells and "time" not in self.cells else "time"

    def error(self, row: int, column: str, problem: str) -> InputError:
        """Return the error for one cell. `problem` continues the sentence."""
        value = self.cells[column][row]
        return InputError(f"{self.path}, line {self.lines[row]}: {column} {value[:40]!r} {problem}")

    def has(self, name: str) -> bool:
        """Whether the table has a column with any reading in it."""
        return name in self.cells and not all(_is_missing(name, cell) for cell in self.cells[name])

    def require(self, names: Iterable[str], purpose: str) -> None:
        """Refuse a table that lacks any of these columns, or has no reading in one."""
        names = list(names)
        absent = [name for name in names if name not in self.cells]
        if absent:
            found = ", ".join([*self.cells, *map(repr, self.ignored)])
            raise InputError(
                f"{self.path}: {purpose} needs the column {', '.join(absent)}. The file has {found}. "
                f"Add it, or give its heading with {flag('--column')} {absent[0]}=HEADING."
            )
        for name in names:
            if not self.has(name):
                raise InputError(
                    f"{self.path}: the column {name} holds no readings, and {purpose} needs it. Fill it in."
                )

    def numbers(self, names: Iterable[str]) -> dict[str, Array]:
        """Return those of the columns that have readings. A blank or a logger's error code is NaN."""
        names = [name for name in names if self.has(name)]
        mark = DECIMAL_MARKS[self.decimal] if self.decimal else self._decimal_mark(names)
        return {name: self._column(name, mark) for name in names}

    def _column(self, name: str, mark: str) -> Array:
        values = np.full(len(self.lines), np.nan)
        is_number, grouping = _NUMBERS[mark].fullmatch, re.compile(rf"[^\deE+{mark}-]")
        for row, cell in enumerate(self.cells[name]):
            if is_number(cell):
                values[row] = float(grouping.sub("", cell).replace(",", "."))
            elif not is_blank(cell):
                raise self.error(
                    row, name, f"is not a number with {mark!r} as its decimal mark. Correct it or empty it."
                )
        values[np.isin(values, _error_codes(name))] = np.nan
        return values

    def _decimal_mark(self, names: list[str]) -> str:
        """Find the mark from a number that can be read in only one way."""
        doubtful = None
        for name in names:
            for row, cell in enumerate(self.cells[name]):
                marks = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
                if len(marks) == 1:
                    return marks[0]
                if _GROUPED.fullmatch(cell) and not (self.delimiter == "," and "." in cell):
                    doubtful = doubtful or (row, name)
        if doubtful:
            fix = f"Give {flag('--decimal')} point or comma."
            raise self.error(*doubtful, f"may hold a decimal mark or a thousands mark. {fix}")
        return "."


def is_blank(cell: str) -> bool:
    """Whether a cell stands for no value."""
    return cell.lower() in _BLANKS or cell.lower() in _SPREADSHEET_ERRORS


def _error_codes(name: str) -> list[float]:
    """Return the numbers that stand for no reading in a column. Sunshine can truly be 999 W/m²."""
    positive = [code for code in _ERROR_CODES if name not in SUNSHINE or code > LIMITS[name][1]]
    return positive + [-code for code in _ERROR_CODES]


def _is_missing(name: str, cell: str) -> bool:
    try:
        return is_blank(cell) or float(cell.replace(",", ".")) in _error_codes(name)
    except ValueError:
        return False


def read_table(
    path: Path,
    headings: Mapping[str, str],
    decimal: str | None,
    time_zone: float | str | None = None,
    date_order: str | None = None,
) -> Table:
    """Read a delimited file. `headings` gives the file's own heading for any of `COLUMNS`."""
    for name in headings:
        if name not in COLUMNS:
            raise InputError(f"{flag('--column')}: {name!r} is not a known column. {suggest(name, COLUMNS)}")
    known = {name: name for name in COLUMNS} | _ALIASES
    known = {key: name for key, name in known.items() if name not in headings}
    known |= {_key(heading): name for name, heading in headings.items()}
    text = read_text(path, "data").text
    delimiter, header_line, header = _find_header(path, text, known)
    places: dict[str, int] = {}
    for place, heading in enumerate(header):
        found = known.get(_key(heading))
        if found and places.setdefault(found, place) != place:
            raise InputError(f"{path}, line {header_line}: two columns stand for {found}. Rename one.")
    for name, heading in headings.items():
        if name not in places:
            raise InputError(f"{path}: no column is headed {heading!r}. {suggest(heading, header)}")

    rows = _rows(path, text, delimiter)
    rows = ((line, row) for line, row in rows if line > header_line and row != header and not _is_remark(row))
    numeric = [place for name, place in places.items() if name in LIMITS]
    rows = itertools.dropwhile(lambda numbered: _is_units_row(path, *numbered, numeric), rows)
    totals: list[int] = []
    lines, cells = array("I"), {name: Cells() for name in places}
    for line, row in _without_totals(rows, totals):
        if len(row) > len(header):
            raise InputError(
                f"{path}, line {line}: {len(row)} cells stand under {len(header)} headings. If the numbers "
                "have decimal commas, save the file with semicolons between the cells."
            )
        lines.append(line)
        for name, place in places.items():
            cells[name].append(row[place] if place < len(row) else "")
    if not lines:
        raise InputError(f"{path}: there are no rows below the headings. Add the measurements.")
    ignored = [heading for place, heading in enumerate(header) if heading and place not in places.values()]
    warnings = [f"{path}, line {line}: left out, as it sums up the other rows." for line in totals]
    return Table(path, lines, cells, ignored, delimiter, warnings, decimal, time_zone, date_order)


def _key(heading: str) -> str:
    """Reduce a heading to lower-case words, so that "h (W/m²·K)" is h_w_m2k."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", heading).lower().replace("%", " pct"))
    return "_".join(words).replace("m2_k", "m2k")


def _lines(text: str) -> Iterator[str]:
    """Yield each line, ending in a line feed. `io.StringIO` would copy the text at four bytes a letter."""
    return ((match[1] or match[2] or "") + "\n" for match in _LINE.finditer(text))


def _rows(path: Path, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that holds anything, with its first line, and without empty cells at its end."""
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            cells = [cell.strip() if cell.isascii() else _plain(cell) for cell in row]
            while cells and cells[-1] in ("", "\x1a"):
                cells.pop()
            spans_lines = reader.line_num > line
            if spans_lines and any(cell.count("\n") > 1 and cell.count(delimiter) > 2 for cell in cells):
                raise csv.Error
            if cells:
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(f"{path}, line {line}: a quotation mark is never closed. Remove it.") from None


def _plain(cell: str) -> str:
    return re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", cell)).replace("−", "-").strip()


def _find_header(path: Path, text: str, known: Mapping[str, str]) -> tuple[str, int, list[str]]:
    """Return the delimiter, line and cells of the row that names the most columns."""
    best: tuple[int, str, int, list[str]] = (0, ",", 0, [])
    for line, raw in enumerate(itertools.islice(_lines(text), _TITLE_ROWS), 1):
        for delimiter in _DELIMITERS:
            for _, row in _rows(path, raw[:20_000], delimiter):
                count = len({known.get(_key(cell)) for cell in row} - {None})
                if count > best[0] and len(row) > 1 and (delimiter != " " or "," not in raw):
                    best = (count, delimiter, line, row)
    if not best[0]:
        raise InputError(
            f"{path}: no row of headings with wind_m_s was found. Give a CSV file with such a row, or name "
            f"the file's own headings with {flag('--column')} wind_m_s=HEADING."
        )
    return best[1:]


def _is_remark(row: list[str]) -> bool:
    return row[0].startswith(("#", "```")) and not is_blank(row[0])


def _without_totals(
    rows: Iterable[tuple[int, list[str]]], totals: list[int]
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows, except closing ones with a label such as "Total". Their lines are put in `totals`."""
    first: list[str] = []
    held = []
    for line, row in rows:
        first = first or row
        held.append((line, row))
        if not any(cell not in first for cell in filter(_SUMMARY.fullmatch, row)):
            yield from held
            held = []
    totals += [line for line, _ in held]


def _is_units_row(path: Path, line: int, row: list[str], numeric: list[int]) -> bool:
    cells = [row[place] for place in numeric if place < len(row)]
    if all(map(is_blank, cells)) or any(re.match(r"[+-]?[.,]?\d", cell) for cell in cells):
        return False
    for cell in cells:
        if _OTHER_UNITS.fullmatch(_key(cell)):
            raise InputError(f"{path}, line {line}: a column is in {cell!r}. Convert it to °C, m/s or W/m².")
    return True


class Sieve:
    """The rows still kept, and how many each screen has removed. A row counts under its first screen."""

    def __init__(self, table: Table, purpose: str = "the fit") -> None:
        self.path, self.purpose = table.path, purpose
        self.kept: Mask = np.ones(len(table.lines), dtype=bool)
        self.removed: dict[str, int] = {}

    def remove(self, screen: str, rows: Mask) -> None:
        """Remove the marked rows."""
        self.removed[screen] = self.removed.get(screen, 0) + int((self.kept & rows).sum())
        self.kept = self.kept & ~rows

    @property
    def counts(self) -> str:
        """Such as "12 missing, 3 repeated"."""
        return ", ".join(f"{count} {screen}" for screen, count in self.removed.items() if count)

    def too_few(self, need: str, advice: str = "Add measurements.") -> InputError:
        """Return the error for too little data, with the count of each screen."""
        removed = f" (removed: {self.counts})" if self.counts else ""
        return InputError(
            f"{self.path}: too little data: {self.kept.sum()} of {len(self.kept)} rows are usable"
            f"{removed}, and {self.purpose} needs {need}. {advice}"
        )


def impossible(table: Table, columns: Mapping[str, Array]) -> dict[str, Mask]:
    """Mark each column's readings outside `LIMITS`, and refuse a column that has many."""
    marks = {}
    for name, values in columns.items():
        low, high = LIMITS[name]
        marks[name] = wrong = (values < low) | (values > high)
        if wrong.sum() > _MOST_IMPOSSIBLE * np.isfinite(values).sum():
            raise table.error(
                int(wrong.argmax()),
                name,
                f"is outside {low:g} to {high:g} ({wrong.sum()} such rows). Check the column's unit, and "
                "empty the cells that hold no reading.",
            )
    return marks
