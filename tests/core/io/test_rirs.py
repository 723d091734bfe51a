import re
from dataclasses import replace
from itertools import permutations
from unicodedata import normalize

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from sfviewer.core.base.errors import InputError
from sfviewer.core.io import romms
from sfviewer.core.io.containers import hdf5, list_variables
from sfviewer.core.io.identify import identify
from sfviewer.core.io.measurement_file import load, save
from sfviewer.core.io.rirs import RirChoices, line_positions, survey
from sfviewer.core.io.tracks import read_tracks
from sfviewer.wording import for_the_terminal
from support import files, shared
from support.files import read_rirs, rir_set, table, write_wav

SET = rir_set()


def assert_is(measurement, rirs=SET.rirs, positions=SET.positions):
    np.testing.assert_allclose(measurement.stationary.rirs, rirs, atol=1e-9)
    np.testing.assert_allclose(measurement.stationary.positions, positions, atol=1e-8)


@pytest.mark.parametrize("version", [5, 7.3])
def test_a_matlab_struct_is_asked_about_and_read(tmp_path, version):
    path = tmp_path / "a.mat"
    fields = {
        "h": SET.rirs.T,
        "noise": SET.rirs[:2],
        "Fs": np.array(8000),
        "mm": 1e3 * SET.positions,
    }
    if version == 5:
        savemat(path, {"out": fields})
    else:
        hdf5.write_matlab(path, {f"out/{name}": value for name, value in fields.items()})
    found = survey(path)
    assert set(found.questions) == {"variable", "time_axis", "positions"}
    assert (found.variable, found.time_axis, found.fs) == ("out.h", 0, 8000)
    with pytest.raises(InputError, match="Which array"):
        read_rirs(path)
    assert_is(read_rirs(path, RirChoices("out.h", 0, positions_variable="out.mm", unit="mm")))


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_axes_in_any_order(tmp_path, order):
    np.save(path := tmp_path / "a.npy", np.stack([-SET.rirs, SET.rirs]).transpose(order))
    choices = RirChoices(None, order.index(2), order.index(1), positions=SET.positions)
    assert set(survey(path, choices).questions) == {"fs"}
    assert_is(read_rirs(path, replace(choices, source=1, fs=8000)))
    with pytest.raises(InputError, match="no such source"):
        survey(path, replace(choices, source=2))


def test_a_multichannel_wav_needs_as_many_positions(tmp_path):
    path, positions = write_wav(tmp_path / "a.wav", SET.rirs), tmp_path / "where.txt"
    positions.write_text(table(SET.positions[:3]))
    assert (
        "3 positions" in survey(path, RirChoices(positions_file=positions)).questions["positions"]
    )
    positions.write_text(table(100 * SET.positions))
    assert_is(read_rirs(path, RirChoices(positions_file=positions, unit="cm")))


def test_a_folder_is_in_natural_order_unless_the_table_names_its_files(tmp_path):
    names = ["mic1.wav", "Mic2.WAV", "mic10.wav", "mic11.wav"]
    for name, rir in zip(names, SET.rirs, strict=True):
        write_wav(tmp_path / name, rir)
    (tmp_path / "._mic1.wav").write_bytes(b"\0\5")
    (positions := tmp_path / "positions.csv").write_text(table(SET.positions))
    assert_is(load(tmp_path))
    rows = [[name, *point] for name, point in zip(names, SET.positions, strict=True)]
    positions.write_text("file,x,y,z\n" + table(rows[::-1]))
    assert_is(load(tmp_path), SET.rirs[::-1], SET.positions[::-1])
    write_wav(tmp_path / names[0], SET.rirs[0], fs=9000)
    with pytest.raises(InputError, match=r"mic1\.wav.*9000 Hz"):
        load(tmp_path)
    (tmp_path / names[0]).unlink()
    with pytest.raises(InputError, match=r"names 'mic1\.wav'"):
        load(tmp_path)


@pytest.mark.parametrize(("on_disk", "typed"), [("NFD", "NFC"), ("NFC", "NFD")])
def test_accented_names_match_however_they_are_composed(tmp_path, on_disk, typed):
    names = ["Bühne.wav", "église.wav", "mått.wav", "한글.wav"]
    for name, rir in zip(names, SET.rirs, strict=True):
        write_wav(tmp_path / normalize(on_disk, name), rir)
    rows = [[normalize(typed, n), *point] for n, point in zip(names, SET.positions, strict=True)]
    (tmp_path / "positions.csv").write_text("file,x,y,z\n" + table(rows[::-1]), "utf-8")
    assert_is(load(tmp_path), SET.rirs[::-1], SET.positions[::-1])
    path = write_wav(tmp_path / normalize(on_disk, "Hörsaal.wav"), SET.rirs)
    (tmp_path / normalize(typed, "Hörsaal.positions.csv")).write_text(table(SET.positions))
    assert_is(load(path))
    assert normalize(on_disk, "leaves out 'Hörsaal.wav'") in survey(tmp_path).warnings[0]


@pytest.mark.parametrize("suffix", [".npy", ".mat"])
def test_meshrir(tmp_path, suffix):
    def write(name, values):
        if suffix == ".npy":
            np.save(tmp_path / name, values)
        else:
            savemat(tmp_path / f"{name}.mat", {name.rstrip("_0123456789"): values})
        (tmp_path / f"._{name}{suffix}").write_bytes(b"\0\5\x16\7")

    many = rir_set(11)
    write("pos_mic", many.positions)
    write("pos_src", [[1, 0, 0], [0, 2, 0]])
    for index, rir in enumerate(many.rirs):
        write(f"ir_{index}", [-rir, rir])
    first, second = read_rirs(tmp_path / f"ir_3{suffix}").each_loudspeaker
    assert_is(first, -many.rirs, many.positions)
    assert_is(second, many.rirs, many.positions)
    assert (first.source_position, second.source_position) == ((1, 0, 0), (0, 2, 0))
    measurement = read_rirs(tmp_path, RirChoices(source=1))
    assert_is(measurement, many.rirs, many.positions)
    assert (measurement.fs, measurement.source_position) == (48000, (0, 2, 0))
    (tmp_path / f"ir_7{suffix}").unlink()
    with pytest.raises(InputError, match=f"lacks ir_7{suffix}"):
        survey(tmp_path)


