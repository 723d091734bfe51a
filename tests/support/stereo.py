"""Takes of a microphone that is waved in front of loudspeakers, with no tracker.

The room only filters what it is given to play, so it shares no code with the tracker.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfilt

from sfviewer.core.io.excitation import Excitation
from sfviewer.core.simulation.listening_room import ListeningRoom
from sfviewer.core.tracking.layout import Layout

LOUDSPEAKERS = ((-1.2, 0.0, 1.0), (1.2, 0.0, 1.0), (0.2, -0.3, 2.1), (-1.9, -2.6, 0.4))
"""A stereo pair, and two more off its plane."""
START = (0.1, -2.2, 1.0)
CEILING = 2.5
PATH_RATE = 200


@dataclass(frozen=True)
class StereoTake:
    """A take and its truth. All times are the recording's, in seconds."""

    folder: Path | None
    samples: np.ndarray
    played: Excitation
    layout: Layout
    room: ListeningRoom
    times: np.ndarray
    positions: np.ndarray
    latency: float
    """When the excitation's first sample left the loudspeakers. It includes the lead-in."""
    drift_ppm: float
    moving: tuple[float, float]

    @property
    def recording(self) -> Path:
        return self.folder / "recording.wav"

    @property
    def excitation(self) -> Path:
        return self.folder / "excitation.wav"

    @property
    def loudspeakers(self) -> Path:
        return self.folder / "loudspeakers.csv"

    def at(self, times) -> np.ndarray:
        """Return the true positions at `times`."""
        return CubicSpline(self.times, self.positions)(np.clip(times, 0, self.times[-1]))


def hand_path(times, moving, speed, area, height, returns, random) -> np.ndarray:
    """Return offsets from the start: a Lissajous figure at up to `speed`, with a tremor."""
    begin, end = moving

    def eased(share):
        return np.sin(np.pi / 2 * np.clip(share, 0, 1)) ** 2

    half = np.array([area[0] / 2, area[1] / 2, height])
    ratios = np.array([1, 0.73, 0.41]) * random.uniform(0.93, 1.07, 3) * random.choice([-1, 1], 3)
    turns = np.linspace(0, 2 * speed * times[-1] / max(half.max(), 0.01) + 1, 20 * len(times))
    curve = half * np.sin(turns[:, None] * ratios)
    # Between an even pace and a pendulum's: a hand slows down where it turns.
    pace = np.linalg.norm(half * ratios * np.cos(turns[:, None] * ratios), axis=1)
    effort = np.cumsum(np.hypot(pace, 0.5 * pace.max())) * turns[1] / 1.05
    spent = np.cumsum(speed * eased((times - begin) / 0.8)) / PATH_RATE
    offsets = np.column_stack([np.interp(spent, effort - effort[0], axis) for axis in curve.T])
    held = eased((times - begin) / 0.5)
    if returns:
        home = max(1.0, 2.5 * np.linalg.norm(half) / max(speed, 0.1))
        offsets *= eased((end - times) / min(home, (end - begin) / 2))[:, None]
        held *= eased((end - times) / 0.5)
    shaking = butter(4, (4, 10), "bandpass", fs=PATH_RATE, output="sos")
    tremor = sosfilt(shaking, random.normal(size=offsets.shape), axis=0)
    return offsets + tremor / tremor.std() * (0.00005 + 0.0004 * held[:, None])


def disturbances(frames, rate, rumble_db, hum_db, knocks, random) -> np.ndarray:
    """Return rumble below 15 Hz, mains hum with two harmonics, and knocks on the microphone."""
    times, total = np.arange(frames) / rate, np.zeros(frames)
    if rumble_db is not None:
        rumble = sosfilt(butter(2, 15, fs=rate, output="sos"), random.normal(size=frames))
        total += 10 ** (rumble_db / 20) * rumble / rumble.std()
    if hum_db is not None:
        hum = sum(np.sin(2 * np.pi * 50.02 * k * times + k) / k for k in (1, 2, 3))
        total += 10 ** (hum_db / 20) * hum / hum.std()
    for time in knocks:
        part = total[round(time * rate) :][: rate // 5]
        after = times[: len(part)]
        part += 0.3 * np.exp(-after / 0.02) * np.sin(2 * np.pi * 90 * after)
        part += 0.1 * np.exp(-after / 0.003) * random.normal(size=len(part))
    return total


def stereo_take(
    folder: Path | None = None,
    seconds: float = 10.0,
    *,
    seed: int = 0,
    loudspeakers: int | Sequence = 2,
    start=START,
    played: Excitation | None = None,
    lead_in: float = 0.4,
    rest: float = 3.0,
    returns: bool = False,
    speed: float = 0.4,
    area: tuple[float, float] = (1.0, 0.8),
    height: float = 0.02,
    latency: float = 0.083,
    drift_ppm: float = 35.0,
    rumble_db: float | None = None,
    hum_db: float | None = None,
    knocks: Sequence[float] = (),
    **room_options,
) -> StereoTake:
    """Simulate a take, and write its three files into `folder` unless that is None.

    The sound begins at `lead_in + latency`, and lasts `seconds` and one more cycle. The microphone
    rests for `rest` seconds of it, and then covers `area` about the start, within ± `height`, at up
    to about `speed`. If it `returns`, it rests at the start for the last 2.5 s of sound.

    `loudspeakers` is a count or their places. `played` replaces the default excitation (300 Hz, a
    period of 0.5 s, pilots) and `seconds`. Levels are in decibels re full scale, where the sweep
    arrives at about −30 and one pilot's direct sound at −56. `knocks` are times. `room_options` go
    to `ListeningRoom`: tail_db, noise_db, low_cut, c, and shadows as (loudspeaker, start, stop).
    """
    places = LOUDSPEAKERS[:loudspeakers] if isinstance(loudspeakers, int) else loudspeakers
    played = played or Excitation(300, 0.5, seconds, channels=len(places), pilot=True)
    rate, random, latency = played.rate, np.random.default_rng([seed, 1]), lead_in + latency
    options = {"ceiling": CEILING, **room_options}
    room = ListeningRoom(
        places, start, rate, latency=latency, drift_ppm=drift_ppm, seed=seed, **options
    )
    sound = np.tile(played.cycle(), (played.periods, 1))
    fade = np.sin(np.linspace(0, np.pi / 2, round(0.02 * rate), endpoint=False))[:, None] ** 2
    sound[: len(fade)] *= fade
    sound[-len(fade) :] *= fade[::-1]
    end = latency + len(sound) / rate
    frames = round((end + 0.2) * rate)

    times = np.arange(round((end + 0.3) * PATH_RATE)) / PATH_RATE
    moving = latency + rest, end - 2.5 * returns
    positions = np.add(start, hand_path(times, moving, speed, area, height, returns, random))
    room.play(np.pad(sound, ((0, rate), (0, 0))))
    samples = room.record(CubicSpline(times, positions)(np.arange(frames) / rate))
    samples += disturbances(frames, rate, rumble_db, hum_db, knocks, random)

    layout = Layout(tuple(map(tuple, places)), tuple(start), options["ceiling"], room.c)
    take = StereoTake(
        folder, samples, played, layout, room, times, positions, latency, drift_ppm, moving
    )
    if folder is not None:
        folder.mkdir(parents=True, exist_ok=True)
        soundfile.write(take.recording, samples, rate, "PCM_24")
        played.write(take.excitation)
        np.savetxt(take.loudspeakers, places, "%.4f", ",", header="x,y,z", comments="")
    return take
