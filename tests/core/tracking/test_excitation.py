"""Finding the pilots in a file, whoever made it."""

import numpy as np
import pytest
import soundfile
from scipy import signal

from sfviewer.core.base.errors import InputError
from sfviewer.core.dsp.pilots import pilots
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.tracking.excitation import read_pilots

RATE = 32000


@pytest.fixture
def read(tmp_path):
    def read(played, fs=RATE, rate=RATE):
        soundfile.write(tmp_path / "played.wav", 0.1 * played, rate, "PCM_16")
        return read_pilots(open_audio(tmp_path / "played.wav"), fs)

    return read


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("repeats", [1, 7.3])
def test_a_pilot_is_the_played_signal_at_any_time(read, seed, repeats):
    frames = int(np.random.default_rng(seed).integers(2000, 9000))
    cycle = pilots(2, frames, RATE)
    lead_in = np.zeros((1234 * (repeats > 1), 2))
    found = read(np.vstack([lead_in, np.resize(cycle, (int(repeats * frames), 2))]))
    times = (len(lead_in) + np.arange(frames)) / RATE
    for pilot, played in zip(found, cycle.T, strict=True):
        assert pilot.period == pytest.approx(frames / RATE)
        rebuilt = np.sqrt(2) * pilot.at(times) * np.exp(2j * np.pi * pilot.band.carrier * times)
        assert np.std(rebuilt.real - played) < 0.03


def test_our_pilots_repeat_within_the_rest_however_long_the_cycle_is(read):
    found = read(pilots(2, 5 * RATE, RATE))
    assert [pilot.period for pilot in found] == pytest.approx([5 / 3] * 2)


def chirps(seconds):
    times = np.arange(int(seconds * RATE)) / RATE
    up = signal.chirp(times, 4000, seconds, 12000)
    return np.column_stack([up, up[::-1]])


NOISE = pilots(2, 8000, RATE)


@pytest.mark.parametrize(
    ("played", "cause"),
    [
        (0 * NOISE, "It holds no pilots"),
        (NOISE * [1, 0], "Only one of its channels"),
        (
            np.column_stack([NOISE[:, 0], np.roll(NOISE[:, 0], 99)]),
            "Channels 0 and 1 hold the same",
        ),
        (chirps(0.5), "Channel 0 holds a sweep so slow"),
    ],
)
def test_what_cannot_be_followed_is_refused(read, played, cause):
    with pytest.raises(InputError, match=rf"played\.wav: {cause}"):
        read(played)


def test_our_sweeps_alone_are_no_pilots(read):
    with pytest.raises(InputError, match="It holds no pilots"):
        read(Excitation(channels=2).cycle(), rate=48000)


def test_a_recording_too_slow_for_the_pilots(read):
    with pytest.raises(InputError, match="a recording at 8000 Hz cannot hold"):
        read(NOISE, fs=8000)
