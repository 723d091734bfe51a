"""The table of a scene's parameters."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.simulation.parameters import (
    SCENE_PARAMETERS,
    edited_coordinate,
    edited_scene,
    scene_value,
)
from sfviewer.core.simulation.paths import MicrophonePath
from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.simulate import simulate
from sfviewer.core.studies.parameters import parameters

TWO_PATHS = replace(
    preset(),
    paths=(MicrophonePath(), MicrophonePath("circle", ratios=(1, 2, 3))),
    stationary="random",
)


@pytest.mark.parametrize("name", SCENE_PARAMETERS)
def test_setting_a_parameter_to_its_value_keeps_it(name):
    value = scene_value(TWO_PATHS, name, 1)
    assert scene_value(edited_scene(TWO_PATHS, name, value, 1), name, 1) == value


def test_each_path_keeps_its_other_coordinates():
    first, second = edited_coordinate(TWO_PATHS, "ratios", 0, 5).paths
    assert (first.ratios, second.ratios) == ((5, 2.6, 6.54), (5, 2, 3))


def test_studies_keep_their_released_names():
    plain = "rt60 snr_db fs length c scene_seed stationary stationary_count reference_spacing"
    moving = "samples excitation speed start shape radius"
    vectors = "source", "noise_source", "region", "region_size", "room_size", "ratio"
    coordinates = [f"{name}.{axis}" for axis in "xyz" for name in vectors]
    found = [name for name, each in parameters(TWO_PATHS).items() if each.of_scene]
    released = [*plain.split(), *moving.split(), *coordinates]
    assert set(released) <= set(found)


def test_the_walls_go_from_the_rt60_to_an_absorption_each_and_back():
    alike = edited_scene(preset(), "walls", "alike")
    assert simulate(alike).rt60 == pytest.approx(0.2, rel=0.25)
    each = edited_coordinate(edited_scene(alike, "absorption", 0.5), "absorption_upper", 1, 0.8)
    assert (each.absorption, scene_value(each, "walls")) == ((0.5, 0.5, 0.5, 0.8, 0.5, 0.5), "each")
    assert edited_scene(each, "walls", "alike").absorption == 0.55
    assert edited_scene(each, "walls", "rt60") == edited_scene(each, "rt60", 0.2) == preset()


def test_new_loudspeakers_stand_apart_and_outside_the_region():
    scene = edited_scene(preset(), "loudspeakers", 16)
    assert len(set(scene.sources)) == 16
    assert not any(map(scene.region.contains, scene.sources))
    assert edited_scene(scene, "loudspeakers", 2).sources == scene.sources[:2]


@pytest.mark.parametrize(
    "name", ["absorption", "absorption_lower.z", "loudspeakers", "more_sources.y", "position_error"]
)
def test_each_usual_value_of_a_sweep_gives_another_scene(name):
    scene = preset("two-loudspeakers")
    swept = parameters(scene)[name]
    assert len({swept.change(scene, value) for value in swept.values}) == len(swept.values) > 3


def test_a_room_shrinks_about_its_contents_and_a_large_region_gets_a_coarser_truth():
    corridor = edited_scene(preset(), "room_size", (20, 2.2, 3.2))
    assert np.array([corridor.room.lower, corridor.room.upper]) == pytest.approx(
        np.array([(-1.9, -0.6, -1.5), (18.1, 1.6, 1.7)])
    )
    large = edited_scene(preset(), "region_size", (3.7, 3.8, 2.9))
    assert 2000 < len(large.reference_points()) < 8000
    assert edited_scene(preset(), "region_size", (2, 1, 0.25)).reference_spacing == 0.05
