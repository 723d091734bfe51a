"""The sum's settings in a session, and the results of a measurement's other loudspeakers."""

import gc
import json
import weakref
from dataclasses import replace

import pytest

from sfviewer import estimate
from sfviewer.core.analysis.summation import Feed
from sfviewer.core.base.errors import InputError
from sfviewer.figures.analysis.inputs import AnalysisInput
from sfviewer.figures.analysis.summation import LoudspeakerSum, feed_table, sum_figure
from sfviewer.model.feeds import feeds_for
from sfviewer.model.history import name_of_change
from sfviewer.model.loaded import LoadedMeasurement
from sfviewer.model.loudspeakers import loudspeaker_result, loudspeaker_results
from sfviewer.model.session import MeasurementSource, Session, View
from sfviewer.model.unsaved import has_work
from support import error_db
from support.loudspeakers import stereo
from support.sessions import with_stored

PLAIN = Session(MeasurementSource.file("room.npz"))


def solved(**settings):
    loaded = LoadedMeasurement.load(MeasurementSource("Pair", measurement=stereo()))
    return loaded.solve(replace(loaded.default_settings, **settings))


def test_feeds_are_work_that_a_project_and_another_loudspeaker_keep():
    changed = PLAIN.with_feeds([Feed(), Feed(-3.5, 2.1, True, False), Feed()])
    assert Session.from_dict(json.loads(json.dumps(changed.to_dict()))) == changed
    assert changed.with_loudspeaker(1).feeds == changed.feeds
    assert name_of_change(PLAIN, changed) == "sum"
    assert has_work(changed, None)
    assert has_work(changed, PLAIN)
    assert changed.with_feeds([Feed()] * 3) == PLAIN
    assert [len(feeds_for(changed.feeds, count)) for count in (1, 5)] == [1, 5]


@pytest.mark.parametrize(
    "stored",
    [
        3,
        "loud",
        {"on": True},
        [3],
        [{"gain_db": "x"}],
        [{"delay_ms": 1e9}],
        [{"eq": []}],
        [{}] * 65,
    ],
)
def test_damaged_feeds_are_left_unread_and_written_back(stored):
    session = with_stored(PLAIN, "feeds", stored)
    assert session.feeds == ()
    assert session.to_dict()["extras"]["feeds"] == stored


def test_each_loudspeaker_has_its_own_direction_and_is_solved_once():
    shown = solved(lambda0=0.02, direction=(0, 0, 1))
    first, second = loudspeaker_results(shown)
    assert first is shown
    assert loudspeaker_result(shown, 1) is second
    alone = estimate(shown.loaded.whole.loudspeaker(1), lambda0=0.02)
    points = shown.loaded.box.even_points(5)
    assert error_db(second.estimate.at(points), alone.at(points)) < -100

    kept = weakref.ref(second)
    del shown, first, second
    gc.collect()
    assert kept() is None


def test_a_refusal_names_its_loudspeaker():
    def refuse(loaded, settings, progress):
        raise InputError("It is too large.")

    with pytest.raises(InputError, match="Loudspeaker 1: It is too large"):
        loudspeaker_results(solved(), check=refuse)


def test_the_figure_names_its_settings():
    result = solved()
    session = Session(view=result.loaded.default_view(View()))

    def summed(*feeds):
        return LoudspeakerSum.of(AnalysisInput.of(result, session.with_feeds(feeds)))

    louder = sum_figure(summed(Feed(6), Feed(6)))
    curves = louder.panels[1].curves
    assert curves["these"].y - curves["equal"].y == pytest.approx(6)
    assert louder.caption.startswith("Sum of 2 loudspeakers")
    assert "loudspeaker 0" not in louder.caption
    assert any("Mean level +6.0 dB" in note for note in louder.notes)
    assert feed_table(summed(Feed(-2.5, 4, True), Feed(on=False))) == [
        ("Loudspeaker 0 at (2, 0, 0) m", "−2.5 dB", "4.0 ms", "inverted"),
        ("Loudspeaker 1 at (0, 1.5, 0.25) m", "off", "–", "–"),
    ]
