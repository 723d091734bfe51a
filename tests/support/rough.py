"""Seeded takes with what real ones have: rumble, hum, an offset, knocks, talk and a slipping track.

Levels are in dB relative to the sweep's RMS at the microphone. Times are the recording's.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.importing.importer import import_take
from sfviewer.core.importing.inputs.choices import ImportChoices

from . import takes

RATE = 4000


@dataclass(frozen=True)
class Knock:
    time: float
    level_db: float = 25.0
    decay: float = 0.03
    pitch: float = 120.0


@dataclass(frozen=True)
class RoughTake:
    seed: int = 0
    seconds: float = 12.0
    kind: str = "sweep"
    cut_off: float = 35.0
    lead_in: float = 1.7
    drift_ppm: float = 40.0
    loopback: bool = True
    rumble_db: float | None = None
    hum_db: float | None = None
    mains: float = 50.02
    offset: float = 0.0
    knocks: tuple[Knock, ...] = ()
    talk_db: float | None = None
    slip: float | None = None

    @classmethod
    def drawn(cls, seed):
        random = np.random.default_rng([seed, 11])

        def perhaps(chance, low, high):
            value = float(random.uniform(low, high))
            return value if random.random() < chance else None

        lead_in, seconds = random.uniform(0.3, 3), int(random.integers(12, 17))
        ranges = (0, lead_in + seconds + 1), (0, 35), (0.01, 0.06), (30, 400)
        knocks = (
            Knock(*(random.uniform(*one) for one in ranges)) for _ in range(random.integers(5))
        )
        return cls(
            seed,
            seconds,
            kind=str(random.choice(["sweep", "sweep", "sweep", "periodic-noise"])),
            cut_off=random.uniform(20, 70),
            lead_in=lead_in,
            drift_ppm=random.uniform(-80, 80),
            loopback=random.random() < 0.5,
            rumble_db=perhaps(0.7, -15, 12),
            hum_db=perhaps(0.5, -40, -15),
            mains=random.choice([50, 60]) + random.uniform(-0.04, 0.04),
            offset=perhaps(0.5, -3, 3) or 0.0,
            knocks=tuple(knocks),
            talk_db=perhaps(0.3, 0, 20),
            slip=perhaps(0.2, lead_in + 2, lead_in + seconds - 1),
        )

    @property
    def clean(self):
        faults = dict.fromkeys(("rumble_db", "hum_db", "talk_db", "slip"))
        return replace(self, offset=0.0, knocks=(), **faults)

    @property
    def performance(self):
        return _performance(self.seed, self.seconds, self.kind, self.cut_off)

    def write(self, folder):
        return takes.write_take(
            folder,
            self.performance,
            RATE,
            self.lead_in,
            self.drift_ppm,
            self.loopback,
            track_start=0.2,
            gaps=(),
            spoil=self._spoil,
        )

    def imported(self, folder, **choices):
        return import_take(self.write(folder).open(), ImportChoices(up="y", **choices))

    def _spoil(self, audio, frames, points):
        sound, times = audio[:, 0], np.arange(len(audio)) / RATE
        sound *= 0.005 / sound[times > self.lead_in][: int(self.seconds * RATE)].std()

        def noise(name, level_db, response):
            random = np.random.default_rng([self.seed, *name.encode()])
            samples = takes.shaped(random.standard_normal(len(times)), response, RATE)
            return samples * 0.005 * 10 ** (level_db / 20) / samples.std()

        sound += 0.005 * self.offset
        if self.rumble_db is not None:
            sound += noise("rumble", self.rumble_db, lambda f: f / (3 + f) / (1 + (f / 14) ** 4))
        if self.hum_db is not None:
            lines = (np.sin(2 * np.pi * k * self.mains * times + k) / k for k in (1, 2, 3))
            sound += 0.005 * 10 ** (self.hum_db / 20) * 1.2 * sum(lines)
        for i, knock in enumerate(self.knocks):
            burst = noise(f"knock {i}", knock.level_db, _resonance(knock.pitch, 2))
            since = times - knock.time
            sound += burst * (since >= 0) * np.exp(-np.abs(since) / knock.decay)
        if self.talk_db is not None:
            syllables = np.sin(2 * np.pi * 2.1 * times) ** 4 * (times < self.lead_in - 0.1)
            sound += noise("talk", self.talk_db, _resonance(180, 5)) * syllables
        if self.slip is not None:
            points[np.abs(frames + 0.2 - self.slip) < 0.3] += 120

    def named_faults(self, result):
        """The take's faults that an import cannot mend, and that this one names."""
        present = {"hum": self.hum_db, "snr": self.rumble_db, "jumps": self.slip}
        named = {one.check for one in result.health.faults}
        return {check for check, fault in present.items() if fault is not None} & named

    def false_faults(self, result):
        """The faults that the import names although the take does not have them."""
        disturbed = self.knocks or self.slip or self.talk_db
        present = {"hum": self.hum_db, "jumps": self.slip, "disturbances": disturbed, "dropouts": 0}
        named = {one.check for one in result.health.faults}
        return {check for check, fault in present.items() if not fault} & named

    def loss_db(self, result, other):
        """By how much one import's NMSE is above another's, in the band that both have."""
        measurements = result.measurement, other.measurement
        band = max(20, *(one.min_frequency for one in measurements)), 480
        return np.subtract(*(self.error_db(one, band) for one in measurements))

    def error_db(self, measurement, band):
        """KRR-M's NMSE in a band."""
        _, errors, kept = self._errors(measurement, band)
        return 10 * np.log10(errors[kept].mean())

    def false_bass_db(self, measurement):
        """KRR-M's worst error in the lowest 10 Hz of the band, apart from the hum's frequency."""
        lowest = max(20, measurement.min_frequency)
        frequencies, errors, kept = self._errors(measurement, (lowest, 480))
        kept &= (frequencies < lowest + 10) & (np.abs(frequencies - self.mains) > 3)
        return 10 * np.log10(errors[kept].max())

    def _errors(self, measurement, band):
        """Each bin's error over the band's mean power, without the files' gain and latency."""
        reference = self.performance.clean.reference
        estimate = Engine(measurement).fit(Settings("krr-m", 1e-3))
        frequencies, truth = estimate.frequencies, reference.spectra
        kept = (frequencies >= band[0]) & (frequencies <= band[1])
        found = estimate.spectra(reference.positions)
        turns = np.exp(2j * np.pi * np.outer(np.arange(-0.02, 0.02, 2e-6), frequencies))
        matches = (turns @ (np.sum(found * truth.conj(), axis=0) * kept)).real
        found = found * turns[matches.argmax()] * matches.max() / np.sum(np.abs(found * kept) ** 2)
        errors = np.mean(np.abs(found - truth) ** 2, axis=0)
        return frequencies, errors / np.mean(np.abs(truth[:, kept]) ** 2), kept


def _resonance(pitch, sharpness):
    return lambda f: f * pitch / (pitch**2 - f**2 + 1j * f * pitch / sharpness)


@lru_cache(4)
def _performance(seed, seconds, kind, cut_off):
    def speaker(f):
        s = 1j * f / cut_off
        return s**2 / (s**2 + 2**0.5 * s + 1)

    def band(f):
        return np.sin(np.pi / 2 * np.clip(f / 10 - 1, 0, 1)) ** 2

    return takes.perform(
        takes.hand_held(seed), seconds, kind, seed=seed, band=band, speaker=speaker
    )
