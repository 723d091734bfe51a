"""The logs of phones and robots, laid out as their exporters' sources and manuals describe."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.identify import identify
from sfviewer.core.io.tracks import read_tracks
from support import shared
from support.files import FRAMES, PATH, TIMES, TURNS, log, table


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_tracks(tmp_path / "log.csv")

    return read


def titles(prefix, axes="xyz", suffix=""):
    return ",".join(f"{prefix}{axis}{suffix}" for axis in axes)


def pose(prefix, mark="."):
    position, orientation = f"{prefix}position{mark}", f"{prefix}orientation{mark}"
    return f"{titles(position)},{titles(orientation, 'xyzw')}"


LOGS = {
    # header, fields, time unit
    "rostopic echo -p": (
        f"%time,field.header.seq,field.header.stamp,field.header.frame_id,{pose('field.pose.')}",
        "arrival frame ns 'base_link x y z q",
        "ns",
    ),
    "rostopic, stamp not set": (
        f"%time,field.header.stamp,{pose('field.')}",
        "ns '0 x y z q",
        "ns",
    ),
    "bagpy odometry": (
        f"Time,header.stamp.secs,header.stamp.nsecs,child_frame_id,{pose('pose.pose.')},"
        f"{titles('twist.twist.linear.')}",
        "arrival sec nanosec 'base x y z q z z z",
        "s + ns",
    ),
    "bag with bare axes": (
        "rosbagTimestamp,header,stamp,secs,nsecs,pose,position,x,y,z,orientation,x,y,z,w,"
        "twist,linear,x,y,z,angular,x,y,z",
        "arrival ' ' sec nanosec ' ' x y z ' q ' ' z z z ' z z z",
        "s + ns",
    ),
    "plotjuggler": (
        f"__time,/imu/header/stamp,/mic/header/stamp,{pose('/mic/pose/', '/')}",
        "arrival arrival s x y z q",
        "s",
    ),
    "plotjuggler, ROS 2": (
        f"__time,/mic/header/stamp/nanosec,/mic/header/stamp/sec,{pose('/mic/pose/', '/')}",
        "arrival nanosec sec x y z q",
        "s + ns",
    ),
    "arrival first": (f"receive_time,capture_time,{pose('')}", "arrival t x y z q", "s"),
    "ros2 topic echo --csv": ("", "sec nanosec 'map x y z q", "s + ns"),
    "ros2 odometry": ("", "sec nanosec 'odom 'base_link x y z q" + " '0.0" * 78, "s + ns"),
    "ros2 without a frame": ("", "sec nanosec ' x y z q", "s + ns"),
    "euroc": (
        f"#timestamp,{titles(' p_RS_R_', suffix=' [m]')},{titles(' q_RS_', 'wxyz', ' []')},"
        f"{titles(' v_RS_R_', suffix=' [m s^-1]')},{titles(' b_w_RS_S_', suffix=' [rad s^-1]')},"
        f"{titles(' b_a_RS_S_', suffix=' [m s^-2]')}",
        "ns x y z wxyz" + " z" * 9,
        "ns",
    ),
    "velocity without a unit": (
        f"t,{titles('p_')},{titles('q_', 'wxyz')},{titles('v_')}",
        "t x y z wxyz z z z",
        "s",
    ),
    "stray scanner": ("timestamp, frame, x, y, z, qx, qy, qz, qw, fx", "t frame x y z q '1", "s"),
    "arkit logger": ("# Created at noon", "ns 3x4", "ns"),
    "quaternion first": ("", "ns q x y z", "ns"),
    "4x4": ("", "frame t 4x4", "s"),
    "4x4 by columns": ("", "t 4x4T", "s"),
    "matrix, then position": ("", "t 3x3 x y z", "s"),
    "position, then matrix": ("", "t x y z 3x3", "s"),
    "titled 3x4": ("time,r11,r12,r13,tx,r21,r22,r23,ty,r31,r32,r33,tz", "t 3x4", "s"),
    "titled 4x4": (
        "time,state," + ",".join(f"T_{n // 4}{n % 4}" for n in range(16)),
        "t 'normal 4x4",
        "s",
    ),
    "untitled time": (",TX,TY,TZ,QX,QY,QZ,QW", "t x y z q", "s"),
    "untitled time last": ("TX,TY,TZ,QX,QY,QZ,QW,", "x y z q t", "s"),
}


def assert_is_the_path(track):
    np.testing.assert_allclose(track.positions, PATH)
    assert (Rotation.from_quat(track.orientations) * TURNS.inv()).magnitude().max() < 1e-6


@pytest.mark.parametrize("separator", [",", "\t"])
@pytest.mark.parametrize("name", LOGS)
def test_a_log(read, name, separator):
    header, fields, unit = LOGS[name]
    file = read(log(header.replace(",", separator), fields, separator))
    (track,) = file.tracks
    assert_is_the_path(track)
    np.testing.assert_allclose(track.times - track.times[0], TIMES, atol=1e-6)
    assert file.time_unit == unit


@pytest.mark.parametrize("fields", ["3x4", "4x4"])
@pytest.mark.parametrize("stacked", [False, True])
def test_poses_without_times(read, tmp_path, fields, stacked):
    text = log("", fields, " ")
    file = read(table(np.reshape(text.split(), (-1, 4)), " ") if stacked else text)
    assert_is_the_path(file.track())
    assert (file.track().times, identify(tmp_path / "log.csv")) == (None, "track")


def test_eight_columns_in_another_order_are_not_called_tum(read):
    file = read(log("", "t q x y z", " "))
    assert (file.format, file.up) == ("table", None)
    assert "time, qx, qy, qz, qw, x, y, z" in file.warnings[0]


def test_repeated_rows_without_a_header(read):
    rows = log("", "s x y z q").splitlines(keepends=True)
    file = read("".join(row * (1 + (n % 3 == 0)) for n, row in enumerate(rows)))
    assert_is_the_path(file.track())
    assert "4 row(s) repeat" in file.warnings[1]


def test_a_track_of_x_and_y(read):
    file = read(log("t,x,y,yaw", "t x y z"))
    np.testing.assert_allclose(file.track().positions, PATH * [1, 1, 0])
    assert "z = 0" in file.warnings[0]


def test_the_rows_numbers_are_no_times(read):
    assert read(log(",x,y,z", "frame x y z")).track().times is None


@pytest.mark.parametrize("unit", ["s", "ms", "us", "ns"])
def test_the_unit_of_any_clock_is_found_and_said(read, unit):
    random, per_second = np.random.default_rng(0), 1000 ** ["s", "ms", "us", "ns"].index(unit)
    # After 28 minutes and 20 days, a finer clock has the size of a coarser one's Unix time.
    for start in [0, 1700, 1.7e6, 1.7e9, *10 ** random.uniform(0, 7, 12)]:
        rate = 10 ** random.uniform(0.5, 2.6)
        times = (np.delete(np.arange(45), [7, 8, 30]) + random.uniform(0, 0.2, 42)) / rate
        stamps = [f"{(start + time) * per_second:.6f}" for time in times]
        file = read(
            "timestamp,x,y,z\n"
            + table((s, 1 + t / 2, 2, 1) for s, t in zip(stamps, times, strict=True))
        )
        np.testing.assert_allclose(file.track().times, start + times, rtol=0, atol=1e-5)
        assert file.time_unit == unit
        assert len(file.warnings) == (unit != "s")


@pytest.mark.parametrize("step", [1, 1000, 1_000_000])
def test_a_unit_that_could_be_either_is_left_to_the_user(read, step):
    file = read("time,x,y,z\n" + table((n * step, 1 + n / 2000, 2, 1) for n in (0, 1, 2, 5, 6)))
    assert (file.track().times, file.time_unit) == (None, None)
    assert "track_rate" in file.warnings[0]
    np.testing.assert_allclose(file.track().times_at(1000), [0, 0.001, 0.002, 0.005, 0.006])


@pytest.mark.parametrize(("step", "rate"), [(0.25, 4000), (1, 1000), (1000, 1)])
def test_a_unix_time_settles_the_unit(read, step, rate):
    file = read(
        "t,x,y,z\n" + table((str(1.7e12 + n * step), 1 + n / 2000, 2, 1) for n in range(30))
    )
    assert (file.time_unit, file.rate) == ("ms", pytest.approx(rate, rel=1e-3))


def test_waypoints_stay_in_seconds(read):
    file = read("time,x,y,z\n" + table((n, 1 + n / 3, 2, 1) for n in range(30)))
    assert (file.track().times[-1], file.time_unit) == (29, "s")


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("time,id,x,y,z", ("mic", "speaker")),
        ("time,Tracker ID,x,y,z", ("7", "3")),
        ("time,child_frame_id,x,y,z", ("mic_1", "mic_2")),
        ("", ("mic", "speaker")),
        ("", ("7", "3")),
        ("time,Objekt,x,y,z", ("mic", "speaker")),
    ],
)
@pytest.mark.parametrize("delay", [0, 0.001])
def test_a_column_of_objects(read, header, names, delay):
    rows = [(t, names[0], *point) for t, point in zip(TIMES, PATH, strict=True)]
    rows += [(t + delay, names[1], 3, 2, 1) for t in TIMES[::2]]
    file = read(f"{header}\n" + table(sorted(rows, key=lambda row: row[0])))
    assert file.names == list(names)
    np.testing.assert_allclose(file.tracks[0].positions, PATH)
    np.testing.assert_allclose(file.tracks[1].times, TIMES[::2] + delay)
    with pytest.raises(InputError, match="several objects"):
        file.track()


def test_objects_one_after_the_other(read):
    other = "".join(f"{t},b,3,2,1\n" for t in TIMES)
    file = read(
        log("t,name,x,y,z", "t 'a x y z").replace("0.05,a", "0.05,A") + other + "0,c,5,5,5\n" * 4
    )
    assert (file.names, file.rate) == (["a", "b"], 100)
    assert file.warnings[0].startswith("'c' was left out. Many rows share their time")


@pytest.mark.parametrize(
    ("title", "cells"),
    [("id", range(FRAMES)), ("label", ["walk"] * 6 + ["turn"] * 6), ("state", ["ok", "weak"] * 6)],
)
def test_a_column_that_names_no_objects(read, title, cells):
    file = read(f"{title},t,x,y,z\n" + table(zip(cells, TIMES, *PATH.T, strict=True)))
    np.testing.assert_allclose(file.track().positions, PATH)


def test_topics_with_rows_and_stamps_of_their_own(read):
    rows = [(t + 0.5, t, *point, "", "", "", "") for t, point in zip(TIMES, PATH, strict=True)]
    rows += [(t + 0.503, "", "", "", "", t + 7, 3, 2, 1) for t in TIMES]
    header = ",".join(f"/{n}/header/stamp,{titles(f'/{n}/pose/position/')}" for n in ("mic", "box"))
    file = read(f"__time,{header}\n" + table(sorted(rows, key=lambda row: row[0])))
    np.testing.assert_allclose(file.track("mic").positions, PATH)
    np.testing.assert_allclose(file.track("box").times, TIMES + 7)


@pytest.mark.parametrize(
    ("name", "turning"),
    [
        ("pose-matrix/timed-poses.txt", True),
        ("uptime-nanoseconds/two-days-up.csv", False),
        ("uptime-nanoseconds/four-hours-up.csv", False),
        ("ros-arrival-time/pose.csv", True),
        ("ros-split-stamp/stamp-only.csv", True),
        ("ros-split-stamp/date-and-stamp.csv", True),
        ("ros-split-stamp/bare-axes.csv", True),
        ("prefixed-quaternion/poses.csv", True),
        ("repeated-rows-no-header/poses.csv", True),
    ],
)
def test_reported_logs(name, turning):
    (track,) = read_tracks(shared(f"cases/{name}")).tracks
    np.testing.assert_allclose(track.times - track.times[0], np.arange(30) / 50, atol=1e-6)
    np.testing.assert_allclose(track.positions[0], (0.4, 1.2, -0.3))
    assert (track.orientations is not None) == turning


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        (
            "Date,Time",
            lambda t: f"25/12/2026,{t // 3600 % 24:.0f}:{t // 60 % 60:02.0f}:{t % 60:06.3f}",
        ),
        ("time", lambda t: f"{t // 60 % 60:02.0f}:{t % 60:06.3f}"),
        ("hour,minute,second", lambda t: f"{t // 3600 % 24:.0f},{t // 60 % 60:.0f},{t % 60:.3f}"),
        ("time", lambda t: f"{45000 + t / 86400:.10f}"),
        ("time", lambda t: f"{739000 + t / 86400:.10f}"),
        ("time", lambda t: f"{t / 86400:.12f}"),
    ],
)
def test_clocks_that_start_again_and_dates_in_days(read, header, stamp):
    times = 86399 + np.arange(100) / 50
    file = read(
        f"{header},x,y,z\n" + table((stamp(t), 1 + t % 7 / 9, 2, 1) for t in times.round(3))
    )
    np.testing.assert_allclose(np.diff(file.track().times), 0.02, atol=1e-4)
    assert len(file.warnings) == 1


def test_two_takes_are_not_joined_as_if_a_minute_had_ended(read):
    times = np.tile(np.arange(2900) / 50, 2)
    with pytest.raises(InputError, match="runs backwards"):
        read("time (s),x,y,z\n" + table((t, 1 + t / 90, 2, 1) for t in times))


@pytest.mark.parametrize(("first", "said"), [(0, "were taken as qw"), (1, "are not used")])
def test_a_numbered_quaternion(read, first, said):
    turns = TURNS.as_quat()
    rows = table(np.c_[TIMES, PATH, np.roll(turns, 1, axis=1)])
    file = read(f"t,x,y,z,{titles('q', range(first, first + 4))}\n{rows}")
    assert said in file.warnings[0]
    if first:
        assert file.track().orientations is None
    else:
        np.testing.assert_allclose(file.track().orientations, turns, atol=1e-4)


def test_a_table_from_r_has_no_title_over_its_row_names(read):
    rows = [(f'"{n}"', *row) for n, row in enumerate(np.c_[TIMES, PATH], 1)]
    track = read('"time" "x" "y" "z"\n' + table(rows, " ")).track()
    np.testing.assert_allclose(np.c_[track.times, track.positions], np.c_[TIMES, PATH])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('Time,Position\n0.0,"(0.4, 1.2, -0.3)"\n0.1,"(0.5, 1.2, -0.3)"\n', "several numbers each"),
        ("azimuth,elevation,radius\n45,40,1.8\n48,39,1.9\n", "Convert the angles"),
    ],
)
def test_other_coordinates_are_refused_with_their_cause(read, text, said):
    with pytest.raises(InputError, match=said):
        read(text)
