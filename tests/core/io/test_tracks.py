import re
import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.tracks import read_tracks
from sfviewer.core.io.units import METRES_PER_UNIT
from support import files, shared
from support.files import FRAMES, LOST, PATH, RATE, TIMES, TURNS, table

SAMPLES = {
    # text, separator, up axis, whether it has rotations
    "motive": (files.motive(), ",", "y", True),
    "motive 1.21": (files.motive(labelled=False), ",", "y", True),
    "motive euler": (files.motive("ZXY"), ",", "y", True),
    "vicon degrees": (files.vicon(), ",", "z", True),
    "vicon radians": (files.vicon("rad"), ",", "z", True),
    "vicon quaternions": (files.vicon(""), ",", "z", True),
    "qualisys": (files.qualisys(), "\t", "z", False),
    "qualisys timed": (files.qualisys(timed=True), "\t", "z", False),
    "qualisys typed": (files.qualisys(timed=True, typed=True), "\t", "z", False),
    "qualisys 6d": (files.qualisys(rigid=True), "\t", "z", True),
    "qualisys 6d timed": (files.qualisys(rigid=True, timed=True), "\t", "z", True),
    "tum": (files.tum(), " ", "z", True),
    "plain": (files.plain(), ",", None, False),
}

MOTIVE_SETTINGS = "Format Version,1.23,Take Name,Take 1,Export Frame Rate,100\n\n"


def decimal_commas(text):
    return re.sub(r"(?<=\d)\.(?=\d)", ",", text)


SPELLINGS = {
    "as exported": lambda text, _: text.encode(),
    "windows": lambda text, _: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text, old: text.replace(old, "\t").encode("utf-16"),
    "utf-16 unmarked": lambda text, _: text.rstrip("\n").encode("utf-16-be"),
    "european": lambda text, old: decimal_commas(text.replace(old, ";")).encode(),
    "titled": lambda text, _: f"Mätning 2 of 3\n\n{text}\nEnd\n".encode("cp1252"),
    "old mac": lambda text, _: text.replace("\n", "\r").encode(),
}


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "track.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_tracks(path)

    return read


def assert_is_the_path(file):
    track, seen = file.tracks[0], np.arange(FRAMES) != LOST
    np.testing.assert_array_equal(track.missing, ~seen)
    np.testing.assert_allclose(track.positions[seen] * METRES_PER_UNIT[file.unit], PATH[seen], 1e-6)
    np.testing.assert_allclose(track.times, TIMES, atol=1e-9)
    assert (file.rate, file.warnings) == (100, ())


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize("sample", SAMPLES)
def test_every_format_in_every_spelling(read, sample, spelling):
    text, separator, up, turning = SAMPLES[sample]
    file = read(SPELLINGS[spelling](text, separator))
    assert_is_the_path(file)
    track = file.tracks[0]
    assert (file.up, track.orientations is not None) == (up, turning)
    if turning:
        found = Rotation.from_quat(track.orientations[~track.missing])
        assert (found * TURNS[~track.missing].inv()).magnitude().max() < 1e-6


def test_tum_without_its_header(read):
    assert_is_the_path(read(files.tum(header="")))


def test_motive_columns_in_another_order(read):
    settings, *rows = files.motive().splitlines()
    assert_is_the_path(read(table([[settings], *(row.split(",")[::-1] for row in rows)])))


def test_motive_notes_of_several_lines(read):
    assert_is_the_path(read(files.motive().replace("Take 1", 'Take 1,Take Notes,"one\ntwo"')))


def test_c3d(tmp_path):
    file = read_tracks(files.write_c3d(tmp_path / "a.c3d"))
    assert_is_the_path(file)
    assert file.names == ["mic", "other"]


def write_bare_c3d(path, first=1, frames=FRAMES, analog=0, stated=None, extra=()):
    """One marker in floats, written without the c3d package, which writes only what it reads."""

    def record(group, name, body):
        return struct.pack("bb", len(name), group) + name + struct.pack("<h", len(body) + 2) + body

    values = [(1, b"USED", "h", 1), (1, b"SCALE", "f", -1), (1, b"RATE", "f", RATE)]
    values += [(1, b"FRAMES", "H", min(stated or frames, 65535)), (2, b"USED", "h", analog), *extra]
    parameters = b"\1\x50\1\x54" + record(-1, b"POINT", b"\0") + record(-2, b"ANALOG", b"\0")
    for group, name, kind, value in values:
        body = struct.pack(f"<bb{kind}b", struct.calcsize(kind), 0, value, 0)
        parameters += record(group, name, body)
    last = min(first + frames - 1, 65535)
    header = struct.pack("<BB5Hf2Hf", 2, 0x50, 1, 3 * analog, first, last, 0, -1, 3, 3, RATE)
    data = np.zeros((frames, 4 + 3 * analog), "<f4")
    data[:, :3], data[:, 4:] = np.resize(PATH, (frames, 3)), 7
    path.write_bytes(header.ljust(512, b"\0") + parameters.ljust(512, b"\0") + data.tobytes())
    return path


