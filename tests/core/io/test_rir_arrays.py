"""Long tables, and what a file of arrays states beside its RIRs."""

from itertools import product

import numpy as np
import pytest
from scipy.io import loadmat, savemat

from sfviewer.core.base.errors import InputError
from sfviewer.core.io.identify import identify
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.rirs import RirChoices, load_points, survey
from support import shared
from support.files import long_rows, read_rirs, rir_set, table, write_wav

SET = rir_set()


def saved(tmp_path, **arrays):
    savemat(tmp_path / "a.mat", arrays)
    return tmp_path / "a.mat"


@pytest.mark.parametrize("seed", range(24))
def test_a_long_table_in_any_order_gives_its_rirs(tmp_path, seed):
    random = np.random.default_rng(seed)
    grid = np.array(list(product(np.arange(17) / 10, [0, 0.5], [1.2])))
    points = grid if seed % 4 == 0 else random.uniform(0, 2, (random.integers(1, 60), 3))
    rirs, fs = random.normal(size=(len(points), 50)), random.choice([1000, 11025, 48000])
    rows = long_rows(rirs, points, 1 / fs)
    rows[:, 0] = rows[:, 0].round(random.choice([6, 12])) + 1e-17 * random.integers(
        2, size=len(rows)
    )
    order = [np.arange(len(rows)), np.argsort(rows[:, 0]), random.permutation(len(rows))][seed % 3]
    columns = [[0, 1, 2, 3, 4], [1, 2, 3, 0, 4], [0, 4, 1, 2, 3]][random.integers(3)]
    rows = rows[order][:, columns]
    read = read_rirs(saved(tmp_path, table=rows.T if seed % 2 else rows))
    assert read.fs == pytest.approx(fs, rel=5e-4)
    found, expected = np.lexsort(read.stationary.positions.T), np.lexsort(points.T)
    np.testing.assert_array_equal(read.stationary.positions[found], points[expected])
    np.testing.assert_array_equal(read.stationary.rirs[found], rirs[expected])


def test_a_long_table_keeps_its_order_and_a_position_measured_twice(tmp_path):
    points = SET.positions[[2, 0, 2, 1]]
    path = saved(tmp_path, table=long_rows(positions=100 * points))
    read = read_rirs(path, RirChoices(time_axis=0, unit="cm"))
    assert read.fs == 1000
    np.testing.assert_array_equal(read.stationary.rirs, SET.rirs)
    np.testing.assert_allclose(read.stationary.positions, points)


@pytest.mark.parametrize(
    ("step", "stated", "fs"),
    [(1, 8000, 8000), (0.125, 8000, 8000), (1, None, None), (0.125, None, None), (1e-3, 500, None)],
)
def test_times_that_are_not_seconds_need_a_rate(tmp_path, step, stated, fs):
    found = survey(saved(tmp_path, table=long_rows(step=step), **{"fs": stated} if stated else {}))
    assert (found.count, found.fs, "fs" in found.questions) == (4, fs, fs is None)


