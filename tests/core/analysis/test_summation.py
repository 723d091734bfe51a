"""The sum of loudspeakers, and the search that evens out its bass."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.io import loadmat

from sfviewer import Measurement, RirSet, estimate, uncertainty
from sfviewer.core.analysis.even_bass import BASS, bass_band, even_feeds, evenness
from sfviewer.core.analysis.field import AnalysedField
from sfviewer.core.analysis.response import mean_response
from sfviewer.core.analysis.summation import Feed, SummedField
from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import Box, Plane
from sfviewer.core.simulation.simulate import simulate
from support import error_db, shared
from support.loudspeakers import PLACES, stereo
from support.window import small_scene

FS = 1000
SEATS = Box((0, 0, 0), (2, 1, 0)).even_points(60)


def as_measured(rirs, positions=SEATS, fs=FS):
    """A field for each loudspeaker's RIRs (E, L), which gives them back at their positions."""
    each = [Measurement(fs, stationary=RirSet(one, positions)) for one in rirs]
    return [AnalysedField(estimate(one, "nearest"), one) for one in each]


def random_room(seed, loudspeakers, length=100):
    """Each loudspeaker drives the same five standing waves, with its own strengths."""
    random, times = np.random.default_rng(seed), np.arange(length) / FS
    shapes = np.cos(SEATS @ random.normal(0, 1, (3, 5)) + random.uniform(0, 6, 5))
    ringing = np.exp(-40 * times) * np.cos(2 * np.pi * random.uniform(25, 110, (5, 1)) * times)
    rirs = (random.normal(size=(loudspeakers, 1, 5)) * shapes) @ ringing
    return rirs + 2 * np.eye(length)[3]


def test_the_sum_is_that_of_the_scaled_and_shifted_rirs():
    rirs = random_room(0, 3)
    feeds = Feed(-6, 7), Feed(3, 0, inverted=True), Feed(on=False)
    expected = 10 ** (-6 / 20) * np.roll(rirs[0], 7, axis=1) - 10 ** (3 / 20) * rirs[1]
    summed = SummedField(as_measured(rirs), feeds)
    assert error_db(summed.at(SEATS), expected) < -200
    assert (
        error_db(summed.spectra(SEATS, np.array([4, 9])), np.fft.rfft(expected)[:, [4, 9]]) < -200
    )


def test_the_sum_of_two_estimates_is_the_field_of_both_playing():
    both = simulate(small_scene(source=PLACES[0], more_sources=PLACES[1:], absorption=0.7)).truth
    each = stereo(absorption=0.7).each_loudspeaker
    summed = SummedField([AnalysedField(estimate(one), one) for one in each], [Feed()] * 2)
    plane = Plane("xy", 0.0, each[0].region, 17)
    assert error_db(summed.slice(plane, 75), both.slice(plane, 75)) < -20


def test_expected_errors_add_by_power_and_need_every_part_that_plays():
    one = stereo().loudspeaker(0)
    made, points = estimate(one, "krr-s"), one.region.even_points(5)
    known, unknown = AnalysedField(made, one, uncertainty(one, made)), AnalysedField(made, one)
    summed = SummedField([known, known, unknown], [Feed(), Feed(-10, 3, True), Feed(on=False)])
    np.testing.assert_allclose(summed.error_power(points), 1.1 * known.error_power(points))
    assert SummedField([known, unknown], [Feed()] * 2).error_power(points) is None


