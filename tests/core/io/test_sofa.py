import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import Box
from sfviewer.core.io.measurement_file import load
from sfviewer.core.io.rirs import RirChoices, survey
from support import shared
from support.files import read_rirs, rir_set, write_b_format, write_sofa

SET = rir_set()
ROOM = {
    "Data_IR": SET.rirs[:, None],
    "ListenerPosition": SET.positions,
    "SourcePosition": [[0, 0, 0]],
}


def assert_is(measurement, rirs=SET.rirs, positions=SET.positions):
    np.testing.assert_allclose(measurement.stationary.rirs, rirs, atol=1e-9)
    np.testing.assert_allclose(measurement.stationary.positions, positions, atol=1e-8)


def test_sofa_receivers_turn_with_the_listener(tmp_path):
    path = write_sofa(
        tmp_path / "a.sofa",
        spherical=["ReceiverPosition", "SourcePosition"],
        Data_IR=SET.rirs.reshape(2, 2, -1),
        ListenerPosition=[[1, 1, 1], [2, 1, 1]],
        ListenerView=[[1, 0, 0], [0, 3, 0]],
        ReceiverPosition=[[[90], [0], [0.5]], [[0], [90], [0.25]]],
        SourcePosition=[[180, 0, 2]],
        RoomTemperature=[303.15],
    )
    measurement = load(path)
    assert_is(measurement, positions=[[1, 1.5, 1], [1, 1, 1.25], [1.5, 1, 1], [2, 1, 1.25]])
    assert measurement.source_position == pytest.approx((-2, 0, 0))
    assert measurement.c == pytest.approx(349, abs=0.1)


def test_sofa_sources_emitters_and_delays(tmp_path):
    both = np.concatenate([-SET.rirs, SET.rirs])[:, None]
    path = write_sofa(
        tmp_path / "a.sofa",
        "FIR-E",
        Data_IR=np.stack([0 * both, both], axis=3),
        Data_Delay=[[[0, 3]]],
        ListenerPosition=np.tile(SET.positions, (2, 1)),
        SourcePosition=[[5, 0, 0]] * 4 + [[0, 5, 0]] * 4,
        EmitterPosition=[[0, 0, 0], [0, 0, 1]],
    )
    assert len(survey(path).sources) == 4
    measurement = read_rirs(path, RirChoices(source=3))
    assert_is(measurement, np.pad(SET.rirs, ((0, 0), (3, 0))))
    assert measurement.source_position == (0, 5, 1)


def test_a_lone_emitter_is_placed_and_turned_with_its_source(tmp_path):
    placed = {"SourcePosition": [[1, 1, 1]], "SourceView": [[0, 1, 0]]}
    path = write_sofa(tmp_path / "a.sofa", **ROOM | placed, EmitterPosition=[[[2], [0], [0.5]]])
    assert load(path).source_position == (1, 3, 1.5)


@pytest.mark.parametrize("layout", [lambda rows: rows.T[None], lambda rows: rows, np.atleast_3d])
def test_an_emitter_that_moves_is_several_sources(tmp_path, layout):
    emitters = np.array([[3, 2, 1.5], [-1, 3, 1.5]] * 2)
    path = write_sofa(tmp_path / "a.sofa", **ROOM, EmitterPosition=layout(emitters))
    labels = "Loudspeaker 0 at (3, 2, 1.5) m", "Loudspeaker 1 at (-1, 3, 1.5) m"
    assert survey(path).sources == labels
    assert_is(read_rirs(path, RirChoices(source=1)), SET.rirs[1::2], SET.positions[1::2])


def test_emitters_that_play_together_are_one_source(tmp_path):
    found = survey(write_sofa(tmp_path / "a.sofa", **ROOM, EmitterPosition=[[3, 2, 1], [3, 2, 2]]))
    assert (found.source_position, found.sources) == ((3, 2, 1.5), ())
    assert "centre" in found.warnings[0]


def test_harmonic_emitters_are_one_source(tmp_path):
    path = write_sofa(
        tmp_path / "a.sofa",
        "FIR-E",
        texts={"EmitterPosition:Type": "spherical harmonics"},
        **ROOM | {"Data_IR": SET.rirs[:, None, :, None] * [1, 2, 3, 4]},
        EmitterPosition=[[0, 0, 0.1]] * 4,
    )
    assert_is(measurement := load(path))
    assert measurement.source_position == (0, 0, 0)
    assert "spherical harmonics" in survey(path).warnings[0]


