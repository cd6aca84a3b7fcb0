"""Measurement files as people save them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ep_convection.calibration.fitting import fit
from ep_convection.calibration.series import read_times
from ep_convection.calibration.table import read_table
from ep_convection.errors import InputError

HEADER, ROWS = "wind_m_s,h_w_m2k\n", "1.5,7\n2,8\n3.25,10.5\n4,12\n"
PLAIN = HEADER + ROWS
SEMICOLONS = PLAIN.replace(",", ";")


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "données 1.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace(",", "\t").encode("utf-16"),
        ("Toit, été 2024\n\n" + PLAIN).encode("cp1252"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", ",\r\n") + ",,\r\n",
        PLAIN.replace(",", "   "),
        "sep=;\n" + SEMICOLONS.replace(".", ","),
        HEADER + '"1,5","7"\n2,8\n"3,25","10,5"\n4,12\n',
        "Wind (m/s), h (W/m²·K)\n" + ROWS,
        HEADER + "m/s,W/m²K\nAvg,Avg\n" + ROWS,
        HEADER + "#DIV/0!,3\n1,NAN\n2,-9999\n5\n" + ROWS,
        PLAIN + "# second visit\n" + PLAIN,
        "```\n" + PLAIN + "```\n",
        "wind_m_s,h_w_m2k,run\n" + ROWS + "10.75,37.5,Total\n",
        PLAIN.replace("10.5", "1.05E+01"),
    ],
)
def test_a_table_is_read_however_it_was_saved(saved, content):
    assert fit(saved(content), form="linear").coefficients == pytest.approx({"a": 4, "b": 2})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no row of headings"),
        (HEADER, "no rows below"),
        (b"PK\x03\x04\x00\x00" + bytes(range(256)), "not a readable text file"),
        (PLAIN.replace(".", ","), "line 2: 3 cells stand under 2 headings"),
        (SEMICOLONS.replace("3.25", "3,25"), "line 4: wind_m_s '3,25' is not a number"),
        (PLAIN.replace("1.5", "about 1.5"), "line 2: wind_m_s 'about 1.5'"),
        (PLAIN.replace("2,8", '"2,8') + ROWS, "line 3: a quotation mark"),
        (HEADER + "mph,W/m²K\n" + ROWS, "line 2: a column is in 'mph'"),
        (HEADER + "1,\n2,\n", "h_w_m2k holds no readings"),
        ("wind_m_s,h_w_m2k,Wind m/s\n" + ROWS, "two columns stand for wind_m_s"),
        ("wind_m_s,h_w_m2k,side\n1,6,north\n", "line 2: side 'north'"),
        ("wind_m_s,h_w_m2k,side\n" + ROWS, "side is empty"),
        ("Wind (mph),h_w_m2k\n" + ROWS, r"needs the column wind_m_s.*Wind \(mph\)"),
    ],
)
def test_a_damaged_table_is_refused_with_the_cause(saved, content, message):
    with pytest.raises(InputError, match=message):
        fit(saved(content), form="linear")


def test_an_ambiguous_decimal_mark_needs_the_option(saved):
    path = saved("wind_m_s;h_w_m2k\n1,125;6,250\n2;8\n3;10\n4;12\n")
    with pytest.raises(InputError, match=r"line 2: wind_m_s '1,125'.*--decimal"):
        fit(path, form="linear")
    assert fit(path, form="linear", decimal="comma").coefficients == pytest.approx({"a": 4, "b": 2})


def test_thousands_marks_minus_signs_and_bright_sun(saved):
    table = read_table(saved("solar_w_m2;t_air_c\n1.003,5;−2,5\n999;999\n-999;1\n"), {}, None)
    np.testing.assert_equal(
        table.numbers(table.cells), {"solar_w_m2": [1003.5, 999, np.nan], "t_air_c": [-2.5, np.nan, 1]}
    )


def test_a_loggers_own_headings_can_be_named(saved):
    path = saved("WS_Avg,hc\n" + ROWS)
    assert fit(path, form="linear", columns={"wind_m_s": "WS_Avg", "h_w_m2k": "hc"}).rows_used == 4
    with pytest.raises(InputError, match="Did you mean 'WS_Avg'"):
        fit(path, form="linear", columns={"wind_m_s": "WS_Av", "h_w_m2k": "hc"})


def times(saved, stamps, zone=0, order=None, header="time"):
    path = saved(f"{header};wind_m_s\n" + "".join(f"{stamp};1\n" for stamp in stamps))
    return list(read_times(read_table(path, {}, None, zone, order)))


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-07-13 14:30",
        "2024-07-13T14:30:00.000Z",
        "2024-07-13T06:30:00-08:00",
        "2024-07-13 20:00+0530",
        "2024/7/13 14:30",
        "20240713 14:30",
        "13.07.2024 14:30",
        "13/07/2024 14:30:00",
        "7/13/2024 2:30 PM",
        "13-Jul-2024 14:30",
        "Sat, July 13, 2024 2:30 p.m.",
    ],
)
def test_spellings_of_a_time(saved, stamp):
    assert times(saved, [stamp]) == [pd.Timestamp("2024-07-13 14:30Z")]


def test_midnight_and_separate_date_and_time(saved):
    midnight = pd.Timestamp("2024-07-14 08:00Z")
    assert times(saved, ["2024-07-13 24:00", "2024-07-14", "2024-07-14 12:00 AM"], "-8") == [midnight] * 3
    assert times(saved, ["14.07.2024;00:00"], -8, header="Date;Time") == [midnight]


def test_a_named_zone_follows_summer_time_and_drops_the_hour_that_repeats(saved):
    stamps = ["2024-11-03 00:30", "2024-11-03 01:30", "2024-11-03 02:30"]
    expected = [pd.Timestamp("2024-11-03 07:30Z"), pd.NaT, pd.Timestamp("2024-11-03 10:30Z")]
    assert times(saved, stamps, "America/Los_Angeles") == expected


def test_an_ambiguous_date_needs_the_option_or_a_later_day(saved):
    for stamp in ("01/02/2024 10:00", "13/07/24 10:00"):
        with pytest.raises(InputError, match=r"line 2.*ambiguous.*--date-order"):
            times(saved, [stamp])
    assert times(saved, ["01/02/2024 10:00"], order="mdy")[0].month == 1
    assert times(saved, ["01/02/2024 10:00", "13/02/2024 10:00"])[0].month == 2


@pytest.mark.parametrize(
    ("stamps", "zone", "message"),
    [
        (["13/02/2024 10:00", "02/14/2024 10:00"], 0, "line 3.*not in the same order"),
        (["2024-02-30 10:00"], 0, "is no date"),
        (["2024-02-03 25:00"], 0, "no such time of day"),
        (["45526.25"], 0, "bare number"),
        (["noon"], 0, "not a date and time"),
        (["2024-02-03 10:00"], "Mars/Olympus", "--time-zone"),
    ],
)
def test_unreadable_times_are_refused(saved, stamps, zone, message):
    with pytest.raises(InputError, match=message):
        times(saved, stamps, zone)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(st.lists(st.sampled_from([*'0159,;.-e"\n #', "\n2,3\n", "999", "nan"]), max_size=25).map("".join))
def test_any_text_gives_a_finite_fit_or_a_message(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(HEADER + text + "\n" + ROWS, encoding="utf-8")
    try:
        result = fit(path, form="linear")
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite([*result.coefficients.values(), *result.standard_errors.values()]).all()
