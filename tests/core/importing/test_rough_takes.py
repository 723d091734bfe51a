from dataclasses import replace

import numpy as np
import pytest
import soundfile

import sfviewer
from sfviewer.core.base.progress import silent
from sfviewer.core.dsp.responses import decay_db, without_wrapped_ringing
from sfviewer.core.dsp.stretches import total, within
from sfviewer.core.importing.health.health import check_health
from sfviewer.core.importing.importer import import_take
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.inputs.excitation import read_excitation
from sfviewer.core.importing.inputs.knocks import loud_knocks
from sfviewer.core.importing.inputs.played_band import highest_played, lowest_played
from sfviewer.core.importing.inputs.recording import read_channels
from sfviewer.core.importing.sync.matched_filter import locate_excitation
from sfviewer.core.importing.take import Take
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.excitation import Excitation
from support import shared
from support.rough import Knock, RoughTake

SHORT = RoughTake(seed=2, seconds=8)


def fault(result, check):
    return next((one for one in result.health.faults if one.check == check), None)


@pytest.mark.parametrize(
    "seed", [100, *(pytest.param(n, marks=pytest.mark.thorough) for n in range(101, 105))]
)
def test_a_rough_take_is_as_good_as_a_clean_one_or_says_what_is_wrong(tmp_path, seed):
    take = RoughTake.drawn(seed)
    result = take.imported(tmp_path)
    assert take.loss_db(result, take.clean.imported(tmp_path)) < 1 or take.named_faults(result)
    assert not take.false_faults(result)


@pytest.mark.thorough
def test_knocks_cost_under_a_decibel_and_rumble_leaves_nothing_below_the_band(tmp_path):
    knocks = Knock(5.3, 22, pitch=60), Knock(9.1, 34), Knock(14.6, 28, pitch=300)
    take = RoughTake(3, 20, loopback=False, rumble_db=8, hum_db=-22, offset=2, knocks=knocks)
    result = take.imported(tmp_path)
    assert take.loss_db(result, replace(take, knocks=()).imported(tmp_path)) < 1
    listed = fault(result, "disturbances").stretches
    assert [round(start, 0) for start, _ in listed] == [9, 15, 5]  # the worst first
    assert within(listed, np.array([one.time for one in knocks])).all()
    assert total(listed) < 1
    assert "50 Hz mains hum" in fault(result, "hum").message

    measurement = result.measurement
    assert 20 < measurement.min_frequency < 60
    estimate = sfviewer.estimate(measurement, "krr-m")
    spectra = estimate.spectra(take.performance.clean.reference.positions)
    assert not spectra[:, estimate.frequencies < measurement.min_frequency].any()
    assert take.false_bass_db(measurement) < -10


@pytest.mark.parametrize("decay", [0.01, 0.03, 0.06])
def test_a_loud_knock_is_left_out_until_it_has_died_away(tmp_path, decay):
    rough = replace(SHORT, knocks=(Knock(5.01, 35, decay, 300),))
    take, choices = rough.write(tmp_path).open(), ImportChoices()
    (channel,) = read_channels(take.recording, [0], take.span(choices), 500, silent)
    ((_, (start, stop)),) = loud_knocks(channel.band, (2.2, 10), 0.5)
    left_db = 35 - 20 * np.log10(np.e) * (stop - 5.01) / decay
    assert 4.95 < start < 5.01
    assert -40 < left_db < -10


@pytest.mark.parametrize("kind", ["sweep", "periodic-noise"])
@pytest.mark.parametrize(
    "faults",
    [
        {"knocks": (Knock(0.3, 38),)},
        {"knocks": (Knock(1.3, 30, pitch=50), Knock(10.4, 30))},
        {"knocks": tuple(Knock(2.9 + k / 2, 30) for k in range(4))},
        {"talk_db": 20},
        {"rumble_db": 8, "hum_db": -20, "offset": 5},
    ],
)
def test_the_sound_is_found_among_louder_ones(tmp_path, kind, faults):
    rough = replace(SHORT, kind=kind, **faults)
    take, choices = rough.write(tmp_path).open(), ImportChoices()
    (channel,) = read_channels(take.recording, [0], take.span(choices), 500, silent)
    start, stop = locate_excitation(channel.band, take.span(choices), take.played(choices)).steady
    assert start - rough.lead_in == pytest.approx(0.5, abs=0.1)
    assert stop - rough.lead_in == pytest.approx(8.4, abs=0.15)


