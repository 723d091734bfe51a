"""Splitting a recording of several loudspeakers into one for each."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Real
from ..base.errors import FieldName, InputError, Message
from ..base.progress import Progress
from ..data.measurement import Measurement, Recording
from ..data.settings import Settings
from ..dsp.resample import LowBand, whole_period
from ..dsp.separation import separate
from ..estimators.moving import moving_system
from ..estimators.priors import diffuse
from ..estimators.workspace import Workspace
from ..kernels.base import multiply_each
from ..numerics.virtual import VirtualMicrophones
from ..solvers.sampling import sampling_for
from .inputs.excitation import ExcitationSignal
from .inputs.loudspeakers import LoudspeakerSignals

_LAMBDA0 = 1e-3
_TOLERANCE = 1e-3  # of the recording: the residual at which the joint solve stops
_MOST_ITERATIONS = 3000


def split_recording(
    mixed: Measurement, signals: LoudspeakerSignals, cycles: list[Real], progress: Progress
) -> list[Recording]:
    """Return what each loudspeaker alone would have given.

    `mixed` holds the recording of them all. `cycles` are one period of what each played, on its
    sampling grid.
    """
    recording = mixed.moving
    assert recording is not None
    length = recording.length // signals.parts if signals.parts > 1 else recording.rir_length
    each = [replace(recording, excitation=cycle, rir_length=length) for cycle in cycles]
    if not (signals.turns and signals.swept):
        return _fitted(mixed, each, progress)
    gated = [separate(row, mixed.fs, cycles[0], len(cycles), 0) for row in recording.signal]
    parts, known = np.stack(gated, axis=1), replace(recording.provenance, gated=True)
    pairs = zip(each, signals.turns, strict=True)
    return [replace(one, signal=parts[turn], provenance=known) for one, turn in pairs]


def separation_warnings(signals: LoudspeakerSignals, channels: int, chosen: bool) -> list[str]:
    """Return what the user should know about the loudspeakers of a file with these `channels`.

    `chosen` says whether the user chose one of them.
    """
    warnings: list[str] = []
    if len(signals.played) > 1 and not signals.swept:
        warnings.append(
            "The loudspeakers did not play one sweep in turns, so a fit has separated them. The "
            "predicted error leaves out that fit's own error, and so it is too low."
        )
    if chosen and channels > 1:
        alone = f"Channel {signals.channels[0]} of the excitation is taken to have played alone. "
        remedy = "If the others played too, leave out ", FieldName("excitation_channel"), "."
        warnings.append(Message(alone, *remedy))
    if 1 < len(signals.channels) < channels:
        warnings.append(
            f"Only channels {', '.join(map(str, signals.channels))} of the excitation have sound "
            "in the band. They are the measurement's loudspeakers, counted from 0."
        )
    return warnings


def first_alone(band: LowBand, sweep: ExcitationSignal, count: int, latency: float) -> LowBand:
    """Return what the first of `count` loudspeakers that play `sweep` in turns gave alone."""
    assert sweep.period is not None
    frames = whole_period(1.5 * band.top, sweep.period)
    rate = frames / sweep.period
    times = band.start + np.arange(int(len(band.coefficients) / band.rate * rate)) / rate
    cycle = sweep.at(np.arange(frames) / rate)
    parts = separate(band.at(times), rate, cycle, count, latency - band.start)
    return LowBand.of(parts[0], rate, band.top, band.start)


def _fitted(mixed: Measurement, each: list[Recording], progress: Progress) -> list[Recording]:
    """Fit all loudspeakers at once, and give each the recording less the others' fits.

    This is KRR-M with the kernel matrix K = Σ A_k G A_kᵀ. Fitting one of the results with the same
    λ0 gives that loudspeaker's part of the joint solution again.
    """
    from scipy.sparse.linalg import LinearOperator, minres

    workspace = Workspace(replace(mixed, moving=each[0]))
    system = moving_system(workspace, diffuse(Settings()), _LAMBDA0, progress)
    first, used = system.sampling, each[0].used
    weights = np.concatenate([first.weights(row)[kept] for row, kept in enumerate(used)])
    microphones = VirtualMicrophones(first.positions, weights)
    samplings = [first, *(sampling_for(one, microphones) for one in each[1:])]
    ridge, heard = _LAMBDA0 * each[0].excitation_energy, each[0].signal * used

    def fits(amplitudes: Real) -> Real:
        progress(0.5, "Separating the loudspeakers")
        rows = amplitudes.reshape(used.shape)
        return np.array(
            [a.record(multiply_each(system.gram, a.correlate(rows))) for a in samplings]
        )

    matrix = LinearOperator((used.size,) * 2, lambda a: fits(a).sum(axis=0).ravel() + ridge * a)
    solved, _ = minres(matrix, heard.ravel(), rtol=1e-9, maxiter=_MOST_ITERATIONS)
    parts = fits(solved)
    left = heard - parts.sum(axis=0)
    if np.linalg.norm(left.ravel() - ridge * solved) > _TOLERANCE * np.linalg.norm(heard):
        cause = "The fit that separates the loudspeakers did not converge. Record again with what "
        raise InputError(Message(cause, FieldName("export_excitation"), " writes."))
    return [replace(one, signal=part + left) for one, part in zip(each, parts, strict=True)]
