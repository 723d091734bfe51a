import math

import numpy as np
import pytest

from sfviewer.model.numbers import (
    convert,
    format_band,
    format_number,
    format_quantity,
    parse_number,
    parse_quantity,
)


def read(text, unit):
    typed = parse_quantity(text, unit)
    return typed and convert(*typed, unit)


@pytest.mark.parametrize("text", ["", "nan", "inf", "1,000.5", "1 2", "e5", "1_0"])
def test_other_text_is_no_number(text):
    assert parse_number(text) is None


def test_numbers_read_back_with_either_decimal_mark():
    random = np.random.default_rng(0)
    for value in random.standard_normal(200) * 10.0 ** random.integers(-12, 12, 200):
        text = format_number(value, ".17g")
        assert parse_number(text) == parse_number(text.replace(".", ",")) == value


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        ("7 cm", "m", 0.07), ("30mm", "m", 0.03), ("−2", "m", -2), ("1,1 kHz", "Hz", 1100),
        ("2k", "Hz", 2000), ("5 KHZ", "Hz", 5000), ("250 ms", "s", 0.25), ("2 min", "s", 120),
        ("0.5 s", "ms", 500), ("20 us", "ms", 0.02), ("20 μs", "s", 2e-5), ("50 cm/s", "m/s", 0.5),
        ("90 deg", "°", 90), ("19,5 C", "°C", 19.5), ("1e-3", "", 0.001), ("-6 db", "dB", -6),
        ("3 Hz", "m", None), ("3 ms", "m", None), ("3 m", "s", None), ("3 cm", "m/s", None),
        ("3 cm", "", None), ("2k", "m", None), ("cm", "m", None), ("1 m 20", "m", None),
        ("inf", "", None), ("nan", "", None), ("1e999", "", None), ("", "m", None),
    ],
)  # fmt: skip
def test_a_quantity_is_read_only_in_a_unit_of_its_kind(text, unit, expected):
    assert read(text, unit) == expected


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (0.03, "m", "3 cm"), (1.30002, "m", "1.3 m"), (-0.004, "m", "−4 mm"), (0, "m", "0 m"),
        (0.09999, "m", "0.1 m"), (62.0155, "Hz", "62 Hz"), (1234.4, "Hz", "1234 Hz"),
        (44100, "Hz", "44.1 kHz"), (0.0125, "s", "12.5 ms"), (-13.14, "dB", "−13.1 dB"),
        (-0.01, "dB", "0 dB"), (90, "°", "90°"), (2e6, "", "2000000"), (1e-5, "", "1e-5"),
        (math.inf, "", "∞"),
    ],
)  # fmt: skip
def test_a_quantity_is_rounded_for_its_reader(value, unit, expected):
    assert format_quantity(value, unit) == expected


def test_a_band_is_rounded():
    assert format_band(23.4375, 1920.0001) == "23.4–1920 Hz"


@pytest.mark.parametrize("unit", ["m", "m/s", "s", "ms", "Hz", "°", ""])
def test_a_shown_quantity_reads_back_to_three_digits(unit):
    random = np.random.default_rng(1)
    for value in random.standard_normal(300) * 10.0 ** random.integers(-8, 9, 300):
        assert read(format_quantity(value, unit), unit) == pytest.approx(value, rel=5e-3, abs=0)