@pytest.mark.parametrize("kind", ["sweep", pytest.param("noise", marks=pytest.mark.thorough)])
def test_a_soft_knock_is_found_in_the_fit_at_the_recordings_time(tmp_path, kind):
    result = replace(SHORT, kind=kind, knocks=(Knock(6.1, 8),)).imported(tmp_path, track_offset=0.2)
    ((start, stop),) = fault(result, "disturbances").stretches
    assert 5.95 < start < 6.1 < stop < 6.4
    assert not result.measurement.moving.used[0, round((6.12 - result.start) * 1000)]


@pytest.mark.parametrize(("mains", "level", "status"), [(59.98, -20, "warning"), (50, -66, "good")])
def test_hum_is_named_from_the_silence_before_the_sound(tmp_path, mains, level, status):
    result = replace(SHORT, mains=mains, hum_db=level).imported(tmp_path, track_offset=0.2)
    (found,) = (one for one in result.health.findings if one.check == "hum")
    assert found.status == status
    assert f"{mains:.0f} Hz mains hum" in found.message
    assert result.measurement.min_frequency == 20  # where the sweep begins


@pytest.mark.parametrize("top", [100, 250, 350, 800, 1500, 8000])
@pytest.mark.parametrize("period", [0.25, 1])
def test_the_band_of_our_own_sweep(tmp_path, top, period):
    Excitation(top, period, seconds=3).write(tmp_path / "sweep.wav")
    audio = open_audio(tmp_path / "sweep.wav")
    assert highest_played(audio) == top
    assert lowest_played(read_excitation(audio, 0, min(top, 500))) == 20


@pytest.mark.parametrize(("low", "high"), [(20, 20000), (40, 400), (100, 1000)])
def test_the_band_of_a_logarithmic_sweep(tmp_path, low, high):
    from scipy.signal import chirp

    sweep = chirp(np.arange(96000) / 48000, low, 2, high, "logarithmic", phi=-90)
    soundfile.write(tmp_path / "sweep.wav", np.c_[0 * sweep, 0.5 * sweep], 48000)
    audio = open_audio(tmp_path / "sweep.wav")
    assert 0.95 * high <= highest_played(audio) <= high
    assert 0.9 * low <= lowest_played(read_excitation(audio, 1, 400)) <= low + 5


@pytest.mark.thorough
def test_the_shared_knocks():
    folder = shared("cases/knock")
    choices = ImportChoices(up="z", max_frequency=250)
    clean, knock, before = (
        import_take(Take(folder / f"{name}.wav", folder / "exc.wav", folder / "track.csv"), choices)
        for name in ("clean", "knock", "knock_before_sweep")
    )
    assert "unsettled track offset" in clean.health.verdict
    ((start, stop),) = fault(knock, "disturbances").stretches
    assert 2.9 < start < 3 < stop < 3.3
    for result in (knock, before):
        assert result.synchronisation.latency.value == pytest.approx(0.5, abs=0.01)
        assert result.measurement.moving.samples > 5 * 500


@pytest.mark.thorough
def test_the_shared_rumble():
    folder = shared("cases/rumble")
    take = Take(folder / "take.flac", folder / "sweep.wav", folder / "track.csv")
    result = import_take(take, ImportChoices(up="z", max_frequency=300))
    assert within(fault(result, "disturbances").stretches, np.array([13.2, 27.9])).all()
    assert "50 Hz mains hum" in fault(result, "hum").message
    with np.load(folder / "truth.npz") as truth:
        rirs = sfviewer.estimate(result.measurement, "krr-m").at(truth["positions"])
    assert np.abs(np.fft.rfft(rirs))[:, :20].max() < 1e-12
    times = []
    for rir in rirs:
        decay = decay_db(without_wrapped_ringing(rir))
        (fitted,) = np.nonzero((decay < -5) & (decay > -25))
        times.append(-60 / np.polyfit(fitted / 600, decay[fitted], 1)[0])
    assert np.median(times) == pytest.approx(0.6, rel=0.1)


def test_hum_is_still_named_after_the_measurement_was_saved(tmp_path):
    result = replace(SHORT, hum_db=-30).imported(tmp_path, track_offset=0.2)
    sfviewer.save(tmp_path / "take.mat", result.measurement)
    assert fault(result, "hum") in check_health(sfviewer.load(tmp_path / "take.mat")).faults


def test_hum_just_below_the_band_is_named_and_is_no_lack_of_snr(tmp_path):
    result = replace(SHORT, hum_db=-12).imported(tmp_path, track_offset=0.2, min_frequency=65)
    assert "50 Hz (" in fault(result, "hum").message
    assert not fault(result, "snr")


@pytest.mark.thorough
def test_a_knock_in_the_silence_costs_no_bass(tmp_path):
    take = replace(SHORT, kind="noise", knocks=(Knock(0.8, 35, 0.05, 40),))
    assert take.imported(tmp_path, track_offset=0.2).measurement.min_frequency == 20
