from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Cancelled, silent
from sfviewer.core.data.geometry import Box
from sfviewer.core.dsp.resample import Decimator
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.measuring import picture, visits
from sfviewer.core.measuring.live import LiveTake
from sfviewer.core.measuring.live_map import FrequencyFit, Mapper
from sfviewer.core.measuring.setup import Setup
from sfviewer.core.measuring.visits import TakeSoFar, Visits
from support import error_db
from support.stereo import disturbances, stereo_take

AREA = (0.8, 0.6)


@pytest.fixture(scope="module")
def take():
    options = {"drift_ppm": -100, "lead_in": 1.0, "rest": 3.3, "hum_db": -60, "rumble_db": -50}
    return stereo_take(None, 21, seed=5, area=AREA, returns=True, **options)


@pytest.fixture(scope="module")
def followed(take):
    """The take as the window follows it: the live take, its states, and its maps by the second."""
    live = LiveTake(Setup(replace(take.played, seconds=60), take.layout), AREA)
    states, maps = [], {}
    for count, at in enumerate(range(0, len(take.samples) - 12000, 4800), 1):
        live.push(take.samples[at : at + 4800])
        states.append(live.state())
        if count % 20 == 0:
            maps[count // 10] = live.map(200, 1)
    return live, states, maps


def so_far(take, seconds, added=0):
    """The take's first seconds with the true path, after something is `added` to its recording."""
    bass = Decimator(48000, 300)
    bass.push((take.samples + added)[: seconds * 48000, None])
    early = take.times < seconds
    path = take.times[early], take.positions[early]
    return TakeSoFar(bass.so_far()[0], bass.rate, *path, 1.6, take.latency, take.drift_ppm)


@pytest.fixture(scope="module")
def judge(take):
    """A function that gives the predicted and the true NMSE of a take so far."""
    box = Box.centred(take.layout.start, (*AREA, 0))
    points, bins = box.grid(0.1), np.arange(11, 150, 3)
    true = [np.fft.rfft(take.room.true_rirs(points, k, 1000, 500))[:, bins] for k in range(2)]

    def judged(heard):
        mapper, errors = Mapper(take.played, take.layout, heard.rate), []
        for k in range(2):
            visited = Visits(heard, mapper.sweep, k, box, silent)
            field = [mapper.fit(visited, 2.0 * each).at(points)[0][:, 0] for each in bins]
            errors.append(error_db(np.transpose(field), true[k]))
        return mapper.map(heard, AREA, 100, 0).predicted_db, max(errors)

    return judged


def test_the_phases_follow_the_take(take, followed):
    _, states, maps = followed
    begins = {phase: next(run).seconds for phase, run in groupby(states, lambda s: s.phase)}
    assert list(begins) == ["waiting", "still", "move", "return", "rest", "done"]
    assert 0 < begins["still"] - take.latency < 1
    assert begins["move"] - take.latency == pytest.approx(3, abs=0.2)
    first_good = min(second for second, shown in maps.items() if shown.good_enough)
    assert begins["return"] == pytest.approx(first_good + 0.1)
    assert begins["done"] == pytest.approx(take.moving[1] + 2, abs=0.6)
    for phase in ("still", "rest"):
        assert 0.85 < max(state.progress for state in states if state.phase == phase) <= 1


def test_the_position_and_the_speed_are_the_hands(take, followed):
    moving = [state for state in followed[1] if state.phase in ("move", "return")]
    times = np.array([state.seconds for state in moving])
    errors = np.array([state.position for state in moving]) - take.at(times)
    assert np.linalg.norm(errors, axis=1).max() < 0.08
    speeds = np.linalg.norm(take.at(times - 0.1) - take.at(times - 0.3), axis=1) / 0.2
    assert [state.speed for state in moving] == pytest.approx(speeds, abs=0.08)
    assert moving[0].speed_limit == pytest.approx(343 / 600)
    assert not any(state.too_fast or state.lost or state.faults for state in moving)


def test_the_map_is_right_where_it_claims_to_know(take, followed):
    maps = followed[2]
    assert (maps[2].known.any(), maps[2].next_point, maps[2].good_enough) == (False, None, False)
    assert 0.05 < maps[8].known.mean() < 0.8 < maps[20].known.mean()
    area = Box.centred(take.layout.start, (*AREA, 0))
    (left, near, _), (right, far, _) = area.lower, area.upper
    rows, columns = maps[8].level_db.shape
    y, x = np.mgrid[0:rows:4, 0:columns:4] + 0.5
    points = np.dstack(
        [left + x * (right - left) / columns, near + y * (far - near) / rows, x * 0 + 1]
    )
    true = np.abs(np.fft.rfft(take.room.true_rirs(points, 1, 1000, 500))[:, 100]).reshape(x.shape)
    for second, bound in ((8, -13), (20, -20)):
        known = maps[second].known[::4, ::4]
        assert error_db(10 ** (maps[second].level_db[::4, ::4][known] / 20), true[known]) < bound


def test_the_next_point_is_away_from_the_path(take, followed):
    shown = followed[2][8]
    assert np.linalg.norm(take.positions[take.times < 7] - shown.next_point, axis=1).min() > 0.25
    assert Box.centred(take.layout.start, (*AREA, 0)).contains(shown.next_point)


@pytest.mark.parametrize(
    ("seconds", "noise_db", "good"), [(9, -99, False), (22, -99, True), (22, -20, False)]
)
def test_the_predicted_error_is_the_true_one(take, judge, seconds, noise_db, good):
    noise = np.random.default_rng(0).normal(0, 10 ** (noise_db / 20), len(take.samples))
    predicted, true = judge(so_far(take, seconds, noise))
    assert predicted == pytest.approx(true, abs=4)
    assert (predicted < -20, true < -20) == (good, good)


def test_resting_for_longer_does_not_make_the_field_elsewhere_better_known():
    random, wavenumber, away = np.random.default_rng(0), 2.0, np.array([[0.4, 0, 0]])
    for count in (4, 60):
        values = 3 + 1e-4 * random.normal(size=(count, 5)) + 0j
        fit = FrequencyFit(np.zeros((count, 3)), values, wavenumber)
        expected = 3**2 * (1 - (np.sin(0.8) / 0.8) ** 2)
        assert fit.power * fit.at(away)[1] == pytest.approx([expected], rel=0.01)


@pytest.mark.parametrize("resting", [3, 25, 120])
def test_a_long_rest_does_not_make_the_visits_in_motion_seem_knocked(resting):
    random, wavenumber = np.random.default_rng(0), 4.0
    places = np.vstack([np.zeros((resting, 3)), random.uniform(-0.4, 0.4, (20, 3)) * (1, 1, 0)])
    values = np.exp(1j * wavenumber * places[:, :1]) + 1e-4 * random.normal(size=(len(places), 5))
    values[resting:] += 0.05 * random.normal(size=(20, 5))  # a visit in motion is not a point
    assert not FrequencyFit(places, values, wavenumber).knocked.any()
    values[-1] += 3
    assert FrequencyFit(places, values, wavenumber).knocked[-1]


def test_a_knock_and_a_lost_stretch_are_left_out(take, judge):
    random = np.random.default_rng(0)
    heard = so_far(take, 22, disturbances(len(take.samples), 48000, None, None, [12.3], random))
    lost = np.abs(heard.times - 15) < 0.3
    predicted, true = judge(
        replace(heard, positions=np.where(lost[:, None], np.nan, heard.positions))
    )
    assert max(predicted, true) < -20


def picture_errors(take, heard, index, loudspeaker=1):
    """The true NMSE of one bin in the map's picture, and in the fit of the visits alone."""
    box = Box.centred(take.layout.start, (*AREA, 0))
    points, mapper = box.grid(0.1), Mapper(take.played, take.layout, heard.rate)
    true = np.fft.rfft(take.room.true_rirs(points, loudspeaker, 1000, 500))[:, index]
    visited = Visits(heard, mapper.sweep, loudspeaker, box, silent)
    rough = mapper.fit(visited, 2.0 * index).at(points)[0][:, 0]
    return error_db(mapper.field(visited, index, points)[0], true), error_db(rough, true)


@pytest.mark.parametrize(("index", "loudspeaker"), [(12, 0), (100, 0), (100, 1), (150, 1)])
def test_the_picture_has_the_true_level_and_phase(take, index, loudspeaker):
    solved, rough = picture_errors(take, so_far(take, 22), index, loudspeaker)
    assert solved < min(-20, rough)


@pytest.mark.parametrize("cycle", [10, 12], ids=["at a visit", "after the last visit"])
def test_the_picture_leaves_out_a_knock(take, cycle):
    when = take.latency + cycle + 0.8  # loudspeaker 1 has just played 90 Hz, at which a knock rings
    knock = disturbances(len(take.samples), 48000, None, None, [when], np.random.default_rng(0))
    assert picture_errors(take, so_far(take, 14, knock), 45)[0] < -25


def test_the_picture_leaves_out_what_is_heard_while_the_path_is_lost(take):
    heard = so_far(take, 22)
    lost = np.abs(heard.times - 14) < 1
    positions = np.where(lost[:, None], np.nan, heard.positions)
    assert picture_errors(take, replace(heard, positions=positions), 100)[0] < -25


def test_the_visits_draw_the_map_of_a_take_that_is_too_large(take, monkeypatch):
    monkeypatch.setattr(picture, "MOST_WORK", 100)
    solved, rough = picture_errors(take, so_far(take, 22), 100)
    assert solved == rough < -20


def test_the_picture_can_be_cancelled(take):
    def cancel(fraction, step):
        raise Cancelled

    heard, box = so_far(take, 9), Box.centred(take.layout.start, (*AREA, 0))
    mapper = Mapper(take.played, take.layout, heard.rate)
    with pytest.raises(Cancelled):
        mapper.field(Visits(heard, mapper.sweep, 0, box, silent), 50, box.grid(0.4), cancel)


def test_a_long_take_is_thinned_to_visits_that_spread(take, monkeypatch):
    monkeypatch.setattr(visits, "MOST_VISITS", 12)
    heard, box = so_far(take, 22), Box.centred(take.layout.start, (*AREA, 0))
    visited = Visits(heard, visits.MatchedSweep(take.played, heard.rate), 0, box, silent)
    places = visited.near(160, np.zeros(1))[0]
    gaps = np.linalg.norm(places[:, None] - places, axis=2) + np.eye(12)
    assert gaps.min() > 0.05


def test_a_map_can_be_cancelled_and_checks_what_it_is_asked(followed):
    def cancel(fraction, step):
        raise Cancelled

    live = followed[0]
    with pytest.raises(Cancelled):
        live.map(100, 0, cancel)
    with pytest.raises(InputError, match="loudspeaker"):
        live.map(100, 2)
    assert [live.map(asked).frequency for asked in (0, 100.8, 5000)] == [20, 100, 300]


@pytest.mark.parametrize("why", ["asked", "late"])
def test_the_user_is_called_back_before_the_map_is_good(take, why):
    played = replace(take.played, seconds=60 if why == "asked" else 6)
    live = LiveTake(Setup(played, take.layout))
    live.push(take.samples[: 5 * 48000])
    assert live.state().phase == "move"
    if why == "asked":
        live.ask_to_return()
    live.push(take.samples[5 * 48000 : 6 * 48000])
    assert live.state().phase == "return"


def test_silence_is_waited_through_and_named(take):
    live = LiveTake(Setup(take.played, take.layout))
    live.push(np.zeros(6 * 48000))
    state = live.state()
    assert (state.phase, state.position, state.faults[0].check) == ("waiting", None, "pilot")
    assert not live.map(100).known.any()


def test_with_a_tracker_only_the_time_is_counted():
    live = LiveTake(Setup(Excitation(seconds=2.5)))
    live.push(np.zeros(2 * 48000))
    assert (live.state().phase, live.state().progress, len(live.state().path)) == ("move", 0.5, 0)
    live.push(np.zeros(2 * 48000))
    assert live.state().phase == "done"
    with pytest.raises(InputError, match="tracked by sound"):
        live.map(100)
