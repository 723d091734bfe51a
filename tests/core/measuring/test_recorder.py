import threading
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from sfviewer.core.base.errors import InputError
from sfviewer.core.devices.gaps import Gap
from sfviewer.core.measuring import recorder as module
from sfviewer.core.measuring.recorder import FADE, SILENCE, TAIL, Recorder
from support.duplex import HandCard, wait_for

RATE = 8000
CYCLE = np.random.default_rng(0).uniform(0.2, 0.5, (700, 2))


def noise(seconds):
    return np.random.default_rng(1).normal(0, 0.01, round(seconds * RATE)).astype(np.float32)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "recording.wav"


@pytest.fixture
def start(request):
    def started(**options):
        card = HandCard()
        recorder = Recorder(card, CYCLE, RATE, **options)
        recorder.start()
        request.addfinalizer(recorder.stop)
        return card, recorder

    return started


def envelope(played):
    """The gain of each frame, relative to the cycle that begins after the silence."""
    gains = played / CYCLE[(np.arange(len(played)) - round(SILENCE * RATE)) % len(CYCLE)]
    np.testing.assert_allclose(gains[:, 0], gains[:, 1])
    return gains[:, 0]


def test_nothing_runs_or_is_written_before_the_start(path):
    card = HandCard()
    recorder = Recorder(card, CYCLE, RATE, path=path)
    recorder.stop()
    assert (card.active, recorder.running, path.exists()) == (False, False, False)


@pytest.mark.parametrize("block", [97, 1024, 40000])
def test_the_sound_begins_quietly_after_a_silence_and_fades_at_both_ends(start, block):
    gains = envelope(start(seconds=2)[0].feed(noise(4), block))
    times = np.arange(len(gains)) / RATE - SILENCE
    assert not gains[(times <= 0) | (times >= 2)].any()
    np.testing.assert_allclose(gains[(times >= FADE) & (times <= 2 - FADE)], 0.1)
    assert np.abs(np.diff(gains)).max() < 2 * 0.1 / (FADE * RATE)


@pytest.mark.parametrize(("asked", "reached"), [(-6, 0.501), (12, 1), (-200, 1e-4)])
def test_a_change_of_gain_glides_and_stays_in_range(start, asked, reached):
    card, recorder = start()
    before = card.feed(noise(1.5))
    recorder.set_gain(asked)
    gains = envelope(np.vstack([before, card.feed(noise(1))]))
    assert gains[-1] == pytest.approx(reached, rel=1e-3)
    assert np.abs(np.diff(gains)).max() < 0.005


def test_it_ends_by_itself_with_every_sample_on_disk(start, path):
    card, recorder = start(seconds=1, path=path)
    card.feed(heard := noise(4))
    wait_for(lambda: not recorder.running)
    kept = heard[: round((SILENCE + 1 + TAIL) * RATE)]
    np.testing.assert_array_equal(soundfile.read(path)[0], kept)
    np.testing.assert_array_equal(recorder.read(), kept)
    assert (card.active, recorder.remaining, recorder.faults) == (False, 0, ())
    assert recorder.level_db == pytest.approx(-40, abs=0.5)


def test_a_stop_silences_it_and_keeps_every_sample(start, path):
    card, recorder = start(seconds=60, path=path)
    card.feed(heard := noise(2))
    recorder.stop()
    assert (card.active, recorder.running, recorder.faults) == (False, False, ())
    np.testing.assert_array_equal(soundfile.read(path)[0], heard)


def writing_with(write):
    return contextmanager(lambda *_: (yield SimpleNamespace(write=write, flush=lambda: None)))


def test_a_stop_does_not_wait_for_a_slow_disk_to_silence_it(start, path, monkeypatch):
    writing, free = threading.Event(), threading.Event()
    monkeypatch.setattr(module, "writing_wav", writing_with(lambda _: writing.set() or free.wait()))
    card, recorder = start(path=path)
    try:
        card.feed(noise(2))
        wait_for(writing.is_set)
        threading.Thread(target=recorder.stop).start()
        wait_for(lambda: not card.active)
    finally:
        free.set()


def test_a_full_disk_stops_the_sound_and_is_named(start, path, monkeypatch):
    def write(samples):
        raise OSError("the disk is full")

    monkeypatch.setattr(module, "writing_wav", writing_with(write))
    card, recorder = start(path=path)
    card.feed(noise(2), 2 * RATE)
    wait_for(lambda: not recorder.running)
    assert not card.active
    assert "could not be written after 2.0 s (the disk is full)" in recorder.faults[0]


def test_an_earlier_recording_is_never_replaced(start, path):
    path.write_text("precious")
    with pytest.raises(InputError, match="earlier recording"):
        start(path=path)
    assert path.read_text() == "precious"


def test_clipping_is_named_with_its_times(start):
    card, recorder = start()
    heard = noise(6)
    heard[[2 * RATE, 4 * RATE, round(4.5 * RATE)]] = 1, -1, 32767 / 32768
    heard[3 * RATE] = 0.98
    card.feed(heard)
    recorder.stop()
    (fault,) = recorder.faults
    assert fault.startswith("The input clipped at 2.0 s, 4.0–4.5 s.")


@pytest.mark.parametrize(("alive", "said"), [(0, "macOS"), (2.5, "all zeros from 2.5 s on")])
def test_an_input_of_zeros_ends_a_take_and_is_named(start, path, alive, said):
    card, recorder = start(seconds=60, path=path)
    card.feed(np.append(noise(alive), np.zeros(3 * RATE)))
    wait_for(lambda: not recorder.running)
    (fault,) = recorder.faults
    assert said in fault


def test_a_level_meter_outlasts_zeros_and_forgets_them(start):
    card, recorder = start()
    card.feed(np.zeros(3 * RATE))
    wait_for(lambda: recorder.faults)
    card.feed(noise(1))
    wait_for(lambda: not recorder.faults)
    assert recorder.running


@pytest.mark.parametrize("how", ["ends", "hangs"])
def test_a_device_that_vanishes_is_named_and_the_rest_is_kept(start, path, how, monkeypatch):
    card, recorder = start(seconds=60, path=path)
    card.feed(heard := noise(2))
    if how == "ends":
        card.active = False
    else:
        monkeypatch.setattr(module, "_TICK", 0.001)
    wait_for(lambda: not recorder.running)
    assert "vanished or stopped answering at 2.0 s" in recorder.faults[0]
    np.testing.assert_array_equal(soundfile.read(path)[0], heard)


def test_only_gaps_in_the_steady_sound_are_named(start):
    card, recorder = start(seconds=8)
    card.feed(noise(9.5))
    card.gaps += [Gap(0.5, False), Gap(1.6, True), Gap(4, True), Gap(6, False), Gap(9.4, True)]
    assert [fault.split(",")[0].split(". ")[0] for fault in recorder.faults] == [
        "Samples were lost at 4.0 s",
        "The sound paused at 6.0 s",
    ]
