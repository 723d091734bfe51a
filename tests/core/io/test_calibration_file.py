"""Microphones' calibration files, and the responses that we write in the same layout."""

import numpy as np
import pytest
import soundfile

from sfviewer.core.base.errors import InputError
from sfviewer.core.importing.levels import read_tone
from sfviewer.core.io.calibration_file import read_calibration
from sfviewer.core.io.identify import identify
from sfviewer.core.io.response_text import write_response
from support import shared

ROWS = [(10.5, -6.25), (20, -1.5), (50, -0.5), (1000, 0), (5000, 0.75), (10000, 2), (20000, 1.25)]
HEADERS = [
    "",
    '"Sens Factor =-.73dB, AGain =18dB, SERNO: 1"\n"Auto-generated 90-degree file"\n',
    "*1000Hz\t-39.5\n\t\n",
    "* Made on 1.2.2020, 21 °C\n* Freq(Hz) SPL(dB) Phase(degrees)\n",
    "; a remark\nFrequency\tLevel\n",
]


def written(folder, text, encoding="utf-8"):
    path = folder / "mic.txt"
    path.write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize(
    ("separator", "mark"), [("\t", "."), ("  ", "."), (", ", "."), (";", ","), ("\t", ",")]
)
def test_the_usual_layouts(tmp_path, header, separator, mark):
    lines = [separator.join(f"{value:.4f}".replace(".", mark) for value in row) for row in ROWS]
    lines.insert(3, "* the treble was measured later")
    path = written(tmp_path, header + "\r\n".join(lines), "utf-16" if mark == "," else "cp1252")
    found, warnings = read_calibration(path)
    assert list(zip(found.frequencies, found.level_db, strict=True)) == ROWS
    assert (found.phase_degrees, warnings, identify(path)) == ((), [], "calibration")


def test_a_phase_of_zeros_counts_as_none_and_0_hz_is_passed_over(tmp_path):
    found, _ = read_calibration(written(tmp_path, "0 -90 0\n20 -3 0\n1000 0 0\n"))
    assert (found.frequencies, found.phase_degrees) == ((20, 1000), ())
    assert read_calibration(written(tmp_path, "20 -3 45\n1000 0 0\n"))[0].phase_degrees == (45, 0)


@pytest.mark.parametrize("name", ["usb.txt", "xlr.txt"])
def test_two_makers_files(name):
    path = shared(f"cases/calibration/{name}")
    found, warnings = read_calibration(path)
    assert (found.frequencies[0], found.level_db[0], len(found.level_db)) == (10, -12, 24)
    assert (identify(path), warnings) == ("calibration", [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("Dear customer,\n", "no rows of a frequency and a level"),
        ("*1000Hz\t-39.5\n20\t-3\n", "It has 1 row,"),
        ("20 -3\n1000 0\n500 1\n", "Line 3 has 500 Hz after 1000 Hz"),
        ("20 -3\n20 -2\n500 1\n", "Line 2 repeats 20 Hz"),
        ("20 -3\n100 -300\n1000 0\n", "-300 dB at 100 Hz"),
        ("20 70\n100 80\n1000 75\n", "a measured response"),
        ("20 -3\n100 O.5\n1000 0\n", "Line 2, column 2"),
        ("20 -l.2\n100 0.5\n1000 0\n", "Line 1 has a cell that is no number"),
        ("2O.0 -1.2\n100 0.5\n1000 0\n", "Line 1 has a cell that is no number"),
        ("Frequency,Phase,Level (dB)\n20,9,-3\n1000,0,0\n", "phase comes before its level"),
        ("Frequency,Magnitude (linear)\n20,0.7\n1000,1\n", "levels are linear"),
        ("Freq,0 deg (dB),90 deg (dB)\n20,-3,-3\n1000,0,1\n", "two columns of levels"),
        ("20 -3\n100\n1000 0\n", "Line 2 lacks a value"),
        ("20 -3\n100 inf\n1000 0\n", "Line 2"),
        ("-20 -3\n1000 0\n", "0.001 Hz"),
        ("0.02 -3\n1 0\n20 1\n", "not hold frequencies in hertz"),
        ("time,x,y,z\n1,0,0,0\n200,1,1,1\n", "a track"),
        ("x,y,z\n10,0,0\n2000,1,1\n", "a track or a list of points"),
        pytest.param("".join(f"{n} 0\n" for n in range(1, 20002)), "20001 rows", id="long"),
        pytest.param("20 0\n" * 500_000, "over 2 MiB", id="huge"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"mic.txt: .*{cause}"):
        read_calibration(written(tmp_path, text))


def test_damaged_files_raise_only_input_errors(tmp_path):
    random, refused = np.random.default_rng(0), 0
    clean = HEADERS[1] + "".join(f"{hertz}\t{level}\t3\n" for hertz, level in ROWS)
    for _ in range(150):
        letters = list(clean)
        for place in random.integers(len(clean), size=3):
            letters[place] = random.choice([*'\n\t ,;"-e9*', "", "nan"])
        try:
            read_calibration(written(tmp_path, "".join(letters)))
        except InputError:
            refused += 1
    assert 20 < refused < 150


@pytest.mark.parametrize("header", ["", "# 100 Hz, gain 20 dB\nx,y,z\n"])
def test_a_line_of_microphones_in_millimetres_stays_a_list_of_points(tmp_path, header):
    rows = "".join(f"{x},0,0\n" for x in range(10, 3000, 30))
    assert identify(written(tmp_path, header + rows)) == "points"


def test_a_calibrators_tone_is_found_or_refused(tmp_path):
    path, times = tmp_path / "tone.wav", np.arange(24000) / 8000
    tone, noise = np.sin(2 * np.pi * 251.2 * times), np.random.default_rng(0).normal(size=24000)
    soundfile.write(path, np.column_stack([0.01 * noise, 0.1 * tone * (times > 1.1)]), 8000)
    assert read_tone(path) == (pytest.approx(-20, abs=0.01), pytest.approx(251.2, abs=2))
    with pytest.raises(InputError, match="It holds audio, not a calibration"):
        read_calibration(path)
    for samples, cause in (
        (np.clip(1.2 * tone, -1, 1), "clips"),
        (0.1 * noise, "no steady tone"),
        (0 * noise, "no steady tone"),
        (0.1 * tone[:4000], "no steady tone"),
        (0.1 * np.sin(2 * np.pi * (100 + 10 * times) * times), "no steady tone"),
    ):
        soundfile.write(path, samples, 8000)
        with pytest.raises(InputError, match=cause):
            read_tone(path)


def test_a_written_response_has_only_its_rows_as_lines_that_start_with_a_number(tmp_path):
    path, hertz = tmp_path / "seat.frd", np.arange(8) * 2.5
    levels = np.where(hertz == 5, np.nan, hertz - 9)
    write_response(path, hertz, levels, 20 * hertz, ["a\n20 99\r30 99\u202840 99\x8550 99", "60 1"])
    lines = path.read_text(encoding="utf-8").splitlines()
    assert [line[0] for line in lines[:4]] == ["*"] * 4
    rows = np.array([line.split(" ") for line in lines[4:]], float)
    kept = hertz[[1, 3, 4, 5, 6, 7]]
    np.testing.assert_allclose(rows.T, [kept, kept - 9, [50, 150, -160, -110, -60, -10]])
    with pytest.raises(InputError, match="room's response"):
        read_calibration(path)
    with pytest.raises(InputError, match="no fewer than 5"):
        write_response(path, hertz[:5], hertz[:5])
