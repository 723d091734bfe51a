import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Cancelled, silent
from sfviewer.core.importing.health.health import check_health
from sfviewer.core.importing.importer import import_take, with_sync_band
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.inputs.recording import envelope, read_channels
from sfviewer.core.importing.preview import preview
from sfviewer.core.importing.sync.matched_filter import locate_excitation
from sfviewer.core.io.measurement_file import load, save
from sfviewer.wording import for_the_terminal
from support import shared, takes

Y_UP = ImportChoices(up="y")
NO_SEARCH = replace(Y_UP, track_offset=1.0)


@pytest.fixture(scope="module")
def performance():
    return takes.perform(takes.hand_held(2), 10)


def imported(folder, performance, choices=Y_UP, rate=4000, **faults):
    files = takes.write_take(folder, performance, rate, **faults)
    return files, import_take(files.open(), choices)


def assert_in_step(files, result):
    found = result.synchronisation
    assert found.drift.value == pytest.approx(files.drift_ppm, abs=5)
    assert found.track_offset.value == pytest.approx(files.track_offset, abs=0.06)


def assert_within_a_decibel(result, clean):
    assert takes.nmse_db(result.measurement, clean) < takes.nmse_db(clean, clean) + 1


def test_a_late_drifting_gappy_take_is_as_good_as_clean_data(tmp_path):
    performance = takes.perform(takes.lissajous())
    files, result = imported(tmp_path, performance, rate=48000)
    assert_in_step(files, result)
    assert result.synchronisation.latency.value == pytest.approx(files.latency, abs=1e-5)
    assert (result.choices.channels, result.choices.loopback) == ((0,), 1)
    assert_within_a_decibel(result, performance.clean)


@pytest.mark.thorough
def test_so_is_one_on_a_measured_hand_held_path_in_unix_time(tmp_path):
    path, size = takes.measured_path(shared("data/trackers/freiburg1_xyz-groundtruth.txt"))
    performance = takes.perform(lambda t: path(t + 2), 12, field=takes.room(size))
    files, result = imported(
        tmp_path, performance, rate=48000, loopback=False, track_epoch=1305031098.6659
    )
    assert_in_step(files, result)
    assert_within_a_decibel(result, performance.clean)


@pytest.mark.parametrize(
    "faults",
    [
        {"drift_ppm": -80, "track_start": -2.2, "whole": True, "excitation_rate": 44100},
        {"drift_ppm": 40, "track_start": 3.1, "latency": 2.6},
        {"drift_ppm": 0, "track_start": 0, "latency": -1.3},
    ],
)
def test_without_a_loopback_the_fit_finds_all_three(tmp_path, performance, faults):
    files, result = imported(tmp_path, performance, loopback=False, **faults)
    assert_in_step(files, result)
    found = result.synchronisation
    assert found.track_offset.settled
    assert abs(found.drift.value - files.drift_ppm) <= (found.drift.uncertainty or 0)
    assert found.latency.settled
    assert (found.latency.value - files.latency + 0.25) % 0.5 == pytest.approx(0.25, abs=2e-4)
    assert result.start >= files.latency + 0.45


@pytest.mark.thorough
def test_a_short_range_kept_to_250_hz_is_synchronised_with_the_whole_band(tmp_path):
    choices = replace(Y_UP, max_frequency=250, start=2.5, stop=9)
    performance = takes.perform(takes.lissajous(304), seed=304)
    files, result = imported(tmp_path, performance, choices, loopback=False)
    assert result.measurement.fs == 500
    assert_in_step(files, result)
    offset, latency = result.synchronisation.track_offset, result.synchronisation.latency
    assert offset.settled
    assert abs(offset.value - files.track_offset) <= offset.uncertainty
    assert (latency.value - files.latency + 0.25) % 0.5 == pytest.approx(0.25, abs=2e-4)


@pytest.mark.parametrize("narrow", [None, "recording", "excitation"])
def test_only_a_band_that_was_played_and_heard_is_added(tmp_path, performance, narrow):
    files = takes.write_take(tmp_path, performance, 4000, loopback=False)
    if narrow:
        audio, rate = soundfile.read(getattr(files, narrow))
        spectrum = np.fft.rfft(audio) * (np.fft.rfftfreq(len(audio), 1 / rate) < 300)
        soundfile.write(getattr(files, narrow), np.fft.irfft(spectrum, len(audio)), rate)
    take = files.open()
    choices = take.resolve(replace(Y_UP, max_frequency=250)).choices
    (microphone,) = read_channels(take.recording, [0], take.span(choices), 250, silent)
    timing = locate_excitation(microphone.band, take.span(choices), take.played(choices))
    heard, timing, choices = with_sync_band(take, microphone, timing, choices, silent)
    tops = {heard.band.top, timing.played.band.top, choices.max_frequency}
    assert tops == {250 if narrow else 500}


def test_the_source_gives_the_latency(tmp_path, performance):
    choices = replace(NO_SEARCH, drift_ppm=33.3, stop=8, source_position=takes.SCENE.source)
    files, result = imported(tmp_path, performance, choices, loopback=False)
    latency = result.synchronisation.latency
    assert latency.origin == "direct sound"
    assert abs(latency.value - files.latency) < 1e-4 < latency.uncertainty <= 5e-4
    assert latency.settled
    wrong = import_take(files.open(), replace(choices, source_position=(0, 2, 0)))
    assert "comes from about 2.0, " in wrong.synchronisation.latency.doubt


