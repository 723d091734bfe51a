"""Running the health checks on a measurement, a recording or a track."""

from dataclasses import replace

import numpy as np

from ...base.arrays import Real
from ...base.progress import Progress, portion, portions, silent
from ...data.measurement import Measurement, Recording
from ...data.provenance import Hum
from ...dsp.stretches import Stretch, merged, shifted, stretches_of, within
from ...io.audio import AudioFile
from ..inputs.path import LONGEST_BRIDGE, find_jumps, smooth_path
from ..inputs.recording import clipped, dropped, find_damage
from ..sync.stft_likelihood import StftFraming, spread_out
from . import checks, fit_checks
from .findings import TITLES, Finding, Health, TakeFacts
from .fit_checks import FittedChannel
from .noise import USUAL_PERIOD, TakeSpectra
from .residual import residual_of
from .reverberation import reverberation
from .stationary import check_stationary
from .stereo import balance, movement, remembered_faults

_PATH_STEP = 0.02
_SPEED_STEPS = 5  # speed is taken over 0.1 s, so that jitter is not mistaken for it
_FITTED_MICROPHONES = 4
_STILL_SAMPLES = 4


def check_health(
    measurement: Measurement, progress: Progress = silent, facts: TakeFacts | None = None
) -> Health:
    """Run every check that applies to a measurement, and return its `Health`.

    Parameters
    ----------
    measurement : Measurement
        Stationary RIRs are checked only if there is no moving microphone.
    progress : callable, optional
        Receives the fraction done and the step's name.
    facts : TakeFacts, optional
        The damage that an import saw in the raw files. Without it, damage is looked for in the
        measurement's own samples.

    Examples
    --------
    >>> print(check_health(example_measurement).findings[0])
    Nothing clips.
    """
    recording, fs = measurement.moving, measurement.fs
    if recording is None:
        return check_stationary(measurement, progress)

    progress(0.0, "Checking the take")
    each = [one.moving for one in measurement.each_loudspeaker if one.moving]
    recording, parts = _all_together(each), (recording.period or 0) // recording.length or 1
    measurement = Measurement(
        fs, recording, c=measurement.c, min_frequency=measurement.min_frequency
    )
    seconds, stride = recording.samples / fs, max(round(_PATH_STEP * fs), 1)
    points = recording.positions[:, ::stride]
    known, lowest = recording.provenance, measurement.min_frequency
    hum = known.hum if known.hum or facts else _hum_in_samples(measurement, parts)
    if facts is None:
        facts = _facts_from_samples(recording, fs, stride)
        gaps = checks.unused(facts.gaps, seconds)
    else:
        gaps = checks.gaps(facts.gaps, facts.bridged, seconds)
    speeds = _speeds(points, stride / fs) * recording.used[:, ::stride]
    times = known.start + np.arange(speeds.shape[1]) * stride / fs
    speeds[:, within(merged(facts.jumps, 0.1), times)] = 0
    typical = float(np.percentile(speeds, 75))
    edges, levels = checks.excitation_levels(recording, fs, lowest)
    top = float(edges[1:][levels >= min(levels.max(), -checks.UNEXCITED_DB)].max())
    framing = StftFraming(
        fs, recording.excitation, recording.length, recording.periodic, top, typical, measurement.c
    )
    fitted = _fitted(recording, framing, lowest, progress)
    if (decay := checks.moving_decay(measurement, typical)) is not None:
        decay = decay.reshape(parts, -1).sum(axis=0)
    jumps = checks.jumps(facts.jumps, seconds)
    findings = [
        *(checks.unsettled(name, facts.doubts.get(name)) for name in known.unsettled),
        checks.clipping(facts.clipped, seconds, known.start),
        checks.dropouts(facts.dropouts, seconds),
        checks.hum(hum),
        checks.excitation(edges, levels),
        reverberation(decay, fs, True),
        checks.speed(speeds, stride / fs, known.start, top, recording.length / fs, measurement.c),
        *(facts.tracking or (*remembered_faults(known), gaps, jumps)),
        movement(points) if facts.tracking else checks.unit(points, typical),
        *([balance(each)] if len(each) > 1 else []),
        checks.disturbances(known, fitted.residual.disturbed if fitted.residual else None, seconds),
        *fitted.findings,
    ]
    if "drift_ppm" in known.unsettled:  # the fit cannot vouch for what it could not settle
        findings = [one for one in findings if one.check != "drift" or one.tripped]
    if "rest" in known.path_faults:  # that is the cause of any drift, and its remedy differs
        findings = [one for one in findings if one.check != "drift"]
    if facts.loopback_stray > 0.05:
        findings = [one for one in findings if one.check != "drift"]
        findings.append(checks.lost_samples(facts.loopback_stray))
    findings.sort(key=lambda finding: list(TITLES).index(finding.check))
    return Health(tuple(findings), fitted.snr, fitted.residual)


def _all_together(each: list[Recording]) -> Recording:
    """Return the recording as one whose RIR lasts a whole period, with all that was gated apart."""
    first = each[0]
    if first.period in (None, first.length):
        return first
    signal = sum(one.signal for one in each) if first.provenance.gated else first.signal
    return replace(first, signal=np.asarray(signal), rir_length=None)


def grave_faults(measurement: Measurement, data: str, progress: Progress = silent) -> list[Finding]:
    """Return the faults that put a whole estimate in doubt, without the slow checks of a take.

    Parameters
    ----------
    measurement : Measurement
        What was fitted.
    data : {"moving", "stationary"}
        The microphones that the method uses.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> grave_faults(example_measurement, "moving")
    []
    """
    if data == "moving" and measurement.moving:
        known = measurement.moving.provenance
        unsettled = [checks.unsettled(name, None) for name in known.unsettled]
        return unsettled + remembered_faults(known)
    faults = check_stationary(measurement, progress).faults if measurement.stationary else []
    return [one for one in faults if one.grave]


