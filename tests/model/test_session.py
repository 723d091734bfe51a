import json

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import Box
from sfviewer.core.data.settings import Settings
from sfviewer.core.simulation.parameters import edited_scene, scene_value
from sfviewer.core.simulation.presets import preset
from sfviewer.model.direction import from_angles, to_angles
from sfviewer.model.loaded import drawn_box
from sfviewer.model.session import MeasurementSource, Session
from support.sessions import with_stored


@pytest.mark.parametrize(
    "source", [None, MeasurementSource.file("a.npz"), MeasurementSource("Paper", scene=preset())]
)
def test_a_session_survives_json(source):
    session = Session(source).with_settings(beta=(1, 2), direction=(0, 3, 4))
    session = with_stored(
        session.with_view(axes="yz", offset=np.float64(0.1)), "probes", [[1, 2, 3]]
    )
    assert Session.from_dict(json.loads(json.dumps(session.to_dict()))) == session


@pytest.mark.parametrize(
    "damage", [{"view": {"axes": "zz"}}, {"view": 3}, {"settings": {"new": 1}}, {"source": {}}]
)
def test_a_damaged_session_is_refused(damage):
    with pytest.raises(InputError):
        Session.from_dict(Session().to_dict() | damage)


def test_angles_and_directions_agree():
    assert from_angles(90, 0) == pytest.approx((0, 1, 0))
    assert to_angles(from_angles(-130, 25)) == pytest.approx((-130, 25))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("room_size", (6, 5, 3)),
        ("region_size", (0.5, 1, 0.3)),
        ("region_centre", (0.1, 0.2, 0.3)),
        ("noisy", False),
        ("shape", "none"),
        ("shape", "circle"),
        ("stationary", "positions"),
        ("rt60", 0.3),
    ],
)
def test_a_scene_edit_reads_back(name, value):
    assert scene_value(edited_scene(preset(), name, value), name) == value


@pytest.mark.parametrize(
    ("size", "drawn"),
    [((1, 1, 0.25), (1, 1, 0.25)), ((4, 0, 0), (4, 1, 1)), ((0, 0, 0), (0.5, 0.5, 0.5))],
)
def test_thin_regions_are_widened_for_drawing(size, drawn):
    assert tuple(drawn_box(Box.centred((1, 2, 3), size)).size) == pytest.approx(drawn)


def test_what_a_later_release_stored_beside_ours_is_written_back():
    stored = Session().to_dict()
    stored["extras"] = {
        "pins": [{"method": "krr-m", "shown": False}, {"method": "krr-m", "new": 1}],
        "probes": [[1, 2, 3], {"name": "sofa"}],
        "planner": {"seconds": 4, "shape": "helix"},
        "import": {"start": 0.5, "notes": ["Latency: 1 s."], "device": "USB"},
        "bookmarks": [1, 2],
    }
    session = Session.from_dict(stored)
    assert (session.pins, session.probes) == ({Settings("krr-m"): False}, ((1, 2, 3),))
    assert (session.plan, session.import_record.start) == ({"seconds": 4}, 0.5)
    written = session.stored_extras()
    assert written["pins"][1:] == stored["extras"]["pins"][1:]
    assert written["import"].items() >= stored["extras"]["import"].items()
    for name in ("probes", "planner", "bookmarks"):
        assert written[name] == stored["extras"][name]