@pytest.mark.thorough
def test_noise_played_once(tmp_path):
    performance = takes.perform(takes.hand_held(2), 6, "noise")
    files, result = imported(tmp_path, performance, NO_SEARCH, gaps=())
    assert result.measurement.moving.rir_length == 500
    curve = result.synchronisation.track_offset.curve
    assert curve.candidates[np.argmin(curve.criterion)] == pytest.approx(
        files.track_offset, abs=0.06
    )
    assert_within_a_decibel(result, performance.clean)


@pytest.mark.thorough
def test_a_steady_circle_cannot_settle_the_offset(tmp_path):
    _, result = imported(tmp_path, takes.perform(takes.lissajous(shape="circle"), 5))
    assert "cannot settle the track offset" in result.synchronisation.track_offset.doubt
    assert "unsettled track offset" in result.health.verdict
    save(tmp_path / "take.npz", result.measurement)
    assert "unsettled track offset" in check_health(load(tmp_path / "take.npz")).verdict


def test_values_set_by_hand_are_kept_and_shown_against_the_fit(tmp_path, performance):
    choices = replace(Y_UP, latency=1.2, drift_ppm=35, track_offset=1.05)
    files, result = imported(tmp_path, performance, choices)
    found = result.synchronisation
    assert [one.value for one in vars(found).values()] == [1.2, 35, 1.05]
    curve = found.track_offset.curve
    best = curve.candidates[np.argmin(curve.criterion)]
    assert best == pytest.approx(files.track_offset, abs=0.04)


def test_damage_is_left_out_and_reported(tmp_path, performance):
    def spoil(audio, times, points):
        audio[16000:16400, 0] = 3 * np.sin(np.arange(400) / 3)  # at 4 s
        audio[32000:32200, 0] = 0  # at 8 s
        points[(times > 8) & (times < 8.5)] += 300  # at 9 s

    files, result = imported(tmp_path, performance, spoil=spoil)
    assert_in_step(files, result)
    faults = {one.check: one.stretches for one in result.health.faults}
    valid = result.measurement.moving.valid[0]
    for check, time in (("clipping", 4.05), ("dropouts", 8.02), ("jumps", 9.25), ("gaps", 6.15)):
        assert any(a < time < b for a, b in faults[check]), check
        assert not valid[round((time - result.start) * 1000)]
    assert valid[round((3.05 - result.start) * 1000)]  # the short gap is bridged
    assert valid.mean() > 0.88


@pytest.mark.thorough
def test_lost_samples_show_in_the_loopback(tmp_path, performance):
    def spoil(audio, times, points):
        audio[36000:-8] = audio[36008:].copy()

    _, result = imported(tmp_path, performance, NO_SEARCH, spoil=spoil)
    assert any("lost samples" in one.message for one in result.health.faults)


def test_two_microphones_are_asked_about_and_can_both_be_used(tmp_path, performance):
    files = takes.write_take(tmp_path, performance, 4000)
    audio, rate = soundfile.read(files.recording)
    soundfile.write(files.recording, audio[:, [1, 0, 0]], rate, "PCM_24")
    (question,) = files.open().resolve(Y_UP).questions
    assert (question.choice, question.options) == ("channels", (1, 2))
    assert for_the_terminal(question.refusal()).endswith("Give --channel: 1, 2.")
    with pytest.raises(InputError, match="not a copy of the excitation"):
        import_take(files.open(), replace(Y_UP, channels=(0,), loopback=1))
    name = files.open().tracks.names[0]
    result = import_take(files.open(), replace(NO_SEARCH, channels=(1, 2), objects=(name, name)))
    assert len(result.measurement.moving.signal) == 2


def test_an_unstated_unit_is_inferred_or_asked(tmp_path, performance):
    files = takes.write_take(tmp_path, performance, 4000, header="time,x,y,z")
    assert files.open().resolve(Y_UP).choices.unit == "mm"
    small = replace(performance, path=lambda times: performance.path(times) / 5)
    files = takes.write_take(tmp_path, small, 4000, header="time,x,y,z")
    with pytest.raises(InputError, match=r"track\.csv") as refusal:
        import_take(files.open(), Y_UP)
    assert "--unit: cm, mm" in for_the_terminal(refusal.value)


def test_a_recording_of_something_else_is_refused(tmp_path, performance):
    files = takes.write_take(tmp_path, performance, 4000)
    soundfile.write(files.recording, np.random.default_rng(0).normal(0, 0.1, 48000), 4000)
    with pytest.raises(InputError, match=r"take\.wav: The excitation cannot be heard"):
        import_take(files.open(), Y_UP)


def test_the_preview_states_the_rate_and_cost_and_work_can_be_cancelled(tmp_path, performance):
    take = takes.write_take(tmp_path, performance, 4000).open()
    low, high = (preview(take, replace(Y_UP, max_frequency=top)) for top in (300.5, 1000))
    assert (low.size.fs, low.size.rir_length) == (602, 301)
    assert high.cost.seconds > 3 * low.cost.seconds
    assert envelope(take.recording).highs.max() == pytest.approx(0.5, abs=0.01)
    assert len(low.paths[0].gaps) == 1

    def cancel(fraction, step):
        if fraction > 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        import_take(take, Y_UP, cancel)


def test_choices_survive_json():
    choices = ImportChoices(
        (1, 2), 0, objects=("a", "b"), microphone_offsets=[(0, 0, 0.1)], exclude=[(1, 2)]
    )
    assert ImportChoices.from_dict(json.loads(json.dumps(choices.to_dict()))) == choices
    for damaged in (
        [],
        {"channels": 3},
        {"unit": "ft"},
        {"max_frequency": None},
        {"exclude": [[1]]},
        {"exclude": [[2, 1]]},
    ):
        with pytest.raises(InputError):
            ImportChoices.from_dict(damaged)