def test_a_long_table_says_what_it_lacks(tmp_path):
    rows = long_rows(start=-0.005)
    said = " ".join(survey(saved(tmp_path, table=np.delete(rows, [40, 127], 0))).warnings)
    assert "no row for 2 of 128 samples" in said
    assert "time zero lies at sample 5" in said
    numbered, running = np.c_[np.arange(128) // 32, rows], np.c_[np.arange(128), rows[:, 1:]]
    for other in (rows[:, [0, 1, 2, 4]], numbered, running):
        with pytest.raises(InputError, match=r"a\.mat.*long table.*five columns"):
            survey(saved(tmp_path, table=other))


def test_a_long_table_as_text(tmp_path):
    rows = long_rows(positions=100 * SET.positions, step=0.125)
    head = "mic;Pressure [Pa];x (cm);y (cm);z (cm);time (ms)\n"
    cells = np.column_stack([np.arange(128) // 32, rows[:, [4, 1, 2, 3, 0]]])
    (path := tmp_path / "a.csv").write_text(head + table(cells, ";").replace(".", ","))
    read = load(path)
    assert (read.fs, survey(path).warnings) == (8000, ())
    np.testing.assert_allclose(read.stationary.rirs, SET.rirs, atol=1e-9)
    np.testing.assert_allclose(read.stationary.positions, SET.positions, atol=1e-9)
    path.write_text(head + table(cells, ";") + "4;loud;1;1;1;0\n")
    with pytest.raises(InputError, match="Line 130, column 2 holds 'loud'"):
        load(path)
    path.write_text("time,x,y,z,pressure\n" + table([n, n**1.5, 1, 2, 1013] for n in range(40)))
    assert identify(path) == "track"


def test_five_rirs_are_no_long_table(tmp_path):
    decaying = np.round(rir_set(5, 4000).rirs * 30 * np.exp(-np.arange(4000) / 200))
    for rirs in (rir_set(5).rirs, np.eye(5, 64), decaying.astype(np.int16)):
        found = survey(saved(tmp_path, h=rirs.T))
        assert (found.count, found.length) == rirs.shape


def test_measured_long_table():
    path = shared("data/epfl/measurements_200_1kHz.mat")
    read = read_rirs(path)
    assert (read.fs, read.stationary.rirs.shape) == (1000, (49, 3000))
    assert read.c == pytest.approx(346.1, abs=0.2)  # at 25 °C
    np.testing.assert_array_equal(read.stationary.rirs.ravel(), loadmat(path)["measurements"][:, 4])
    np.testing.assert_allclose(read.stationary.positions[0], (0.9816, 1.84, 0.9426))


@pytest.mark.parametrize(
    "stated",
    [
        {"c": 349, "src": [[3], [2], [1.5]]},
        {"SpeedOfSound": 349, "temperature": 10, "pos_src": [3, 2, 1.5]},
        {"setup": {"c0": 349, "source": {"position": [3, 2, 1.5]}}},
        {"c": 7, "Temperature": 30, "loudspeakerXYZ": [3, 2, 1.5], "source": 2},
    ],
)
def test_a_file_gives_its_own_speed_of_sound_and_source(tmp_path, stated):
    path = saved(tmp_path, rirs=SET.rirs.T, fs=2000, mics=SET.positions.T, **stated)
    read = read_rirs(path, RirChoices(time_axis=0, positions_variable="mics"))
    assert (read.c, read.source_position) == (pytest.approx(349, abs=0.1), (3, 2, 1.5))
    assert len(survey(path).warnings) == 2
    chosen = survey(path, RirChoices(c=340, source_position=(1, 1, 1)))
    assert (chosen.c, chosen.source_position, chosen.warnings) == (340, (1, 1, 1), ())


def test_each_source_gets_its_own_position(tmp_path):
    sources = [[1000, 0], [0, 2000], [500, 500]]
    path = saved(tmp_path, h=np.stack([SET.rirs] * 2), mm=1e3 * SET.positions, src_pos=sources)
    found = survey(path, RirChoices(source=1, positions_variable="mm", unit="mm"))
    assert found.source_position == (0, 2, 0.5)
    assert found.sources[0] == "Loudspeaker 0 at (1, 0, 0.5) m"


@pytest.mark.parametrize(
    "stated",
    [{"c": 0.343}, {"c": 340, "c0": 345}, {"src": [1, 2]}, {"src": [1, 2, 3], "ls": [3, 2, 1]}],
)
def test_a_doubtful_statement_is_named_and_not_used(tmp_path, stated):
    found = survey(saved(tmp_path, h=SET.rirs, **stated))
    assert (found.c, found.source_position) == (343, None)
    assert all(f"'{name}'" in found.warnings[0] for name in stated)


@pytest.mark.parametrize("xml", [False, True])
@pytest.mark.parametrize(("name", "heeded"), [("Channel", True), ("ch_no", True), ("mic", False)])
def test_positions_follow_their_channels(tmp_path, name, heeded, xml):
    order, path = [2, 0, 3, 1], tmp_path / "places.txt"
    rows = [(n + 1, *SET.positions[n].tolist()) for n in order]
    elements = "".join(f'<pos {name}="{n}" x="{x}" y="{y}" z="{z}"/>' for n, x, y, z in rows)
    path.write_text(f"<array>{elements}</array>" if xml else f"{name},x,y,z\n{table(rows)}")
    for rirs in (saved(tmp_path, h=SET.rirs, fs=8000), write_wav(tmp_path / "a.wav", SET.rirs)):
        found = survey(rirs, RirChoices(time_axis=1, positions_file=path))
        expected = SET.positions if heeded else SET.positions[order]
        np.testing.assert_allclose(found.positions, expected, atol=1e-5)
        assert [name.lower() in said.lower() for said in found.warnings] == [True]
    np.testing.assert_allclose(load_points(path).points, SET.positions[order], atol=1e-5)


def test_a_rate_that_may_be_in_kilohertz_is_asked_for(tmp_path):
    assert "fs" in survey(saved(tmp_path, h=SET.rirs, fs=44.1)).questions
