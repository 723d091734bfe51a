from itertools import product

import numpy as np
import pytest

from sfviewer.core.simulation.listening_room import SENSITIVITY, ListeningRoom
from support import error_db

PAIR = np.array([(-1.2, 0, 1), (1.2, 0, 1)])
START = np.array([0.1, -2.2, 1])
RATE, LATENCY, DRIFT, C = 44100, 0.0613, 100e-6, 343


@pytest.fixture(scope="module")
def built():
    clock = {"latency": LATENCY, "drift_ppm": 1e6 * DRIFT}
    shadows = [(1, 0.2, 0.6)]
    return ListeningRoom(PAIR, START, RATE, noise_db=None, tail_db=9, shadows=shadows, **clock)


@pytest.fixture
def room(built):
    built.restart()
    return built


def walk(seconds):
    """Times, and a straight path at 1 m/s."""
    times = np.arange(round(seconds * RATE)) / RATE
    return times, START + times[:, None] * np.array([0.6, 0.8, 0])


@pytest.mark.parametrize(("loudspeaker", "shadow"), [(0, 1), (1, 0.05)])
def test_the_direct_treble_follows_the_plain_formula(room, loudspeaker, shadow):
    def burst(times):
        return np.exp(-(((times - 0.35) / 2e-4) ** 2)) * np.cos(2 * np.pi * 8000 * times)

    times, path = walk(0.45)
    heard = room.hear(np.outer(burst(times), np.eye(2)[loudspeaker]), path)
    offsets, aim = path - PAIR[loudspeaker], START - PAIR[loudspeaker]
    distances = np.linalg.norm(offsets, axis=1)
    cosines = offsets @ aim / distances / np.linalg.norm(aim)
    gains = SENSITIVITY * shadow * (0.1 + 0.9 * ((1 + cosines) / 2) ** 2) / distances
    emitted = (times - LATENCY) / (1 + DRIFT) - distances / C
    direct = emitted < 0.351
    assert error_db(heard[direct], (gains * burst(emitted))[direct]) < -38


def test_a_moving_microphone_hears_the_true_field_in_blocks_of_any_size(room):
    times, path = walk(0.8)
    played = np.cos(2 * np.pi * times[:, None] * [250, 60])
    cuts = np.cumsum([1, 0, 63, 5000, 1024, 7, 20000])
    heard = np.hstack(list(map(room.hear, np.split(played, cuts), np.split(path, cuts))))
    steady = slice(round(0.6 * RATE), None, 97)
    clock = (times[steady] - LATENCY) / (1 + DRIFT)
    true = sum(
        np.fft.rfft(room.true_rirs(path[steady], k, 600, 60))[:, f // 10]
        * np.exp(2j * np.pi * f * clock)
        for k, f in enumerate([250, 60])
    )
    assert error_db(heard[steady], true.real) < -55


def test_the_bass_solves_the_helmholtz_equation(room):
    step = 0.02
    points = np.vstack([np.zeros(3), step * np.eye(3), -step * np.eye(3)]) + START + 0.3
    spectra = np.fft.rfft(room.true_rirs(points, 0, 1000, 100))[:, 10:40]
    laplacian = (spectra[1:].sum(axis=0) - 6 * spectra[0]) / step**2
    wavenumbers = 2 * np.pi * np.arange(100, 400, 10) / C
    assert error_db(laplacian, -(wavenumbers**2) * spectra[0]) < -50


def test_the_bass_has_the_shoeboxs_modes(room):
    """Allen and Berkley's sum, through a Butterworth high-pass, half a metre from the start."""
    point, frequencies = np.add(START, (0.4, 0.3, 0)), np.arange(20, 100, 2)
    cells = np.array(list(product(range(-14, 15), range(-16, 17), range(-22, 23))))
    inside = np.where(cells % 2, room.box.upper - PAIR[0], PAIR[0] - room.box.lower)
    distances = np.linalg.norm(room.box.lower + cells * room.box.size + inside - point, axis=1)
    gains = 0.82 ** np.abs(cells).sum(axis=1) / distances
    s = 1j * frequencies / 30
    plain = gains @ np.exp(-2j * np.pi * np.outer(distances / C, frequencies))
    plain *= SENSITIVITY * s**2 / (s**2 + np.sqrt(2) * s + 1)
    assert error_db(np.fft.rfft(room.true_rirs(point, 0, 600, 300))[0, 10:50], plain) < -20


def test_the_tail_has_its_level_and_decay(room):
    spectrum = np.fft.rfft(room.true_rirs(START, 0, 16000, 8000)[0])
    spectrum[:2000] = 0
    spectrum[2000:] *= np.hanning(2001)
    energy = np.fft.irfft(spectrum) ** 2
    arrival = round(np.linalg.norm(START - PAIR[0]) / C * 16000)
    left = 10 * np.log10(np.cumsum(energy[::-1])[::-1] / energy[: arrival + 16].sum())
    assert left[arrival + 16] == pytest.approx(9.4, abs=0.7)  # the early echoes add a little
    assert 60 * 0.1 / (left[800] - left[2400]) == pytest.approx(0.35, rel=0.1)


def test_a_recording_cannot_overtake_what_is_played(room):
    with pytest.raises(ValueError, match="overtaken"):
        room.record(walk(0.1)[1])