@pytest.mark.parametrize(
    "options",
    [
        {"first": 0},
        {"first": 705},
        {"first": 705, "stated": 704 + FRAMES},
        {"extra": [(2, b"SCALE", "f", 1), (2, b"OFFSET", "h", 0)]},
        {"analog": 2, "extra": [(2, b"RATE", "f", 299.99)]},
        {"first": 65530},
        {"frames": 65540, "extra": [(1, b"LONG_FRAMES", "f", 65540)]},
    ],
    ids=str,
)
def test_c3d_as_programs_write_it(tmp_path, options):
    file = read_tracks(write_bare_c3d(tmp_path / "a.c3d", **options))
    expected = np.resize(PATH, (options.get("frames", FRAMES), 3))
    np.testing.assert_allclose(file.track().positions, expected, 1e-6)
    assert (file.rate, file.warnings) == (RATE, ())


def test_a_c3d_that_is_cut_short_says_so(tmp_path):
    path = write_bare_c3d(tmp_path / "a.c3d", first=0)
    path.write_bytes(path.read_bytes()[:-20])
    assert read_tracks(path).warnings == ("The header promises 12 frames, but the file holds 10.",)


def test_choosing_an_object(read):
    file = read(files.vicon())
    assert file.track().name == file.track("MIC").name == "Global Angle rig:mic"
    np.testing.assert_allclose(file.track("tip").positions[0], 1000 * PATH[0] + 10)
    with pytest.raises(InputError, match="'rig:tip'"):
        file.track("nose")
    with pytest.raises(InputError, match="several objects"):
        read(files.qualisys()).track()


X, Y, Z = PATH.T
CLOCK = [f"2024-03-01T10:00:{time:06.3f}Z" for time in TIMES]


@pytest.mark.parametrize(
    ("header", "columns", "unit", "start"),
    [
        ("Z;Note;t;X;Y", (Z, ["a b"] * FRAMES, TIMES, X, Y), None, 0),
        ("Time [ms];PosX [mm];PosY [mm];PosZ [mm]", (1e3 * TIMES, *1e3 * PATH.T), "mm", 0),
        ("time_s;x_cm;y_cm;z_cm;vel_x", (TIMES, *100 * PATH.T, X), "cm", 0),
        ("time;x;y;z\ns;mm;mm;mm", (TIMES, *1e3 * PATH.T), "mm", 0),
        ("t;x;y;z", (TIMES, *([f"{v} m" for v in axis] for axis in PATH.T)), "m", 0),
        (
            "timestamp;x;y;z",
            ([str(1700000000000 + 10 * n) for n in range(12)], X, Y, Z),
            None,
            17e8,
        ),
        ("timestamp;x;y;z", (CLOCK, X, Y, Z), None, 1709287200),
        ("t;x;y;z", (TIMES[::-1], *PATH[::-1].T), None, 0),
        (
            "%time;field.pose.position.x;field.pose.position.y;field.pose.position.z",
            (TIMES, X, Y, Z),
            None,
            0,
        ),
        (";mic;;;other;;\nt;x;y;z;x;y;z", (TIMES, X, Y, Z, Z, Z, Z), None, 0),
        ("t;x1;y1;z1;x2;y2;z2", (TIMES, X, Y, Z, Z, Z, Z), None, 0),
        ("", (TIMES, X, Y, Z), None, 0),
        ("", (range(FRAMES), TIMES, X, Y, Z), None, 0),
    ],
)
def test_plain_tables(read, header, columns, unit, start):
    file = read(f"{header}\n" + table(zip(*columns, strict=True), ";"))
    assert file.unit == unit
    np.testing.assert_allclose(file.tracks[0].positions * METRES_PER_UNIT[unit or "m"], PATH)
    np.testing.assert_allclose(file.tracks[0].times - start, TIMES, atol=1e-6)
    assert bool(file.warnings) == (not header or (file.time_unit == "ms" and "[ms]" not in header))


