import pytest

from support.measuring import DISTANCES, connect_card, keep_in_step, open_tab


@pytest.fixture
def card(monkeypatch):
    return connect_card(monkeypatch)


@pytest.fixture
def stage(qtbot, make_window, card, monkeypatch, tmp_path):
    """The Measure tab of an empty window, set up for `card`. Takes go to `tmp_path / "takes"`."""
    stage = open_tab(qtbot, make_window())
    keep_in_step(monkeypatch, stage)
    stage.setup.edit(**DISTANCES, countdown=0.0, folder=str(tmp_path / "takes"))
    return stage
