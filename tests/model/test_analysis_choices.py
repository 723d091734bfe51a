import pytest

from sfviewer.core.data.geometry import Box
from sfviewer.model.analysis import Analysis
from sfviewer.model.session import Session
from support.sessions import with_stored

CHOSEN = Analysis(
    "third",
    "line",
    6,
    (30, 90),
    Box((0, 0, 1), (1, 1, 1)),
    ((0, 0, 1), (1, 0, 1)),
    {"level": (0, 9)},
)


def test_the_choices_and_the_probes_names_come_back():
    session = Session(probes=((0, 0, 0),) * 3, probe_names=("Probe 2", "", "Ås"), analysis=CHOSEN)
    assert Session.from_dict(session.to_dict()) == session
    assert list(session.named_probes) == ["Probe 2", "Probe 2 (2)", "Ås"]


@pytest.mark.parametrize(
    "value", [7, "x", [], [[1]], {"a": 1}, [9, 1], [1e99, 1e100], float("nan")]
)
@pytest.mark.parametrize("key", ["map", "plot", "smoothing", "band", "area", "line", "limits"])
def test_damaged_choices_are_passed_over_and_kept(key, value):
    stored = CHOSEN.to_dict() | {key: {"level": value} if key == "limits" else value}
    session = with_stored(Session(), "analysis", stored)
    assert session.analysis == Analysis()
    assert "analysis" in session.to_dict()["extras"]