@pytest.mark.parametrize(
    "wrong", [{"gain_db": 13}, {"gain_db": np.nan}, {"delay_ms": -1}, {"on": "no"}, {"inverted": 1}]
)
def test_a_feed_refuses_what_no_processor_can_do(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Feed(**wrong)


def test_evenness_agrees_with_the_mean_response():
    (field,) = as_measured(random_room(1, 1))
    response = mean_response(field, SEATS)
    inside = slice(2, 9)  # the bins from 30 to 90 Hz, each weighted by its width in octaves
    weights = np.diff(np.log(np.arange(25, 100, 10)))
    level = np.average(response.mean_db[inside], weights=weights)
    ragged = np.sqrt(np.average((response.mean_db[inside] - level) ** 2, weights=weights))
    spread = np.average(response.spread_db[inside], weights=weights)
    assert evenness(field, SEATS, (25, 95)) == pytest.approx((spread, level, ragged))


@pytest.mark.parametrize("sounding", [(6, 480), (2, 15), (5, 25), (110, 130), (300, 5000)])
def test_the_bass_is_never_empty_and_lies_where_there_is_sound(sounding):
    low, high = bass_band(sounding)
    assert sounding[0] <= low < high <= sounding[1]


def test_the_search_undoes_a_wrong_gain_delay_and_polarity():
    # Set alike, the two cancel each other's standing wave, and leave the same sound everywhere.
    direct, wave = np.eye(200)[3], np.cos(2 * SEATS[:, :1]) * random_room(2, 1, 200)[0, 0] / 20
    rirs = direct + wave, -(10 ** (3 / 20)) * np.roll(direct - wave, 6, axis=1)
    found = even_feeds(as_measured(rirs), [Feed()] * 2, SEATS, BASS)
    assert found == (Feed(0, 6), Feed(-3, 0, inverted=True))


@pytest.mark.parametrize("seed", range(6))
def test_the_search_keeps_its_promises_from_any_start(seed):
    random, count = np.random.default_rng(seed), 2 + seed % 3
    parts = as_measured(random_room(seed, count + 1) * 10.0 ** random.integers(-9, 9))
    start = [Feed(random.uniform(-24, 12), random.uniform(0, 40)) for _ in range(count)]
    start.insert(1, Feed(-1.25, 33, on=False))
    found = even_feeds(parts, start, SEATS, BASS)
    equal = [Feed(on=feed.on) for feed in start]
    if found == tuple(start):  # it must then be more even than what the limits allow
        found = even_feeds(parts, equal, SEATS, BASS)
        before, after = (evenness(SummedField(parts, f), SEATS, BASS) for f in (start, found))
        assert before.spread_db <= after.spread_db
        return
    before, after, plain = (
        evenness(SummedField(parts, feeds), SEATS, BASS) for feeds in (start, found, equal)
    )
    assert after.spread_db < before.spread_db
    assert after.level_db >= plain.level_db - 3
    assert found[1] == start[1]
    gains, delays = np.array([(feed.gain_db, feed.delay_ms) for feed in found if feed.on]).T
    assert -12 <= gains.min() <= gains.max() == 0 == delays.min() <= delays.max() <= 20
    assert (gains * 2).round() / 2 == pytest.approx(gains)
    assert delays.round(1) == pytest.approx(delays)
    assert even_feeds(parts, start, SEATS, BASS) == found


def test_evenness_is_not_bought_by_cancelling_the_sound():
    # In opposite polarity only a faint click is left, which is the same at every seat.
    (rirs,) = random_room(3, 1)
    parts = as_measured([rirs, rirs + 0.01 * np.eye(100)[3]])
    cancelled = SummedField(parts, [Feed(), Feed(inverted=True)])
    assert evenness(cancelled, SEATS, BASS).spread_db < 0.01
    assert even_feeds(parts, [Feed()] * 2, SEATS, BASS) == (Feed(), Feed())


def test_there_is_nothing_to_even_out_at_one_seat_or_between_twins():
    start = Feed(-3, 1), Feed(2, 5)
    rirs = random_room(4, 2)
    assert even_feeds(as_measured(rirs), start, SEATS[[0] * 9], BASS) == start
    twins = as_measured([rirs[0], rirs[0]])
    assert even_feeds(twins, [Feed()] * 2, SEATS, BASS) == (Feed(), Feed())


def test_the_search_can_be_cancelled_half_way():
    def progress(fraction, step):
        if fraction > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        even_feeds(as_measured(random_room(5, 2)), [Feed()] * 2, SEATS, BASS, progress)


def test_settings_from_six_microphones_even_out_the_other_fourteen():
    """The VR lab's positions are inferred by a model. One of the six is given 3 cm wrong here."""
    rirs = loadmat(shared("data/vrlab/ZoneAWooferImpulseResponsesResampled.mat"))["Imp"].T[:4]
    positions = np.loadtxt(shared("data/vrlab/positions.csv"), delimiter=",", skiprows=1)
    six, others = np.split(np.random.default_rng(0).permutation(20), [6])
    given, area = positions[six], Box.around(positions)
    given[0, 0] += 0.03
    each = [Measurement(1200, stationary=RirSet(one[six], given)) for one in rirs]
    parts = [AnalysedField(estimate(one), replace(one, region_bounds=area)) for one in each]
    found = even_feeds(parts, [Feed()] * 4, area.even_points(), BASS)
    truth = as_measured(rirs, positions, 1200)
    before, after = (
        evenness(SummedField(truth, feeds), positions[others], BASS)
        for feeds in ([Feed()] * 4, found)
    )
    assert after.spread_db < 0.7 * before.spread_db
    assert after.level_db > before.level_db - 3
