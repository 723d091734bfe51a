import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import Box
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.presets import (
    find_scene,
    load_scene,
    preset,
    preset_info,
    preset_names,
    save_scene,
)
from sfviewer.core.simulation.scene import Scene


@pytest.mark.parametrize("name", preset_names())
def test_a_preset_survives_a_file(name, tmp_path):
    save_scene(tmp_path / "scene.json", preset(name))
    assert {find_scene(tmp_path / "scene.json")} == {find_scene(name)}


def test_only_a_scene_with_a_key_of_version_2_is_written_as_version_2():
    old = preset().to_dict()
    assert old["format_version"] == 1
    for key, value in {"absorption": 0, "more_sources": [[1, 1, 0]], "position_error": 0.1}.items():
        assert key not in old
        new = Scene.from_dict(old | {key: value}).to_dict()
        assert (new["format_version"], new[key]) == (2, value)


def test_the_twin_says_that_it_is_simulated():
    assert "simulated" in preset_info("romms-twin").title


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_is_read(encoding, tmp_path):
    (tmp_path / "s.json").write_text(json.dumps(preset().to_dict()), encoding=encoding)
    assert load_scene(tmp_path / "s.json") == preset()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"source": (9, 0, 0)}, "The loudspeaker .* is not inside the room"),
        ({"more_sources": [(1, 1, 0), (9, 0, 0)]}, "Loudspeaker 3 is not inside"),
        ({"more_sources": [(1, 1, 0)] * 16}, "at most 15"),
        ({"absorption": (0.1, 0.2)}, "Give one, or six"),
        ({"absorption": (0, 0, 0, 0, 0, 1.2)}, "from 0 to 1"),
        ({"absorption": 0, "c": 2000}, "too many reflections.*Raise the absorption"),
        ({"absorption": 0, "more_sources": [(1, 1, 0)] * 15}, "fewer loudspeakers"),
        ({"position_error": -0.01}, "position_error"),
        ({"noise_source": (0, 0, 1.7)}, "noise source is not inside"),
        ({"region": Box.centred((3.2, 0, 0), (1, 1, 1))}, "region is not inside"),
        ({"paths": (MicrophonePath("circle", radius=2),)}, "path is not inside"),
        ({"stationary": "positions", "stationary_positions": ((0, 9, 0),)}, "microphone is not"),
        ({"stationary": "positions"}, "is empty"),
        ({"paths": ()}, "no microphone"),
        ({"rt60": float("nan")}, "rt60"),
        ({"excitation": "chirp"}, "Choose from sweep"),
        ({"fs": 48_000}, "GiB"),
        ({"reference_spacing": 0.001}, "Widen"),
        ({"paths": (MicrophonePath(),) * 2, "samples": 15_000_000}, "Shorten the take"),
        ({"paths": (MicrophonePath(speed=20),), "samples": 1_000_000}, "Slow it down"),
        ({"rt60": 2, "c": 2000}, "too many reflections"),
    ],
)
def test_an_impossible_scene_is_refused_with_a_remedy(changes, words):
    with pytest.raises(InputError, match=words):
        replace(preset(), **changes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "not valid JSON"),
        ("[" * 100_000, "not valid JSON"),
        ("[]", "not a scene"),
        ('{"format_version": 3}', "newer"),
        ('{"format_version": 1}', "lacks 'room'"),
        ('{"format_version": 1, "rt": 1}', "unknown key 'rt'"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_named(text, words, tmp_path):
    (tmp_path / "bad.json").write_text(text)
    with pytest.raises(InputError, match=f"bad.json: .*{words}"):
        load_scene(tmp_path / "bad.json")


def test_no_value_in_a_scene_file_gives_a_traceback():
    odd = [None, "x", "1", [], {}, [[]], [1], [[1], [1, 2]], [None], -1, 0, 1e300, 10**400, True]
    good = preset("free-field").to_dict()
    for value in odd:
        edits = [{key: value} for key in good]
        edits += [{"paths": [{key: value}]} for key in good["paths"][0]]
        edits += [{"room": {**good["room"], "lower": value}}]
        for edit in edits:
            with suppress(InputError):
                scene = Scene.from_dict(good | edit)
                assert {Scene.from_dict(scene.to_dict())} == {scene}


def test_moving_the_region_takes_the_microphones_along():
    path = MicrophonePath("drawn", waypoints=((0, 0, 0), (0.3, 0.1, 0)))
    scene = replace(preset("romms-twin"), paths=(path, MicrophonePath()), stationary="path")
    shift = np.array([0.5, -0.25, 0.1])
    moved = scene.with_region_at(shift)
    assert moved.stationary_points() == pytest.approx(scene.stationary_points() + shift)
    assert moved.reference_points() == pytest.approx(scene.reference_points() + shift)
