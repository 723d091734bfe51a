"""The checks that stationary RIRs share one time zero and one gain, and suit their distances."""

import numpy as np

from ...base.arrays import Real
from ...base.progress import Progress
from ...data.measurement import Measurement
from ...dsp.onsets import first_peak
from ...numerics.sphere import sphere_points
from ..sync.stft_likelihood import spread_out
from .findings import Finding
from .naming import named

_SLACK_METRES, _SLACK_SHARE = 0.1, 0.03  # of path; the share allows for the speed of sound
_FARTHEST_SOURCE = 30.0
_FAINTEST = 0.05  # the direct sound is at least this share of the highest peak
_MOST_FITTED = 200
_SAME_LEVEL = 2e-4


def arrivals(measurement: Measurement, bandwidth: float, progress: Progress) -> Finding:
    """Check that the direct sound reaches each microphone when its distance says it should.

    Without the source's position, the one that suits the times best is taken. The RIRs'
    `bandwidth`, in hertz, limits how well a time can be read.
    """
    assert measurement.stationary is not None
    rirs, positions = measurement.stationary.rirs, measurement.stationary.positions
    c, sample = measurement.c, measurement.c / measurement.fs
    live = np.flatnonzero(rirs.any(axis=1))
    marks = []
    for done, index in enumerate(live):
        progress(done / len(live), "Checking the arrival times")
        heights = np.abs(rirs[index])
        first = np.argmax(heights >= _FAINTEST * heights.max())
        marks.append((first, first_peak(heights), np.argmax(heights)))
    # Times are handled as metres of path. The direct sound lies between the first two.
    early, late, loudest = np.array(marks).T * sample
    positions, source = positions[live], measurement.source_position
    size = float(np.linalg.norm(np.ptp(positions, axis=0)))
    slack = max(_SLACK_METRES + _SLACK_SHARE * size, c / bandwidth)
    place = _likely_source(positions, early, late) if source is None else source
    distances = np.linalg.norm(positions - place, axis=1)
    spread = size / 2 if source is None else np.ptp(distances)
    if (
        size >= slack
        and spread > 3 * sample
        and any(_coincide(each, sample) for each in (late, loudest))
    ):
        doubt = f"the distances from the source differ by {spread:.2g} m"
        if source is None:
            doubt = f"the microphones span {size:.2g} m"
        return Finding(
            "arrivals",
            "warning",
            f"All peaks fall on one sample, although {doubt}. Each RIR seems to have been aligned "
            "on its own, which destroys the phase between the microphones.",
            "Export the RIRs again with one timing reference, such as a loopback.",
        )
    misses = _misses(distances, early, late)
    wrong = np.abs(misses) > slack
    origin = "any one source" if source is None else "the source"
    if not wrong.any():
        if size < slack:
            why = "The microphones are too close together for their arrival times to differ."
            return Finding("arrivals", "unchecked", why)
        if source is None and len(live) < 6:
            why = "So few arrival times can be checked only against the source's position."
            return Finding("arrivals", "unchecked", why)
        if np.median(late - early) > size:
            why = "The direct sound is too indistinct for its arrival times to be compared."
            return Finding("arrivals", "unchecked", why)
        return Finding("arrivals", "good", "They agree with the positions.")
    # Where many miss, the fault may as well lie with the source or the other microphones.
    suspects = live[wrong] if wrong.mean() <= 1 / 3 else live[:0]
    where = named(suspects) if len(suspects) else f"{wrong.sum()} of {len(live)} microphones"
    worst = np.abs(late - distances - np.median(late - distances))[wrong].max()
    return Finding(
        "arrivals",
        "warning",
        f"The arrival times contradict the distances from {origin} by up to {1e3 * worst / c:.1f} "
        f"ms, at {where}.",
        "Check the order and the unit of the positions, the source's position, and that all RIRs "
        "share one time zero.",
        microphones=tuple(suspects.tolist()),
    )


def _coincide(paths: Real, sample: float) -> bool:
    return bool(np.mean(np.abs(paths - np.median(paths)) < 0.6 * sample) >= 0.9)


def _misses(distances: Real, early: Real, late: Real) -> Real:
    """Return by how much `distances` (..., S) miss their spans, after the best common delay."""
    least, most = early - distances, late - distances
    # The median of all the spans' ends minimises the sum of the distances to the spans.
    delay = np.median(np.concatenate([least, most], axis=-1), axis=-1, keepdims=True)
    return np.clip(delay, least, most) - delay


def _likely_source(positions: Real, early: Real, late: Real) -> Real:
    """Return the place from which the sound would arrive most nearly at the given times."""
    from scipy.optimize import minimize

    some = spread_out(len(positions), _MOST_FITTED)
    centre = positions.mean(axis=0)

    def cost(places: Real) -> Real:
        distances = np.linalg.norm(positions[some] - places[..., None, :], axis=-1)
        beyond = np.maximum(np.linalg.norm(places - centre, axis=-1) - _FARTHEST_SOURCE, 0)
        return np.abs(_misses(distances, early[some], late[some])).mean(axis=-1) + beyond

    radii = np.geomspace(0.1, _FARTHEST_SOURCE, 12)
    shells = centre + radii[:, None, None] * sphere_points(200)
    starts = np.array([shell[np.argmin(cost(shell))] for shell in shells])
    best = starts[np.argsort(cost(starts))[:4]]
    options = {"xatol": 1e-2, "fatol": 1e-4}
    fits = [minimize(cost, start, method="Nelder-Mead", options=options) for start in best]
    return min(fits, key=lambda fit: fit.fun).x


def levels(rirs: Real) -> Finding:
    """Check that RIRs (S, L) were not each scaled to the same peak or the same energy."""
    peaks = np.maximum(rirs.max(axis=1), -rirs.min(axis=1))
    live = np.flatnonzero(peaks)
    if len(live) < 3:
        return Finding("levels", "unchecked", "It takes three RIRs or more.")
    # A plane wave is as loud everywhere, but then the RIRs are delayed copies of each other.
    spectra = np.abs(np.fft.rfft(rirs[live[spread_out(len(live), 8)]]))
    copies = np.sum(np.var(spectra, axis=0)) < 1e-2 * np.sum(np.mean(spectra**2, axis=0))
    for name, values in (("peak", peaks), ("energy", np.einsum("sn,sn->s", rirs, rirs))):
        if not copies and np.ptp(values[live]) < _SAME_LEVEL * values.max():
            return Finding(
                "levels",
                "warning",
                f"All RIRs have the same {name}. Each seems to have been normalised on its own, "
                "which destroys the differences in level between the microphones.",
                "Export the RIRs again without normalising them, or with one gain for all.",
            )
    return Finding("levels", "good", "The RIRs were not normalised one by one.")
