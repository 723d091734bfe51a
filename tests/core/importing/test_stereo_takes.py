"""Importing takes of several loudspeakers, tracked by sound or by a tracker."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
import soundfile

import sfviewer
from sfviewer.cli import main
from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import silent
from sfviewer.core.data.geometry import Box
from sfviewer.core.dsp.reduce import up_to_frequency
from sfviewer.core.importing.health.health import check_health, grave_faults
from sfviewer.core.importing.importer import import_take
from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.importing.inputs.played_band import highest_played
from sfviewer.core.importing.inputs.recording import read_channels
from sfviewer.core.importing.sync.matched_filter import locate_excitation
from sfviewer.core.importing.sync.turns import on_the_first_turn
from sfviewer.core.importing.take import Take
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.excitation import Excitation
from support import error_db
from support.stereo import START, stereo_take

TOP, BAND = 200, (35, 185)
AREA = Box(tuple(np.add(START, (-0.2, -0.15, 0))), tuple(np.add(START, (0.2, 0.15, 0))))
POINTS = np.random.default_rng(0).uniform(AREA.lower, AREA.upper, (20, 3))
MOVES = {"area": (0.6, 0.5), "speed": 0.5, "height": 0.0}


def field_errors(take, measurement, method="krr-m"):
    """Return each loudspeaker's NMSE in the band."""
    bins = (measurement.frequencies >= BAND[0]) & (measurement.frequencies <= BAND[1])
    errors = []
    for k, one in enumerate(measurement.each_loudspeaker):
        truth = take.room.true_rirs(POINTS, k, one.fs, one.length)
        found = sfviewer.estimate(one, method).at(POINTS)
        errors.append(error_db(np.fft.rfft(found)[:, bins], np.fft.rfft(truth)[:, bins]))
    return np.array(errors)


def by_sound(take, **more):
    layout = take.layout
    return ImportChoices(
        max_frequency=TOP, loudspeakers=layout.loudspeakers, rest_position=layout.start, **more
    )


def track_file(take):
    table = np.column_stack([take.times, take.positions])
    path = take.folder / "track.csv"
    np.savetxt(path, table, delimiter=",", header="time,x (m),y (m),z (m)", comments="")
    return path


@pytest.fixture(scope="module")
def rough(tmp_path_factory):
    played = Excitation(TOP, 0.4, 11, channels=2, pilot=True)
    faults = {"rumble_db": -35, "hum_db": -65, "knocks": [7.3], "drift_ppm": -80}
    return stereo_take(tmp_path_factory.mktemp("rough"), played=played, seed=3, **MOVES, **faults)


@pytest.fixture(scope="module")
def imported(rough):
    return import_take(Take(rough.recording, rough.excitation), by_sound(rough))


def test_a_rough_take_without_a_track_gives_each_loudspeakers_field(rough, imported):
    measurement, found = imported.measurement, imported.synchronisation
    assert (measurement.loudspeakers, measurement.fs, measurement.length) == (2, 400, 160)
    assert [one.source_position for one in measurement.each_loudspeaker] == [
        *rough.layout.loudspeakers
    ]
    assert found.latency.value == pytest.approx(rough.latency, abs=5e-5)
    assert found.drift.value == pytest.approx(-80, abs=1)
    assert (field_errors(rough, measurement) < -25).all()
    assert not [one for one in imported.health.faults if one.check.startswith("tracking")]
    assert any(start < 7.31 < stop for start, stop in measurement.moving.provenance.disturbed)


@pytest.mark.parametrize(
    "method",
    ["krr-md", "rff-m", "spatial-spectrum", pytest.param("krr-ml", marks=pytest.mark.thorough)],
)
def test_the_other_methods_work_for_each_loudspeaker(rough, imported, method):
    assert (field_errors(rough, imported.measurement, method) < -15).all()


@pytest.mark.thorough
def test_the_predicted_error_of_each_loudspeaker_is_right(tmp_path):
    """It must allow for the noise that was gated out, and for the sound just below the band."""
    played = Excitation(TOP, 0.4, 11, channels=2)
    take = stereo_take(tmp_path, played=played, rest=0.5, noise_db=-38, **MOVES)
    known = {"latency": take.latency, "drift_ppm": take.drift_ppm, "track_offset": 0}
    files = Take(take.recording, take.excitation, track_file(take))
    measurement = import_take(files, ImportChoices(max_frequency=TOP, **known)).measurement
    sfviewer.save(tmp_path / "take.npz", measurement)
    measurement = sfviewer.load(tmp_path / "take.npz")
    for one, true in zip(
        measurement.each_loudspeaker, field_errors(take, measurement), strict=True
    ):
        one = replace(one, region_bounds=AREA)
        expected = sfviewer.uncertainty(one, sfviewer.estimate(one, "krr-m"))
        assert expected.score.nmse_db(BAND) == pytest.approx(true, abs=1.5)


