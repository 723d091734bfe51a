import csv
import re
from contextlib import suppress

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.io.csv_table import write_csv
from sfviewer.core.io.measurement_file import save
from sfviewer.core.io.rirs import load_points
from sfviewer.core.io.tracks import read_tracks
from support.files import full_measurement, table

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
        "name,x,y,z\n#1,0,0,0\n#2,1.25,-0.5,1.5\nref,2,1,0.125\n",
        "#1\t0\t0\t0\n#2\t1.25\t-0.5\t1.5\n#3\t2\t1\t0.125\n",
        "x,y,z,unit\n0,0,0,mm\n1250,-500,1500,mm\n2000,1000,125,mm\n",
        "# Units: cm\n0 0 0\n125 -50 150\n200 100 12.5\n",
        "# x and y lie in the floor\n0 0 0\n1.25 -0.5 1.5\n2 1 0.125\n",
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
        ("10,-12\n20,-3\n40,0\n", "2 column"),
        ("O.1,2,3\n", "Line 1, column 1 holds 'O.1'"),
        ("x,y,z\n0.1,0.2,0.3\nO.7,O.8,O.9\n", "Line 3, column 1 holds 'O.7'"),
        ("x,y,z\nO.7,O.8,O.9\n0.1,0.2,0.3\n", "Line 2, column 1 holds 'O.7'"),
        ("x,y\n1,2\n3,\n", "Line 3 lacks"),
        ("x,y,z,unit\n1,2,3,mm\n1,2,3,m\n", "mix the units"),
        ("x,y,z,unit\n1,2,3,mn\n", "in 'mn'"),
        ("x,y,z,unit\n1,2,3,ft\n", "in 'ft'"),
        ("x,y,z,x\n1,2,3,4\n", "several columns"),
    ],
)
def test_no_point_is_dropped_silently(tmp_path, text, expected):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=expected):
        load_points(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("x,y,z\n1,2,3\n# 7,8,9\n4,5,6\n", 3),
        ("id,x,y,z\n1,1,2,3\n#2,7,8,9\n3,4,5,6\n", 3),
        ("#7 8 9\n1 2 3\n4 5 6\n", 1),
        ("7,8,9\nx,y,z\n1,2,3\n4,5,6\n", 1),
        ("name,x,y,z\na,tbd,tbd,tbd\nb,1,2,3\nc,4,5,6\n", 2),
        ("name,x,y,z\na,1,2,3\nb,4,5,6\nmic,,,\n", 4),
        ("x,y,z\n1,2,3\n4,5,6\n7;8;9\n", 4),
        ("name,x,y,z\na,1,2,3\nb,4,5,6\nMean,2.5,3.5,4.5\n", 4),
    ],
)
def test_a_row_that_is_left_out_is_named(tmp_path, text, line):
    (tmp_path / "a.csv").write_text(text)
    points, (warning,) = load_points(tmp_path / "a.csv")
    assert points.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert re.match(rf"a\.csv: .*[Ll]ine {line} .*left out", warning)


@pytest.mark.parametrize("seed", range(4))
def test_a_spoilt_row_is_read_or_named_or_refused(tmp_path, seed):
    random, path, counts = np.random.default_rng(seed), tmp_path / "a.csv", set()
    spoilers = [
        lambda cells: [cell.replace("0", "O") for cell in cells],
        lambda cells: ["#" + cells[0], *cells[1:]],
        lambda cells: ["% " + cells[0], *cells[1:]],
        lambda cells: [*cells[:-3], "tbd", "tbd", "tbd"],
        lambda cells: [*cells[:-1], "?"],
        lambda cells: cells[:-1],
        lambda cells: cells,
    ]
    for _ in range(60):
        separator, labelled, titled = ",;\t "[seed], random.integers(2), random.integers(2)
        rows = [[f"M{n}"] * labelled + [f"{v:.2f}" for v in random.random(3)] for n in range(4)]
        at = random.integers(4)
        rows[at] = random.choice(spoilers)(rows[at])
        header = [["name"] * labelled + ["x", "y", "z"]] * titled
        path.write_text(table(header + rows, separator))
        with suppress(InputError):
            points, warnings = load_points(path)
            counts.add(len(points))
            assert len(points) == 4 or f"line {at + 1 + titled} " in warnings[0], path.read_text()
    assert counts == {3, 4}