def test_without_times_the_frames_keep_their_place(read):
    track = read("frame,x,y,z\n3,1,1,1\n4,1,2,1\n8,1,3,1\n").track()
    assert track.times is None
    np.testing.assert_allclose(track.times_at(10), [0, 0.1, 0.5])
    assert read("x,y,z\n1,1,1\n,,\n1,3,1\n,,\n").track().missing.tolist() == [False, True, False]


@pytest.mark.parametrize("origin", [0, 5, 11])
def test_a_path_may_lead_through_the_origin(read, origin):
    text = "t,x,y,z\n" + table(np.column_stack([TIMES, PATH - PATH[origin]]))
    assert not read(text).track().missing.any()


@pytest.mark.parametrize(
    ("rows", "times", "warning"),
    [
        ("0,1,1,1\n.1,2,1,1\n.1,2,1,1\n.2,3,1,1\n", [0, 0.1, 0.2], "repeat"),
        ("0,1,1,1\n.2,3,1,1\n.1,2,1,1\n", [0, 0.1, 0.2], "sorted"),
        ("0,1,1,1\n.1,2,1,1\n.2,3", [0, 0.1], "middle of line 4"),
        ("0,1,1,1\n#.1,5,1,1\n.2,2,1,1\n", [0, 0.2], "comment in line 3"),
        ("0,1,1,1\n.1,2,1,1\nlost,lost,lost,lost\n", [0, 0.1], "without numbers in line 4"),
        ("0,1,1,1\n10,2,1,1\n20,3,1,1\n", [0, 10, 20], "milliseconds"),
    ],
)
def test_what_is_mended_is_said(read, rows, times, warning):
    file = read("t,x,y,z\n" + rows)
    assert file.track().times.tolist() == times
    assert file.track().positions[:, 0].tolist() == [1, 2, 3][: len(times)]
    assert warning in " ".join(file.warnings)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,x,y,z\n0,1,2,3\n1,oops,2,3\n", "Line 3, column 2 holds 'oops'"),
        ("t,x,y,z\n0,1,2,3\n1,inf,2,3\n", "Line 3"),
        ("t,x,y,z\n0,0,1,5,2,5,3,5\n0,1,1,5,2,5,3,5\n", "more values than the header"),
        ("t\tx\ty\tz\n0\t1,250\t2\t3\n1\t1,300\t2\t3\n", "decimals or thousands"),
        ("t x y z\n0 1 2 3\n1 2 3\n2 1 2 3\n", "Line 3 has fewer values"),
        ("time stamp x y z\n0 1 2 3\n1 1 2 3\n", "5 words for 4 columns"),
        ("t,x (m),y (mm),z (m)\n0,1,2,3\n", "mix the units"),
        ("t,x (in),y (in),z (in)\n0,1,2,3\n", "in 'in'"),
        ("t,x,z\n0,1,2\n1,1,2\n", "no columns x, y and z"),
        ("t,x,y,height\n0,1,2,3\n", "If 'height' is z"),
        ("t,x,y,z\nO.0,O.1,O.2,O.3\n0.1,1,2,3\n", "Line 2, column 2 holds 'O.1'"),
        ("t,x,y,z\n0,1,2,3\nO.1,O.1,O.2,O.3\n", "Line 3, column 2 holds 'O.1'"),
        ('{"poses": [[0, 0, 0, 1, 1, 2, 3]]}', "holds JSON"),
        ("header:\n  seq: 1\n  stamp:\n    secs: 2\n", "ROS messages as YAML"),
        (f"{MOTIVE_SETTINGS}Frame,Time (Seconds)\n0,0\n1,0.01\n", "no objects"),
        (f"{MOTIVE_SETTINGS},Type\n,Name\n,ID\n,\nFrame,Time (Seconds),\n0,0,\n", "no objects"),
        (f"{MOTIVE_SETTINGS},,\n,,\n,,\n,,\nFrame,Time,TimeCode\n", "no objects"),
        (f"{MOTIVE_SETTINGS}Frame,Time,X,Y,Z\n0,0,1,2,3\n", "header is incomplete"),
        ("t,x,y,z\n", "no rows"),
        ("t,x,y,z\n0,0,0,0\n1,0,0,0\n", "No object was tracked"),
        ("t,x,y,z\n" + "".join(f"{n % 20},1,2,{n}\n" for n in range(30)), "backwards at line 22"),
        ("t,x,y,z\n" + "".join(f"{n // 2},1,2,{n}\n" for n in range(30)), "share their time"),
        ("5,1,2,3\n4,1,2,3\n6,1,2,3\n", "no header"),
        (files.motive().replace("Position", "Force"), "no positions"),
        (files.qualisys().replace("other", "other\tthird"), "do not fit"),
        ("# sfviewer table format_version 2\nx,y,z\n1,2,3\n", "newer"),
    ],
)
def test_refusals_name_the_cause(read, text, expected):
    with pytest.raises(InputError, match=r"track\.txt") as caught:
        read(text)
    assert expected in caught.value.message