def check_audio(audio: AudioFile, progress: Progress = silent) -> Health:
    """Check all channels of a recording for clipping and dropouts, and return its `Health`.

    Parameters
    ----------
    audio : AudioFile
        The open file. Neither the excitation nor the track is needed.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> import soundfile
    >>> from sfviewer.core.io.audio import open_audio
    >>> soundfile.write("loud.wav", np.clip(2 * np.sin(np.arange(8000) / 9), -1, 1), 8000)
    >>> [fault.check for fault in check_audio(open_audio("loud.wav")).faults]
    ['clipping']
    """
    clips, drops = find_damage(audio, progress)
    return Health((checks.clipping(clips, audio.seconds), checks.dropouts(drops, audio.seconds)))


def check_track(times: Real, positions: Real, progress: Progress = silent) -> Health:
    """Check a track for gaps, jumps and an implausible unit, and return its `Health`.

    Parameters
    ----------
    times : ndarray, shape (T,)
        In seconds. The findings' times count from the first position.
    positions : ndarray, shape (T, 3)
        In metres, and NaN where the tracker saw nothing.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Examples
    --------
    >>> times = np.arange(500) / 100
    >>> positions = 0.3 * np.sin(np.outer(times, [1, 1.3, 1.7]))
    >>> positions[200:250] = np.nan
    >>> [fault.check for fault in check_track(times, positions).faults]
    ['gaps']
    """
    path = smooth_path(times, positions, progress)
    return Health(
        (
            checks.gaps(path.gaps, path.bridged, path.duration),
            checks.jumps(path.jumps, path.duration),
            checks.unit(positions, path.speed),
        )
    )


def _speeds(points: Real, step: float) -> Real:
    """Return the speeds (M, T) along points (M, T, 3) that are `step` seconds apart."""
    steps = min(_SPEED_STEPS, points.shape[1] - 1)
    if not steps:
        return np.zeros(points.shape[:2])
    speeds = np.linalg.norm(points[:, steps:] - points[:, :-steps], axis=2) / (steps * step)
    return np.pad(speeds, ((0, 0), (steps // 2, steps - steps // 2)), mode="edge")


def _facts_from_samples(recording: Recording, fs: float, stride: int) -> TakeFacts:
    clips: list[Stretch] = []
    drops: list[Stretch] = []
    gaps: list[Stretch] = []
    jumps: list[Stretch] = []
    known = recording.provenance
    times = known.start + np.arange(recording.samples) / fs
    explained = within(known.disturbed + known.excluded, times)
    for signal, positions, used in zip(
        recording.signal, recording.positions, recording.used, strict=True
    ):
        kept = np.where(used, signal, 0)
        clips += stretches_of(clipped(kept, kept), 1 / fs)
        gaps += stretches_of(~used & ~explained, 1 / fs)
        if len(signal) < 10 * stride + _STILL_SAMPLES:
            continue
        frames = np.lib.stride_tricks.sliding_window_view(signal, _STILL_SAMPLES)[::2]
        still = dropped(frames.min(axis=1), frames.max(axis=1))
        drops += stretches_of(still & used[::2][: len(still)], 2 / fs)
        points = positions[::stride]
        jumps += find_jumps(np.arange(len(points)) * stride / fs, points)
    # Short runs of samples that were left out do no harm.
    long = (gap for gap in gaps if gap[1] - gap[0] > LONGEST_BRIDGE)
    clipping, dropouts, lost, leaps = (
        shifted(merged(one), known.start) for one in (clips, drops, long, jumps)
    )
    return TakeFacts(clipping, dropouts, lost, (), leaps)


def _hum_in_samples(measurement: Measurement, parts: int) -> list[Hum]:
    recording, fs = measurement.moving, measurement.fs
    assert recording is not None
    rows = recording.signal[spread_out(len(recording.signal), _FITTED_MICROPHONES)]
    signals = [lambda times, row=row: row[np.round(times * fs).astype(int)] for row in rows]
    period = recording.length / fs if recording.periodic else round(USUAL_PERIOD * fs) / fs
    spectra = TakeSpectra.of(signals, fs / 2, period, (0, (recording.samples - 1) / fs), (), parts)
    return spectra.hum(measurement.min_frequency)


def _fitted(
    recording: Recording, framing: StftFraming, lowest: float, progress: Progress
) -> Health:
    """Run the checks that need a fit, on a few of the microphones."""
    fits = [
        FittedChannel(framing, recording.signal[i], recording.used[i], recording.positions[i])
        for i in spread_out(len(recording.signal), _FITTED_MICROPHONES)
    ]
    fits = [fit for fit in fits if fit.possible]
    if not fits:
        return Health(
            tuple(Finding(name, "unchecked", checks.TOO_SHORT) for name in ("snr", "drift"))
        )
    ratio, error, phase = fits[0].drift(progress)
    drift = fit_checks.drift(ratio, error, phase)
    removed = ratio if drift.tripped else 0.0
    spectra, errors = [], []
    for fit, watch in portions(progress, fits):
        watch(0.1, "Checking the take")
        spectra.append(fit.noise(removed))
        errors.append(fit.residual(*spectra[-1], removed, portion(watch, 0.2, 1)))
    bands = fit_checks.take_snrs(fits, spectra, removed, lowest)
    times, levels, harms = np.swapaxes(errors, 0, 1)
    residual = residual_of(recording.provenance.start + times[0], levels, harms)
    return Health((fit_checks.snr(bands), drift), bands, residual)
