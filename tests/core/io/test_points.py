import csv

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.io.csv_table import write_csv
from sfviewer.core.io.measurement_file import save
from sfviewer.core.io.rirs import load_points
from sfviewer.core.io.tracks import read_tracks
from support.files import full_measurement

POINTS = [[0, 0, 0], [1.25, -0.5, 1.5], [2, 1, 0.125]]


@pytest.mark.parametrize(
    "text",
    [
        "0 0 0\n1.25 -0.5 1.5\n2 1 0.125\n",
        "Seats in row 1\n\n0,0,0\n1.25, -0.5, 1.5\n,,\n2,1,0.125",
        "# x y z\n0,0,0\n1.25,-0.5,1.5\n2,1,0.125\n",
        "1,0,0,0\n2,1.25,-0.5,1.5\n3,2,1,0.125\n",
        "a 1;0;0;0\nb 2;1,25;−0,5;1,5\nc 3;2;1;0,125\n",
        'z,name,x,y\n0,"a, b",0,0\n"1,5",c,"1,25","-0,5"\n"0,125",d,2,1\nTotal,,3,1\n',
        "X (mm);Y (mm);Z (mm)\n0;0;0\n1.250,0;-500;1.500\n2.000;1.000;125\n",
        "x/mm\ty/mm\tz/mm\n0\t0\t0\n1 250\t-500\t1 500\n2 000\t1 000\t125\n",
        "x (cm)  y (cm)  z (cm)\n  0    0   0\n125  -50 150\n200  100  12.5\n",
        "| x | y | z |\n|---|---|---|\n| 0 | 0 | 0 |\n| 1.25 | -0.5 | 1.5 |\n| 2 | 1 | 0.125 |\n",
    ],
)
def test_tables(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    np.testing.assert_allclose(load_points(tmp_path / "a.csv").points, POINTS)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y,z\n1,2,3\n1,,3\n", "Line 3 lacks"),
        ("x,y,z\n1,2,3\n1,2", "Line 3 is incomplete"),
        ("1,oops,3\n1,2,3\n4,5,6\n", "Line 1"),
        ("1,2\n3,4\n", "2 column"),
        ("x,y,z,x\n1,2,3,4\n", "several columns"),
    ],
)
def test_no_point_is_dropped_silently(tmp_path, text, expected):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=expected):
        load_points(tmp_path / "a.csv")


def test_arrays_and_measurement_files(tmp_path):
    full = full_measurement()
    np.save(tmp_path / "a.npy", 100 * full.reference.positions.T)
    np.testing.assert_allclose(
        load_points(tmp_path / "a.npy", "cm").points, full.reference.positions
    )
    for measurement, expected in [
        (full, full.reference.positions),
        (Measurement(1000, full.moving, full.stationary), full.stationary.positions),
        (Measurement(1000, full.moving), full.moving.positions.reshape(-1, 3)),
    ]:
        save(tmp_path / "a.mat", measurement)
        np.testing.assert_array_equal(load_points(tmp_path / "a.mat", "cm").points, expected)


def test_our_own_tables_read_back_exactly(tmp_path):
    rows = np.random.default_rng(0).normal(size=(20, 4))
    rows[:, 0] = np.arange(20) / 300
    write_csv(path := tmp_path / "a.csv", ["time", "x", "y", "z"], rows, ["plan 1, 2, 3\nx"])
    np.testing.assert_array_equal(load_points(path).points, rows[:, 1:])
    file = read_tracks(path)
    np.testing.assert_array_equal(file.track().times, rows[:, 0])
    assert (file.unit, file.warnings) == ("m", ())


@pytest.mark.parametrize("separator", [",", ";"])
def test_text_never_becomes_a_formula(tmp_path, separator):
    texts = ["=1+1", "+a", "-a", "@a", "\t=a", "a;=b", "a,=b", 'a,"=b', "a\n=b"]
    write_csv(path := tmp_path / "a.csv", texts, [texts, [-1.5, -2, None, np.nan]], texts)
    lines = path.read_text(encoding="utf-8").splitlines()
    assert lines[0] == "# sfviewer table format_version 1"
    assert lines[-1] == "-1.5,-2,,"
    cells = [cell for row in csv.reader(lines[:-1], delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]