@pytest.mark.thorough
def test_three_loudspeakers_that_sound_alike_are_neither_hum_nor_noise(tmp_path):
    played = Excitation(150, 0.4, 9, channels=3, pilot=True, subwoofers=(2,))
    take = stereo_take(tmp_path, played=played, loudspeakers=3, seed=3, **MOVES)
    choices = replace(by_sound(take), max_frequency=150)
    measurement = import_take(Take(take.recording, take.excitation), choices).measurement
    assert measurement.min_frequency <= 30
    assert not measurement.moving.provenance.hum
    assert "hum" not in [one.check for one in check_health(measurement).faults]


def test_a_lower_top_frequency_keeps_the_turns(rough, imported):
    lower = up_to_frequency(imported.measurement, 195)
    assert (lower.length, lower.moving.period) == (156, 312)
    assert (field_errors(rough, lower) < -20).all()  # with the turns mixed up, it is above 0 dB


def test_a_saved_take_is_judged_by_its_whole_cycle(imported):
    findings = {one.check: one for one in check_health(imported.measurement).findings}
    assert "the period is 0.4 s" in findings["reverberation"].message
    assert "1.1" in findings["speed"].message  # m/s: c / (2 F) in a cycle of 0.8 s
    assert findings["loudspeakers"].status == "good"


@pytest.mark.thorough
def test_with_a_tracker_the_start_of_the_sound_says_whose_turn_it_is(rough):
    choices = ImportChoices(max_frequency=TOP, loudspeakers=rough.layout.loudspeakers)
    result = import_take(Take(rough.recording, rough.excitation, track_file(rough)), choices)
    assert result.tracked is None
    assert result.synchronisation.latency.value == pytest.approx(rough.latency, abs=2e-3)
    with pytest.raises(InputError, match="which part is which loudspeaker's"):
        import_take(
            Take(rough.recording, rough.excitation, track_file(rough)), replace(choices, start=2)
        )


@pytest.mark.parametrize(
    ("count", "rumble_db", "hum_db", "knocks"),
    [(2, -25, -45, []), (2, -35, None, [0.1, 0.35]), (3, -30, -30, [])],
)
@pytest.mark.thorough
def test_noise_before_the_sound_does_not_mix_up_the_turns(
    tmp_path, count, rumble_db, hum_db, knocks
):
    played = Excitation(150, 0.4, 2 * count, channels=count)
    faults = {"rumble_db": rumble_db, "hum_db": hum_db, "knocks": knocks}
    take = stereo_take(tmp_path, played=played, loudspeakers=count, seed=7, rest=0, **faults)
    files, choices = Take(take.recording, take.excitation), ImportChoices(max_frequency=150)
    span = files.span(choices)
    band = read_channels(files.recording, [0], span, 150, silent)[0].band
    timing = locate_excitation(band, span, files.signals(choices).played[0])
    found = on_the_first_turn(timing, band, count, None)
    assert found.arrival == pytest.approx(take.latency, abs=0.06)


@pytest.mark.thorough
def test_a_clean_take_that_rests_at_both_ends_has_no_fault(tmp_path):
    """The rests are predicted so well that the rest of the take would stand out as disturbed."""
    take = stereo_take(tmp_path, 12, seed=1, returns=True)
    result = import_take(Take(take.recording, take.excitation), by_sound(take))
    assert not result.health.faults


@pytest.mark.thorough
def test_a_microphone_that_never_moved_is_not_blamed_on_the_unit(tmp_path):
    take = stereo_take(tmp_path, 5, rest=9)
    result = import_take(Take(take.recording, take.excitation), by_sound(take))
    assert [one.check for one in result.health.faults] == ["movement"]


def test_a_saved_take_remembers_that_its_path_is_in_doubt(tmp_path, capsys):
    take = stereo_take(tmp_path, 7, start=(0.5, -2.2, 1))
    np.savetxt(take.loudspeakers, take.layout.loudspeakers[::-1], delimiter=",")
    files = f"--recording {take.recording} --excitation {take.excitation} -o {tmp_path / 'a.npz'}"
    places = f"--loudspeakers {take.loudspeakers} --start 0.5,-2.2,1"
    assert main(["import", *files.split(), *places.split()]) == 0
    assert "600 Hz" in capsys.readouterr().out  # twice the sweep's top
    saved = sfviewer.load(tmp_path / "a.npz").loudspeaker(1)
    assert "tracking_swapped" in [one.check for one in check_health(saved).faults if one.grave]
    assert "swapped" in str(*grave_faults(saved, "moving"))


@pytest.mark.parametrize("other", [{"min_frequency": 25}, {"max_frequency": 250}])
def test_the_file_of_another_sweep_is_refused(rough, tmp_path, other):
    replace(rough.played, **other).write(tmp_path / "other.wav")
    with pytest.raises(InputError, match="this excitation"):
        import_take(Take(rough.recording, tmp_path / "other.wav"), by_sound(rough, stop=5))