def test_romms(tmp_path):
    moving, period, array = files.write_romms(tmp_path)
    fast, slow = romms.list_takes(tmp_path)
    assert (fast, slow.speed) == (romms.RommsTake(tmp_path), "slow")
    measurement = load(slow.signals_file)
    assert (measurement.fs, measurement.c, measurement.source_position) == (1000, 341.5, (2, 1, 0))
    np.testing.assert_array_equal(measurement.moving.signal, moving["mic"])
    np.testing.assert_array_equal(measurement.moving.positions, moving["pos"])
    np.testing.assert_array_equal(measurement.moving.excitation, period)
    np.testing.assert_array_equal(measurement.reference.rirs, array.rirs)
    with pytest.raises(InputError, match="2 takes"):
        load(tmp_path)
    np.savez(fast.signals_file, **moving | {"loudspeaker": moving["mic"][:1]})
    with pytest.raises(InputError, match="does not repeat"):
        romms.load_take(fast)


@pytest.mark.parametrize("samples", [1700, 2000, 5250])
def test_romms_takes_a_period_that_no_fade_has_touched(tmp_path, samples):
    _, period, _ = files.write_romms(tmp_path)
    played, take = np.resize(period, samples), romms.RommsTake(tmp_path)
    played *= np.interp(np.arange(samples), [0, 200, samples - 200, samples], [0, 1, 1, 0])
    np.savez(take.signals_file, mic=played, pos=np.ones((samples, 3)), loudspeaker=played)
    np.testing.assert_array_equal(romms.load_take(take).moving.excitation, period)


def test_kinds_and_what_load_says_of_parts(tmp_path):
    save(tmp_path / "whole.npz", files.full_measurement())
    assert identify((tmp_path / "whole.npz").rename(tmp_path / "whole.dat")) == "measurement"
    (tmp_path / "track").write_text(files.vicon())
    (tmp_path / "points").write_text("0,0,0")
    write_wav(tmp_path / "audio.wav", SET.rirs)
    np.save(tmp_path / "arrays.npy", SET.rirs)
    for name in ("track", "points", "audio.wav", "arrays.npy"):
        assert identify(tmp_path / name) == name.split(".")[0]
        with pytest.raises(InputError) as refusal:
            load(tmp_path / name)
        assert "File > Import" in for_the_terminal(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("start", ['<?xml version="1.0"?>', "<!-- four -->", "\n"])
def test_xml_is_points(tmp_path, start, encoding):
    text = f'{start}<MicArray name="a">\n<pos x="1" y="2" z="3"/></MicArray>'
    (tmp_path / "array").write_text(text, encoding)
    assert identify(tmp_path / "array") == "points"


def test_refusals_leave_flags_and_menus_to_the_front_end(tmp_path):
    (tmp_path / "points").write_text("0,0,0")
    (tmp_path / "track").write_text("t,a_x,a_y,a_z,b_x,b_y,b_z\n0,1,2,3,4,5,6\n0.1,1,2,3,4,5,7\n")
    np.save(tmp_path / "arrays.npy", SET.rirs)
    for attempt, words in [
        (lambda: load(tmp_path / "points"), "Give it as --points"),
        (lambda: load(tmp_path / "arrays.npy"), "sfviewer import"),
        (lambda: read_rirs(tmp_path / "arrays.npy"), "sfviewer import"),
        (read_tracks(tmp_path / "track").track, "Choose one with --object: 'a', 'b'."),
    ]:
        with pytest.raises(InputError) as refusal:
            attempt()
        assert words in for_the_terminal(refusal.value)
        assert not re.search("--|File >|sfviewer import", refusal.value.message)


def test_measured_lecture_room():
    path = shared("data/kth/BalderRIR.mat")
    line = line_positions(100, (0, 0, 0), (0.03, 0, 0))
    measurement = read_rirs(path, RirChoices(time_axis=0, positions=line))
    assert_is(measurement, loadmat(path)["out"]["image"][0, 0].T, line)
    assert (measurement.fs, measurement.length) == (11250, 3623)


@pytest.mark.parametrize(
    ("source", "peak", "arrivals"),
    [(1, 0.04224, [51, 68, 129]), (5, 0.02362, [109, 86, 112]), (9, 0.01331, [168, 134, 128])],
)
def test_measured_office(source, peak, arrivals):
    choices = RirChoices(positions=line_positions(32, (0, 0, 0), (0, 0.03, 0)))
    measurement = read_rirs(shared(f"data/polimi/rir_source_{source}.wav"), choices)
    levels = np.abs(measurement.stationary.rirs)
    assert (measurement.fs, levels.shape) == (48000, (32, 48000))
    assert levels.max() == pytest.approx(peak, abs=1e-5)
    assert [np.argmax(row > row.max() / 2) for row in levels[[0, 15, 31]]] == arrivals


def test_office_sources():
    sources = list_variables(shared("data/polimi/source_location.mat"))["sourceLocation"].read()
    np.testing.assert_allclose(sources[4], (0.6231, 0.4419), atol=1e-4)