@pytest.mark.parametrize(
    ("texts", "gain"),
    [
        ({"Data.IR:ChannelOrdering": "acn"}, 1),
        ({"Data.IR:Normalization": "N3D"}, 1),
        ({"Data.IR:ChannelOrdering": "fuma", "Data.IR:Normalization": "FuMa"}, 2**0.5),
        ({"ReceiverPosition:Type": "Spherical Harmonics"}, 1),
        ({"SOFAConventions": "AmbisonicsDRIR"}, 1),
    ],
)
def test_ambisonics_gives_its_pressure(tmp_path, texts, gain):
    path = write_b_format(tmp_path / "a.sofa", texts)
    assert_is(load(path), gain * SET.rirs)
    assert "Ambisonics" in survey(path).warnings[0]


def test_unlabelled_receivers_at_one_point_are_asked_about(tmp_path):
    path = write_b_format(tmp_path / "a.sofa")
    with pytest.raises(InputError, match="Which of its 4 receivers"):
        load(path)
    assert_is(read_rirs(path, RirChoices(receiver=1)), -2 * SET.rirs)
    with pytest.raises(InputError, match="no such receiver"):
        survey(path, RirChoices(receiver=4))
    assert survey(path, RirChoices(positions=rir_set(16).positions)).questions == {}


@pytest.mark.parametrize(
    ("first", "second", "room", "warned"),
    [
        ([[500, 0, 0]], [[0, 400, 300]], Box((0, 0, 0), (5, 4, 3)), False),
        ([[0, 0, 0]] * 4, [[500, 400, 300]] * 4, Box((0, 0, 0), (5, 4, 3)), False),
        ([[0, 0, 0]], [[100, 200, 300]], None, False),
        ([[0, 0, 0]], [[0, 0, 0]], None, False),
        ([[0, 0, 0]], [[np.nan] * 3], None, False),
        ([[300, 0, 0]], [[900, 400, 300]], None, True),
    ],
)
def test_room_corners(tmp_path, first, second, room, warned):
    corners = {"RoomCornerA": first, "RoomCornerB": second, "RoomCorners": [[0]]}
    texts = {"RoomCorners:Type": "cartesian", "RoomCorners:Units": "centimetre"}
    path = write_sofa(tmp_path / "a.sofa", texts=texts, **ROOM, **corners)
    assert (load(path).room_bounds, bool(survey(path).warnings)) == (room, warned)


@pytest.mark.parametrize(
    ("name", "facts", "source", "questions"),
    [
        ("GeneralFIR", (44100, 2, 8800, 0), (1, 1, 1), {"positions"}),
        ("HRIR_6_points", (44100, 2, 256, 6), (0, 0, -1.5), set()),
        ("testfile", (48000, 6, 256, 2), (1, 0, 0), {"positions"}),
    ],
)
def test_sofa_files_of_other_writers(name, facts, source, questions):
    found = survey(shared(f"data/sofa/{name}.sofa"))
    assert (found.fs, found.count, found.length, len(found.sources)) == facts
    assert found.source_position == pytest.approx(source)
    assert set(found.questions) == questions


def test_sofa_files_that_are_no_rooms():
    with pytest.raises(InputError, match="head-related"):
        load(shared("data/sofa/MIT_KEMAR_normal_pinna.sofa"))
    choices = RirChoices(source=0, positions=rir_set(6).positions)
    with pytest.raises(InputError, match="silent"):
        read_rirs(shared("data/sofa/testfile.sofa"), choices)


def test_a_tracked_source_that_jitters_is_one_source_and_celsius_is_understood(tmp_path):
    places = np.random.default_rng(0).normal((3, 2, 1.5), 0.002, (4, 3))
    changes = {"SourcePosition": places, "RoomTemperature": [30]}
    found = survey(write_sofa(tmp_path / "a.sofa", **ROOM | changes))
    assert (found.count, found.sources, found.c) == (4, (), pytest.approx(349, abs=0.1))
    assert found.source_position == pytest.approx((3, 2, 1.5), abs=0.005)
    assert "taken as fixed" in found.warnings[0]
