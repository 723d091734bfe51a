"""Seeded takes with pilots in the simulated listening room, to test and measure the tracker."""

from dataclasses import dataclass, replace

import numpy as np
import soundfile
from scipy import signal

from sfviewer.core.dsp.pilots import pilots
from sfviewer.core.io.audio import open_audio
from sfviewer.core.io.excitation import Excitation
from sfviewer.core.simulation.listening_room import ListeningRoom
from sfviewer.core.tracking.layout import Layout
from sfviewer.core.tracking.live import LiveTracker
from sfviewer.core.tracking.track import track_by_sound

CEILING = 2.5
"""The z of the listening room's ceiling."""


@dataclass(frozen=True)
class PilotTake:
    heard: np.ndarray
    cycle: np.ndarray
    rate: int
    layout: Layout
    hand: object
    latency: float
    drift_ppm: float

    def write(self, folder):
        soundfile.write(folder / "heard.wav", self.heard, self.rate, "FLOAT")
        soundfile.write(folder / "played.wav", self.cycle, self.rate, "PCM_24")
        return open_audio(folder / "heard.wav"), open_audio(folder / "played.wav")

    def track(self, folder, **changes):
        """Track it, with `changes` to the layout that the tracker is told."""
        return track_by_sound(*self.write(folder), replace(self.layout, **changes))

    def track_live(self, block=1024):
        """Return a live tracker that has heard it all, and its path's greatest lag."""
        tracker, lag = LiveTracker(self.cycle, self.rate, self.layout), 0
        for first in range(0, len(self.heard), block):
            tracker.push(self.heard[first : first + block])
            if tracker.anchored:
                lag = max(lag, (first + block) / self.rate - tracker.path()[0][-1])
        return tracker, lag

    def errors(self, times, positions):
        """Return the errors (T, 3) in millimetres, after the rest and where it is not lost."""
        errors = 1000 * (positions - self.hand(times))
        return errors[(times > self.latency + 3) & ~np.isnan(errors[:, 0])]


def rms(errors):
    return np.sqrt(np.mean(errors**2, axis=0))


def random_layout(seed, third=False):
    """Return a stereo pair in a living room, and perhaps a third loudspeaker up on a shelf."""
    draw = np.random.default_rng([seed, 1]).uniform
    half, height = draw(1.0, 1.4), draw(0.8, 1.1)
    places = [(-half, 0, height), (half, 0, height)]
    places += [(draw(-0.3, 0.3), -0.4, draw(2.1, 2.3))] * third
    start = draw(0.2, 0.45) * (-1) ** seed, -draw(1.9, 2.4), draw(0.9, 1.2)
    return Layout(tuple(places), start)


def waving(start, seed, speed, rest, height=0.0, back=None):
    """Return a hand, as a function from times to positions. Its top speed is `speed`.

    It rests until `rest` seconds, and waves within ±`height`. From `back` on, it rests again.
    """
    draw = np.random.default_rng([seed, 2]).uniform
    rates, phases = draw(0.6, 1.4, (3, 3)) * [[0.6], [1], [1.7]], draw(0, 2 * np.pi, (3, 3))
    sizes = np.outer([0.55, 0.3, 0.15], [0.7, 0.55, height])
    parts, tremors = list(zip(sizes, rates, phases, strict=True)), draw(6, 11, 3) * 2 * np.pi

    def offsets(times, pace):
        times = times[:, None]
        waves = sum(a * np.sin(pace * w * times + p) for a, w, p in parts)
        away = np.clip(np.minimum(times - rest, (back or np.inf) - times) / 1.5, 0, 1)
        return (waves + 3e-4 * np.sin(tremors * times)) * np.sin(np.pi / 2 * away) ** 2

    times, pace = np.arange(rest + 1.5, rest + 12, 0.01), 1.0
    for _ in range(8):
        pace *= speed / np.linalg.norm(np.diff(offsets(times, pace), axis=0) / 0.01, axis=1).max()
    return lambda times: np.add(start, offsets(np.asarray(times), pace))


def simulate_take(
    seed, seconds, speed=0.6, height=0.0, layout=None, cycle=None, rate=48000, hand=None, **room
):
    """Return a take whose sound fades in after a lead-in. `room` goes to the `ListeningRoom`."""
    draw = np.random.default_rng([seed, 3]).uniform
    layout = layout or random_layout(seed)
    if cycle is None:
        cycle = Excitation(300, channels=len(layout.loudspeakers), rate=rate, pilot=True).cycle()
    room = {"latency": draw(0.1, 0.6), "drift_ppm": draw(-100, 100), "seed": seed} | room
    hand = hand or waving(layout.start, seed, speed, room["latency"] + 3, height)
    times = np.arange(int(seconds * rate)) / rate
    played = np.resize(cycle, (len(times), cycle.shape[1])) * np.minimum(times / 0.4, 1)[:, None]
    heard = ListeningRoom(layout.loudspeakers, layout.start, rate, **room).hear(played, hand(times))
    return PilotTake(heard, cycle, rate, layout, hand, room["latency"], room["drift_ppm"])


def roughened(take, knocks=(1.9, 4.4)):
    """Return a take with rumble, mains hum and knocks, each louder than the pilots."""
    noise = np.random.default_rng(0).normal(size=len(take.heard))
    times, level = np.arange(len(noise)) / take.rate, take.heard.std()
    rumble = signal.sosfilt(signal.butter(2, 60, fs=take.rate, output="sos"), noise)
    rough = 2 * rumble / rumble.std() + np.sin(2 * np.pi * 50 * times)
    for time in knocks:
        rough += 5 * noise * np.exp(-np.abs(times - time) / 0.004)
    return replace(take, heard=take.heard + level * rough)


def quick_take(seed, seconds, **options):
    """Return a take of pilots alone at 28 kHz, which is cheap to simulate."""
    layout = options.setdefault("layout", random_layout(seed))
    options.setdefault("cycle", 0.03 * pilots(len(layout.loudspeakers), 14000, 28000))
    return simulate_take(seed, seconds, rate=28000, **options)


def checks(track):
    return [fault.check for fault in track.faults]
