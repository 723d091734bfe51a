"""The figures that a lesson can quote or make a claim about, each measured on what is on screen."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.metrics import Band, in_band
from sfviewer.core.dsp.onsets import first_peak
from sfviewer.core.estimators import METHODS
from sfviewer.core.estimators.estimate import KernelEstimate
from sfviewer.figures.arrivals import arrivals_of
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_number
from sfviewer.model.session import Session, View

_ECHOES_AFTER = 0.02
"""The seconds after the direct sound from which an RIR counts as echoes."""
_KERNEL_SPAN = 0.3
"""The metres between the two points that the kernel compares."""


@dataclass(frozen=True)
class Screen:
    """What is on screen, and the `band` in hertz that a measure is to cover."""

    result: Result
    view: View
    band: Band
    progress: Progress

    def true_rir(self) -> Real:
        """Return the true RIR at the centre of the region."""
        loaded = self.result.loaded
        assert loaded.truth
        return loaded.truth.at(loaded.measurement.region.centre[None], self.progress)[0]


@dataclass(frozen=True)
class Measure:
    """A kind of figure: how to `take` it, and the `unit` and the `decimals` to write it with.

    Where `applies(session)` is false it cannot be taken, since it `needs` something else.
    """

    take: Callable[[Screen], float]
    unit: str
    decimals: int = 1
    applies: Callable[[Session], bool] = lambda session: True
    needs: str = ""

    def text(self, value: float) -> str:
        """Return a value as a lesson shows it."""
        if math.isnan(value):
            return "(unknown)"
        # A space that cannot break keeps the unit on the line of its number.
        number = format_number(round(value, self.decimals), f".{self.decimals}f")
        return number + self.unit.replace(" ", "\N{NO-BREAK SPACE}")


def _nmse(screen: Screen) -> float:
    assert screen.result.score
    return screen.result.score.nmse_db(screen.band)


def _predicted(screen: Screen) -> float:
    result = screen.result
    expected = result.loaded.predictor.uncertainty(result.estimate, screen.progress)
    return expected.score.nmse_db(screen.band)


def _held_out(screen: Screen) -> float:
    result = screen.result
    return result.loaded.predictor.held_out(result.estimate, screen.progress).nmse_db(screen.band)


def _good_up_to(screen: Screen) -> float:
    result = screen.result
    good = result.loaded.predictor.uncertainty(result.estimate, screen.progress).good_band()
    return good[1] if good else 0.0


def _arrival_miss(screen: Screen) -> float:
    """Return the angle between the source and the strongest arrival that a learned method found."""
    arrivals, travel = arrivals_of(screen.result), screen.result.loaded.measurement.source_direction
    if not (arrivals and travel):
        return math.nan
    return float(np.degrees(np.arccos(np.clip(-arrivals.strongest()[1] @ travel, -1, 1))))


def _wavelength(screen: Screen) -> float:
    frequency = screen.view.frequency
    return screen.result.estimate.c / frequency if frequency else math.nan


def _echoes(screen: Screen) -> float:
    rir = screen.true_rir()
    late = rir[first_peak(rir) + round(_ECHOES_AFTER * screen.result.estimate.fs) :]
    return float(100 * (late @ late) / (rir @ rir))


def _period_change(screen: Screen) -> float:
    """Return the RMS change of the recording from one period to the next, in percent of its RMS."""
    take = screen.result.loaded.measurement.moving
    if take is None or take.samples <= take.length:
        return math.nan
    change = take.signal[:, take.length :] - take.signal[:, : -take.length]
    return float(100 * np.sqrt(np.mean(change**2) / np.mean(take.signal**2)))


def _kernel(screen: Screen) -> float:
    """Return |κ| in percent between the region's centre and a point further along x."""
    estimate, measurement = screen.result.estimate, screen.result.loaded.measurement
    if not isinstance(estimate, KernelEstimate):
        return math.nan
    centre, unit = measurement.region.centre, np.ones((len(estimate.frequencies), 1), complex)
    about = KernelEstimate(measurement, estimate.settings, estimate.kernel, centre[None], unit)
    bins = np.array([about.nearest_bin(screen.view.frequency)])
    here, there = np.abs(about.spectra(centre + np.outer([0, _KERNEL_SPAN], [1, 0, 0]), bins))[:, 0]
    return float(100 * there / here)


def _peak(screen: Screen) -> float:
    score = screen.result.score
    assert score
    return float(
        score.frequencies[np.argmax(score.power * in_band(score.frequencies, screen.band))]
    )


def _level(screen: Screen) -> float:
    """Return the region's true level at the slice's frequency, above its median in the band."""
    score, index = screen.result.score, screen.result.estimate.nearest_bin(screen.view.frequency)
    assert score
    usual = np.median(score.power[in_band(score.frequencies, screen.band)])
    return float(10 * np.log10(max(score.power[index] / usual, 1e-30)))


MEASURES = {
    "nmse_db": Measure(_nmse, " dB"),
    "error_percent": Measure(lambda screen: 100 * 10 ** (_nmse(screen) / 10), "%", 0),
    "predicted_db": Measure(_predicted, " dB"),
    "predicted_miss_db": Measure(lambda screen: _predicted(screen) - _nmse(screen), " dB"),
    "held_out_db": Measure(_held_out, " dB"),
    "good_up_to_hz": Measure(_good_up_to, " Hz", 0),
    "arrival_miss_degrees": Measure(
        _arrival_miss,
        "°",
        0,
        lambda s: METHODS[s.settings.method].kind == "learned",
        "a learned method",
    ),
    "frequency_hz": Measure(lambda screen: screen.view.frequency, " Hz", 0),
    "wavelength_m": Measure(_wavelength, " m"),
    "direct_ms": Measure(
        lambda screen: 1000 * first_peak(screen.true_rir()) / screen.result.estimate.fs,
        " ms",
        0,
    ),
    "echoes_percent": Measure(_echoes, "%", 0),
    "period_change_percent": Measure(
        _period_change, "%", 0, lambda s: bool(s.scene and s.scene.paths), "a moving microphone"
    ),
    "kernel_percent": Measure(
        _kernel, "%", 0, lambda s: bool(METHODS[s.settings.method].prior), "a KRR or RFF method"
    ),
    "peak_hz": Measure(_peak, " Hz", 0),
    "level_db": Measure(_level, " dB", 0),
}
"""Each measure by the name that lessons store. docs/teaching.md explains them."""
