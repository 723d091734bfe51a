"""Whatever is done to a file, a reader gives a result or an InputError that names it."""

import re

import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.containers import hdf5
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.measurement_format import to_arrays
from sfviewer.core.io.rir_export import export_rirs
from sfviewer.core.io.rirs import RirChoices, load_points
from sfviewer.core.io.tracks import read_tracks
from support import files
from support.files import read_rirs

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
ROUNDS = 60
WORDS = [
    "",
    "0",
    "-1",
    "nan",
    "1e999",
    "1e29",
    "1e-320",
    "x",
    "Frame",
    '"',
    "1,234",
    "#",
    "１２",
    "\n",
]
TEXTS = {
    "motive": files.motive(),
    "euler": files.motive("XYZ", labelled=False),
    "vicon": files.vicon(),
    "qualisys": files.qualisys(timed=True),
    "qualisys 6d": files.qualisys(rigid=True),
    "tum": files.tum(),
    "plain": files.plain(),
    "european": files.plain().replace(",", ";").replace(".", ","),
    "ros": files.log("%time,id,field.header.stamp,p.x,p.y,p.z,q.x,q.y,q.z,q.w", "ns 'a ns x y z q"),
    "ros 2": files.log("", "sec nanosec 'map x y z q"),
    "poses": files.log("", "t 3x4", " "),
    "xml": "<a>\n" + '<pos x="1" y="2" z="3"/>\n' * 4 + "</a>",
    "bare": files.table(files.PATH, " "),
}


def damaged_bytes(data, random):
    data, at = bytearray(data), int(len(data) * random.random() ** 2)  # mostly in the header
    match random.integers(4):
        case 0:
            del data[at:]
        case 1:
            data[at] ^= 1 << random.integers(8)
        case 2:
            data[at : at + 4] = random.choice([b"\xff\xff\xff\x7f", b"\xff" * 4, b"\0\0\0\1"])
        case _:
            data[at : at + random.integers(20)] = random.bytes(random.integers(20))
    return bytes(data)


def damaged_text(text, random):
    for _ in range(random.integers(1, 4)):
        parts = re.split(r"(\n)" if random.random() < 0.4 else r"([,;\t \n])", text)
        at = int(len(parts) * random.random() ** 2)
        match random.integers(4):
            case 0:
                parts[at] = str(random.choice(WORDS))
            case 1:
                del parts[at : at + random.integers(1, 30)]
            case 2:
                parts.insert(at, str(random.choice(parts)))
            case _:
                del parts[at + 1 :]
        text = "".join(parts)
    return text.encode()


def attempt(read, path, blamed=None):
    """The result, or None if the file was refused."""
    try:
        return read(path)
    except InputError as error:
        message = str(error)
    assert str(blamed or path) in message
    assert "\n" not in message
    return None


@pytest.mark.parametrize("name", TEXTS)
def test_text(tmp_path, name):
    random, path, results = np.random.default_rng(1), tmp_path / "a.csv", 0
    for turn in range(ROUNDS):
        text = TEXTS[name]
        path.write_bytes(
            damaged_text(text, random) if turn % 4 else damaged_bytes(text.encode(), random)
        )
        if (points := attempt(lambda path: load_points(path).points, path)) is not None:
            assert np.isfinite(points).all()
        if file := attempt(read_tracks, path):
            results += 1
            for track in file.tracks:
                assert np.isfinite(track.positions[~track.missing]).all()
                assert track.times is None or (np.diff(track.times) > 0).all()
    assert 0 < results < ROUNDS or name == "xml"


def _export(path):
    export_rirs(path, files.full_measurement(), files.rir_set())


def _read_array(path):
    return read_rirs(path, RirChoices(time_axis=1, fs=8000, positions=files.rir_set().positions))


def _write_bw64(path):
    soundfile.write(path, SOUND, 8000, format="RF64")
    path.write_bytes(b"BW64" + path.read_bytes()[4:])


def _read_one(path):
    return read_rirs(path, RirChoices(positions=[(1, 2, 3)]))


ARRAYS = to_arrays(files.full_measurement())
SOUND = files.rir_set(2, 200).rirs.T / 9
BINARIES = {
    "a.npz": (lambda path: np.savez(path, **ARRAYS), load),
    "packed.npz": (lambda path: np.savez_compressed(path, **ARRAYS), load),
    "a.mat": (lambda path: savemat(path, {"take": ARRAYS}), load),
    "packed.mat": (lambda path: savemat(path, ARRAYS, do_compression=True), load),
    "hdf5.mat": (lambda path: hdf5.write_matlab(path, ARRAYS), load),
    "a.npy": (lambda path: np.save(path, ARRAYS["rirs"]), _read_array),
    "a.sofa": (_export, load),
    "a.wav": (_export, load),
    "a.flac": (lambda path: soundfile.write(path, SOUND, 8000), lambda p: open_audio(p).read()),
    "bw64.wav": (_write_bw64, lambda path: open_audio(path).read()),
    "rew.txt": (lambda path: path.write_text(files.rew_text(SOUND[:20, 0])), _read_one),
    "long.npy": (lambda path: np.save(path, files.long_rows()), read_rirs),
    "a.c3d": (files.write_c3d, read_tracks),
}


@pytest.mark.parametrize("name", BINARIES)
def test_binary(tmp_path, name):
    (write, read), path, random = BINARIES[name], tmp_path / name, np.random.default_rng(2)
    write(path)
    whole, refused = path.read_bytes(), 0
    assert read(path) is not None
    for _ in range(ROUNDS):
        path.write_bytes(damaged_bytes(whole, random))
        refused += attempt(read, path) is None
    assert refused


def test_files_beside_the_one_that_is_opened(tmp_path):
    random = np.random.default_rng(3)
    files.write_romms(tmp_path)
    _export(tmp_path / "a.wav")
    take = next(tmp_path.rglob("*fast*"))
    for part, opened in [("rec_info.json", take), ("a.positions.csv", tmp_path / "a.wav")]:
        whole = (tmp_path / part).read_text()
        for _ in range(ROUNDS):
            (tmp_path / part).write_bytes(damaged_text(whole, random))
            attempt(load, opened, blamed=tmp_path)