def test_a_huge_table_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr("sfviewer.core.base.limits.MAX_TEXT_BYTES", 100)
    (tmp_path / "a.csv").write_text(files.plain())
    with pytest.raises(InputError, match="too large"):
        read_tracks(tmp_path / "a.csv")


@pytest.mark.parametrize(
    ("name", "rate", "unit", "objects", "frames", "missing", "first"),
    [
        (
            "pathviewr_motive_example_data.csv",
            100,
            "m",
            3,
            934,
            [1, 2, 186],
            (0.142319, 0.160392, 2.000101),
        ),
        (
            "projectile_vel_test.csv",
            100,
            "m",
            5,
            826,
            [766, 813, 807, 733, 724],
            (-0.053677, 0.625315, 1.035577),
        ),
        (
            "2020-03-07_Ard_her_20-317L_4jts_7wng_ROM_001.csv",
            30,
            "mm",
            11,
            2032,
            [0, 0, 15, 10, 104, 98, 1, 357, 53, 6, 1],
            (0.107554, 0.208315, -0.00368),
        ),
        (
            "sample_optitrack_take.csv",
            120,
            "m",
            13,
            250,
            [0] * 10 + [250] * 3,
            (0.060002, 0.01915, 0.076611),
        ),
        ("mocap.csv", 100, "mm", 1, 1902, [0], (-1.1456, 1.20915, 0.290128)),
        ("markers_without_header.csv", None, None, 51, 580, [6], (0.044163, -0.276862, 0.675697)),
        ("swing_3D.tsv", 256, "mm", 14, 904, [0] * 8 + [7], (-0.853445, 0.066329, -1.027941)),
        ("swing_6D.tsv", 256, "mm", 3, 904, [0, 7, 0], (-0.761161, 0.018517, -0.677771)),
        ("freiburg1_xyz-groundtruth.txt", 100, "m", 1, 3000, [0], (1.3563, 0.6305, 1.638)),
        ("Qualisys.c3d", 200, "mm", 55, 340, [0] * 55, (-0.220123, 0.306425, 0.846336)),
        ("sample_probing_acromion_R.c3d", 69.5, "m", 41, 140, [0], (-0.723255, 1.196694, 0.110039)),
        ("walkingOptiTrack.c3d", 160, "mm", 12, 3361, [1011], (0.018692, 0.107081, 0.0284)),
    ],
)
def test_real_exports(name, rate, unit, objects, frames, missing, first):
    file = read_tracks(shared(f"data/trackers/{name}"))
    track = file.tracks[0]
    assert not (name.endswith(".c3d") and file.warnings)
    assert file.rate == (rate and pytest.approx(rate, rel=1e-4))
    assert (file.unit, len(file.tracks), len(track.positions)) == (unit, objects, frames)
    assert [one.missing.sum() for one in file.tracks][: len(missing)] == missing
    metres = track.positions[~track.missing][0] * METRES_PER_UNIT[unit or "mm"]
    np.testing.assert_allclose(metres, first, atol=1e-6)


def test_real_clocks():
    jumpy = read_tracks(shared("data/trackers/pathviewr_motive_example_data.csv"))
    assert jumpy.tracks[0].times[[0, -1]].tolist() == [722.1, 1051.0]
    assert "190951" in jumpy.warnings[0]
    times = read_tracks(shared("data/trackers/freiburg1_xyz-groundtruth.txt")).track().times
    assert times[0] == 1305031098.6659
    assert np.diff(times).max() == pytest.approx(0.11, abs=1e-3)


def test_real_rotations_hold_a_bodys_marker_still():
    body = read_tracks(shared("data/trackers/swing_6D.tsv")).track("Upper Leg IMU")
    marker = read_tracks(shared("data/trackers/swing_3D.tsv")).track("Upper Leg IMU - 2")
    arm = marker.positions - body.positions
    assert arm.std(axis=0).max() > 10
    assert Rotation.from_quat(body.orientations).inv().apply(arm).std(axis=0).max() < 1
