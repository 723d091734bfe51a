"""Small files of every format that is read, all describing the same path or the same RIRs."""

import json
import warnings

import h5py
import numpy as np
import soundfile
from scipy.spatial.transform import Rotation

from sfviewer.core.base.errors import naming_file
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.measurement import Measurement, Recording, RirSet
from sfviewer.core.io.rirs import read_surveyed, survey

FRAMES, RATE, LOST = 12, 100, 5
TIMES = np.arange(FRAMES) / RATE
PATH = np.round(np.stack([1 + TIMES, 2 * TIMES - 1.5, 0.75 + 3 * TIMES**2], axis=1), 4)
"""Metres. The vendors' files lose frame LOST."""
TURNS = Rotation.from_rotvec(np.array([0.3, -0.7, 1.1]) + TIMES[:, None])


def read_rirs(path, *choices):
    with naming_file(path):
        return read_surveyed(survey(path, *choices))


def table(rows, separator=","):
    def cell(value):
        return value if isinstance(value, str) else f"{value:.10g}"

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def _frames(lead, values, lost):
    return [[*lead(n), *(lost if n == LOST else row)] for n, row in enumerate(values)]


def motive(rotation="Quaternion", labelled=True):
    turns = TURNS.as_quat()
    if rotation != "Quaternion":
        turns = TURNS.as_euler(rotation, degrees=True)[:, [rotation.index(a) for a in "XYZ"]]
    n = turns.shape[1]

    def row(label, body, marker):
        return ["", label * labelled, *[marker] * 3, *[body] * (n + 4)]

    settings = ["Format Version", "1.25" if labelled else "1.21", "Take Name", "Take 1"]
    settings += ["Capture Frame Rate", 200, "Export Frame Rate", RATE, "Rotation Type", rotation]
    head = [
        [*settings, "Length Units", "Centimeters", "Total Exported Frames", FRAMES],
        [],
        row("Type", "Rigid Body", "Marker"),
        row("Name", "mic", "mic:tip"),
        row("ID", '"A1"', '"B2"'),
        *[row("Parent", "", "")] * labelled,
        ["", "", *["Position"] * 3, *["Rotation"] * n, *["Position"] * 3, "Mean Marker Error"],
        ["Frame", "Time (Seconds)", *"XYZ", *"XYZW"[:n], *"XYZ", ""],
    ]
    values = np.column_stack([100 * PATH + 1, turns, 100 * PATH, TIMES])
    return table(head + _frames(lambda i: [i, TIMES[i]], values, [""] * (n + 7)))


def vicon(rotation="deg"):
    turns = TURNS.as_rotvec(degrees=rotation == "deg") if rotation else TURNS.as_quat()
    n = turns.shape[1]
    devices = [["Devices"], [1000], ["", "", "Plate"], ["Frame", "Sub Frame", "Fx"], ["", "", "N"]]
    bodies = [["Objects"], [RATE], ["", "", "Global Angle rig:mic", *[""] * (n + 2)]]
    bodies += [["Frame", "Sub Frame", *["RX", "RY", "RZ", "RW"][:n], "TX", "TY", "TZ"]]
    bodies += [["", "", *[rotation] * n, *["mm"] * 3]]
    bodies += _frames(lambda i: [i + 7, 0], np.column_stack([turns, 1000 * PATH]), [])
    markers = [["Trajectories"], [RATE], ["", "", "rig:tip", "", ""]]
    markers += [["Frame", "Sub Frame", *"XYZ"], ["", "", *["mm"] * 3]]
    markers += _frames(lambda i: [i + 7, 0], 1000 * PATH + 10, [""] * 3)
    return table([*devices, [1, 0, 2.5], [1, 1, 2.5], [], *markers, [], *bodies, []])


def qualisys(rigid=False, timed=False, typed=False):
    head = [["FILE_VERSION", "2.0.0"], ["NO_OF_FRAMES", FRAMES], ["FREQUENCY", RATE]]
    head += [["DATA_INCLUDED", "6D" if rigid else "3D"], ["EVENT", "go", 3, 0.02]]
    head += [["BODY_NAMES" if rigid else "MARKER_NAMES", "mic", "other"]]
    if rigid:
        matrices = TURNS.as_matrix().swapaxes(1, 2).reshape(-1, 9)
        values = np.column_stack([1000 * PATH, np.ones((FRAMES, 4)), matrices]).tolist()
        values[LOST] = [0] * 6 + [-1] + [0] * 9
        rows = [[*row, "", *row] for row in values]
    else:
        head += [["TRAJECTORY_TYPES", "Measured", "Measured"]]
        values = _frames(lambda i: [], 1000 * PATH, ["NULL" if timed else 0] * 3)
        rows = [[*row, *["Measured"] * typed] * 2 for row in values]
    if timed:
        head += [["Frame", "Time", "mic X", "mic Y", "mic Z"]]
        rows = [[n + 1, TIMES[n], *row] for n, row in enumerate(rows)]
    return table(head + rows, "\t")


def tum(header="# timestamp tx ty tz qx qy qz qw\n"):
    values = np.column_stack([PATH, TURNS.as_quat()])
    return header + table(_frames(lambda i: [TIMES[i]], values, ["nan"] * 7), " ")


def plain():
    return table(
        [["time", "x (m)", "y (m)", "z (m)"], *_frames(lambda i: [TIMES[i]], PATH, [0] * 3)]
    )