def test_choosing_one_of_the_channels_that_were_played_gives_a_warning(rough):
    known = {"latency": rough.latency, "drift_ppm": -80, "track_offset": 0, "stop": 5}
    choices = ImportChoices(max_frequency=100, excitation_channel=1, **known)
    result = import_take(Take(rough.recording, rough.excitation, track_file(rough)), choices)
    assert any("taken to have played alone" in warning for warning in result.warnings)


@pytest.mark.parametrize("wired", [0, 1])
def test_a_loopback_must_be_of_the_first_loudspeaker(rough, tmp_path, wired):
    rate, cycle = rough.played.rate, rough.played.sweeps()[:, wired]
    copy = np.pad(np.tile(cycle, rough.played.periods), (round(rough.latency * rate), rate))
    both = np.column_stack([rough.samples, copy[: len(rough.samples)]])[: 5 * rate]
    soundfile.write(tmp_path / "both.wav", both, rate)
    files = Take(tmp_path / "both.wav", rough.excitation, track_file(rough))
    choices = ImportChoices(max_frequency=100, channels=(0,), loopback=1, track_offset=0)
    if wired:
        with pytest.raises(InputError, match="not of the excitation's first channel"):
            import_take(files, choices)
    else:
        latency = import_take(files, choices).synchronisation.latency.value
        assert latency == pytest.approx(rough.latency, abs=1e-4)


@dataclass(frozen=True)
class Foreign(Excitation):
    """Shifted periodic noise in the band, the other way round, with pilots of a shorter period."""

    def cycle(self):
        frames, random = round(self.cycle_seconds * self.rate), np.random.default_rng(5)

        def noise(length, low, high):
            frequencies = np.fft.rfftfreq(length, 1 / self.rate)
            phases = np.exp(2j * np.pi * random.random(len(frequencies)))
            samples = np.fft.irfft(phases * (frequencies > low) * (frequencies < high), length)
            return samples / samples.std()

        bass = 0.15 * noise(frames, 20, 1.1 * TOP)
        pilots = [np.tile(0.05 * noise(frames // 2, 5000, 14000), 2) for _ in range(2)]
        return np.column_stack([np.roll(bass, frames // 2), bass]) + np.transpose(pilots)


@pytest.mark.thorough
def test_someone_elses_periodic_noise_is_separated_by_a_fit(tmp_path):
    take = stereo_take(tmp_path, played=Foreign(TOP, 0.4, 10, channels=2), **MOVES)
    soundfile.write(take.excitation, take.played.cycle(), take.played.rate)  # one period alone
    result = import_take(Take(take.recording, take.excitation), by_sound(take))
    assert any("a fit has separated them" in warning for warning in result.warnings)
    assert (field_errors(take, result.measurement) < -20).all()


def test_the_command_takes_the_layout_in_place_of_a_track(rough, tmp_path, capsys):
    files = ["--recording", str(rough.recording), "--excitation", str(rough.excitation)]
    command = ["import", *files, "-o", str(tmp_path / "take.npz"), "--max-frequency", "100"]
    places = ["--loudspeakers", str(rough.loudspeakers), "--start", "0.1,-2.2,1"]
    assert main([*command, *places[:2]]) == 2
    assert "--loudspeakers and --start in place of --track" in capsys.readouterr().err
    assert main([*command, *places, "--up", "y"]) == 2
    assert "--up needs --track" in capsys.readouterr().err
    assert main([*command, *places, "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["dimensions"], facts["length"], facts["track_offset"]) == (2, 80, 0)
    assert sfviewer.load(tmp_path / "take.npz").loudspeakers == 2


def test_the_excitation_has_shifted_sweeps_and_quiet_pilots(tmp_path):
    flags = "--channels 3 --pilot --subwoofer 2 --max-frequency 300 --min-frequency 40 --seconds 3"
    assert main(["excitation", "-o", str(tmp_path / "a.wav"), *flags.split()]) == 0
    samples, rate = soundfile.read(tmp_path / "a.wav")
    spectra = np.fft.rfft(samples[72000:144000], axis=0)
    frequencies = np.fft.rfftfreq(72000, 1 / rate)
    bass = np.fft.irfft(spectra * (frequencies < 1000)[:, None], axis=0)
    for k in range(3):
        assert error_db(bass[:, k], np.roll(bass[:, 0], 24000 * k)) < -100
    levels = (samples[72000:144000] - bass).std(axis=0) / bass.std()
    assert levels == pytest.approx([10 ** (-18 / 20)] * 2 + [0], abs=1e-3)
    assert np.abs(spectra[frequencies < 20]).max() < 1e-4 * np.abs(spectra).max()
    assert np.abs(samples).max() < 0.75
    assert highest_played(open_audio(tmp_path / "a.wav")) == 300