@pytest.mark.parametrize(
    "text",
    [
        "x,y,label\n1,2,M0\n0.5,3,M1\n",
        "Array\nid;Y (cm);X (cm)\n1;200;100\n2;300;50\n",
        "# id x y\n1 1 2\n2 0.5 3\n",
        "1 2\n0.5 3\n",
        '<array><mic x="1" y="2"/><mic x="0.5" y="3"/></array>',
    ],
)
def test_x_and_y_alone_lie_at_height_0(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    points, (warning,) = load_points(tmp_path / "a.txt")
    assert points.tolist() == [[1, 2, 0], [0.5, 3, 0]]
    assert "z = 0" in warning


def xml(around, each, scale=1):
    return around.format("\n".join(each.format(*(scale * v for v in point)) for point in POINTS))


ACOULAR = xml(
    '<?xml version="1.1" encoding="utf-8"?><MicArray name="Mätning">\n{}</MicArray>',
    '<pos Name="Point 1" x=" {} "\ty="{}" z="{}"/>',
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        ACOULAR,
        "\n" + ACOULAR,
        xml(
            '<hark_xml><positions coordinate="cartesian">{}</positions></hark_xml>',
            '<position x="{}" y="{}" z="{}" id="0"/>',
        ),
        xml('<a xmlns="urn:a" Unit="mm">{}</a>', "<Mic><X>{}</X><Y>{}</Y><Z>{}</Z></Mic>", 1000),
        xml("<a>{}</a>", '<mic><pos x="{}" y="{}" z="{}"/><orientation x="1" y="0" z="0"/></mic>'),
        xml("<a>{}</a>", "<mic><position>{} {} {}</position></mic>"),
        xml("<a><!-- cm --><units>cm</units>{}</a>", '<mic position="{},{},{}"/>', 100),
    ],
)
def test_xml(tmp_path, text, encoding):
    (tmp_path / "a.xml").write_text(text, encoding=encoding)
    points, warnings = load_points(tmp_path / "a.xml")
    np.testing.assert_allclose(points, POINTS)
    assert not warnings


def test_xml_with_other_positions(tmp_path):
    sources = '<source x="5" y="5" z="1"/>' * 4
    (path := tmp_path / "a.xml").write_text(
        xml(f"<a>{sources}{{}}</a>", '<mic x="{}" y="{}" z="{}"/>')
    )
    points, (warning,) = load_points(path)
    assert (points.tolist(), "'a/source' were left out" in warning) == (POINTS, True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (ACOULAR.replace(' z="1.5"', ""), "Element 2 named 'pos' lacks z"),
        (ACOULAR.replace("</Mic", '<pos Name="Spare"/></Mic'), "Element 4 named 'pos' lacks x"),
        (ACOULAR.replace("1.25", "1,250"), "x = '1,250'"),
        (ACOULAR[:-20], "XML is faulty"),
        ('<Calib><pos Name="1" factor="1"/></Calib>', "no element has x, y and z"),
        ('<a coordinate="polar"><pos x="1" y="2" z="3"/></a>', "polar"),
        ('<a><b x="1" y="2" z="3"/><c x="1" y="2" z="3"/></a>', "Keep only"),
        ('<!DOCTYPE a [<!ENTITY b "1">]><a><pos x="&b;" y="2" z="3"/></a>', "never expanded"),
        ("<a>" + "<b/>" * 1_100_000 + "</a>", "too large"),
    ],
    ids=range(9),
)
def test_xml_refusals(tmp_path, text, expected):
    (tmp_path / "a.xml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"a\.xml") as caught:
        load_points(tmp_path / "a.xml")
    assert expected in caught.value.message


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


def test_three_columns_that_may_be_a_number_x_and_y_are_doubted(tmp_path):
    path, rows = tmp_path / "a.csv", [(n, n % 3 / 10, 1) for n in range(1, 9)]
    path.write_text(table(rows))
    with pytest.raises(InputError, match="x or the number of the row"):
        load_points(path)
    path.write_text(table(rows[:3]))
    assert "taken as x" in load_points(path).warnings[0]
    path.write_text(table((n, 2, 1) for n in range(9)))  # a line along x
    assert load_points(path).warnings == ()
    path.write_text("number,x,y\n" + table(rows))
    assert load_points(path).points[1].tolist() == [0.2, 1, 0]