def log(header, fields, separator=",", start=1_700_000_000_950_000_000):
    """A phone's or a robot's log. `fields` are keys of the columns below, or 'text."""
    stamps = start + 10_000_000 * np.arange(FRAMES)
    poses = np.tile(np.eye(4), (FRAMES, 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = TURNS.as_matrix(), PATH
    columns = dict(zip("xyz", PATH.T, strict=True)) | {
        "t": TIMES,
        "frame": np.arange(FRAMES),
        "sec": stamps // 10**9,
        "nanosec": stamps % 10**9,
        "ns": stamps,
        "s": stamps / 1e9,
        "arrival": stamps + 10_000_000 * (3 - np.arange(FRAMES) % 4) + np.arange(FRAMES),
        "q": TURNS.as_quat(),
        "wxyz": TURNS.as_quat(scalar_first=True),
        "3x3": poses[:, :3, :3],
        "3x4": poses[:, :3],
        "4x4": poses,
        "4x4T": poses.swapaxes(1, 2),
    }
    rows = [[header]] if header else []
    for n in range(FRAMES):
        cells = (
            [key[1:]] if key[0] == "'" else np.ravel(columns[key][n]) for key in fields.split()
        )
        rows.append([str(value) for values in cells for value in values])
    return table(rows, separator)


def write_c3d(path):
    import c3d

    writer = c3d.Writer(point_rate=RATE, point_units="mm  ")
    for n, point in enumerate(1000 * PATH):
        points = np.array([[*point, -(n == LOST), 0], [1, 2, 3, 0, 0]], np.float32)
        writer.add_frames([(points, np.zeros((0, 0)))])
    writer.set_point_labels(["mic", "other"])
    with path.open("wb") as file, warnings.catch_warnings(action="ignore"):  # "no analog data"
        writer.write(file)
    return path


def rir_set(count=4, length=32, seed=0):
    random = np.random.default_rng(seed)
    return RirSet(random.normal(size=(count, length)), random.uniform(0, 2, (count, 3)))


def full_measurement(microphones=2):
    """One that uses every key of the file."""
    random = np.random.default_rng(1)
    signal = random.normal(size=(microphones, 50))
    moving = Recording(
        signal, random.normal(size=(microphones, 50, 3)), random.normal(size=81), 32, signal < 1
    )
    boxes = Box((0, 0, 0), (1, 1, 1)), Box((-1, -2, 0), (4, 5, 3))
    return Measurement(1000.5, moving, rir_set(), rir_set(5, seed=2), 340, (3, 2, 1), *boxes)


def write_wav(path, rirs, fs=8000):
    soundfile.write(path, np.transpose(rirs), fs, "DOUBLE")
    return path


def long_rows(rirs=None, positions=None, step=1e-3, start=0.0):
    """Rows of time, x, y, z and pressure, by default those of `rir_set()`."""
    rirs = rir_set().rirs if rirs is None else rirs
    positions = rir_set().positions if positions is None else positions
    times = np.tile(start + step * np.arange(rirs.shape[1]), len(rirs))
    return np.column_stack([times, positions.repeat(rirs.shape[1], axis=0), rirs.ravel()])


def rew_text(rir, start=-0.01, fs=2000, peak=None, remarks=()):
    """REW's impulse response as text. With `peak`, it is normalised."""
    lines = ["* Impulse Response data saved by REW V5.31.3", *remarks]
    lines += ["* IR is normalised" if peak else "* IR is not normalised"]
    lines += ["* Response measured over: 20.5 to 1,000.0 Hz"]
    lines += [f"{peak or 0.5} // Peak value before normalisation", "3 // Peak index"]
    lines += [f"{len(rir)} // Response length", f"{1 / fs:.15E} // Sample interval (seconds)"]
    lines += [f"{start} // Start time (seconds)", "* Data start"]
    return "\n".join([*lines, *(f"{sample / (peak or 1):.12E}" for sample in rir), ""])


def write_sofa(path, data_type="FIR", spherical=(), texts=None, **variables):
    with h5py.File(path, "w") as file:
        file.attrs.update(Conventions="SOFA", SOFAConventions="SingleRoomSRIR", DataType=data_type)
        for name, value in ({"Data_SamplingRate": [8000]} | variables).items():
            file[name.replace("_", ".")] = value
        for name in spherical:
            file[name].attrs.update(Type="spherical", Units="degree, degree, metre")
        for name, text in (texts or {}).items():
            owner, _, key = name.rpartition(":")
            file[owner or "/"].attrs[key] = text
    return path


def write_b_format(path, texts=None):
    """A SOFA file of four receivers at each point of `rir_set()`. The first holds its RIRs."""
    rirs = rir_set()
    channels = rirs.rirs[:, None] * np.array([1, -2, 3, 4])[:, None]
    places = {"ListenerPosition": rirs.positions, "SourcePosition": [[0, 0, 0]]}
    places["ReceiverPosition"] = np.zeros((4, 3, 1))
    return write_sofa(path, texts=texts, Data_IR=channels, **places)


def write_romms(root):
    """Room a at 500 Hz, fast and slow. Returns the arrays."""
    random = np.random.default_rng(3)
    session = root / "room_a" / "500Hz_500ms"
    session.mkdir(parents=True)
    (root / "rec_info.json").write_text(json.dumps({"samplerate": 48000, "c": 341.5}))
    array, period = rir_set(6, 500), random.normal(size=500)
    np.savez(root / "positions.npz", mic=array.positions, loudspeaker=[[2.0, 1.0, 0.0]])
    np.save(session / "array_rir_downsampled.npy", array.rirs)
    moving = {"mic": random.normal(size=(2, 1200)), "pos": random.normal(size=(2, 1200, 3))}
    moving["loudspeaker"] = np.resize(period, (1, 1200))
    for speed in ("fast", "slow"):
        np.savez(session / f"moving_microphone_signals_{speed}_downsampled.npz", **moving)
    return moving, period, array
