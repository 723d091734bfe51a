"""The functions of the Python interface."""

import os
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, Literal

from numpy.typing import ArrayLike

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.base.validation import check_type, checked_progress
from sfviewer.core.data.loudspeakers import unchosen_warnings
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.fit import fit, requested_settings
from sfviewer.core.io import measurement_file
from sfviewer.core.io.reading import FilePath
from sfviewer.core.quality.uncertainty import Uncertainty
from sfviewer.core.quality.uncertainty import uncertainty as judge
from sfviewer.core.simulation.presets import find_scene
from sfviewer.core.simulation.simulate import simulate as simulate_scene
from sfviewer.wording import for_the_terminal, wording_errors


@wording_errors()
def load(path: FilePath) -> Measurement:
    """Read a measurement from a file.

    Parameters
    ----------
    path : str or path
        A measurement file (.npz or .mat), a project, a RoMMS take, or stationary RIRs that come
        with their positions and sample rate, such as a SOFA file.

    Returns
    -------
    Measurement

    Raises
    ------
    InputError
        If the file cannot be used. The message gives the file, the cause and the remedy.

    Warns
    -----
    UserWarning
        For each thing that had to be assumed or left out to read another program's file.

    Examples
    --------
    >>> import sfviewer
    >>> one = sfviewer.RirSet(rirs=[[1.0, 0.5, 0.25]], positions=[[0.0, 0.0, 1.2]])
    >>> sfviewer.save("room.npz", sfviewer.Measurement(1000, stationary=one))
    >>> sfviewer.load("room.npz").stationary.positions
    array([[0. , 0. , 1.2]])
    """
    _require_path("path", path)
    measurement, doubts = measurement_file.load_with_warnings(path)
    for doubt in doubts:
        warnings.warn(f"{os.fspath(path)}: {for_the_terminal(doubt)}", stacklevel=3)
    return measurement


@wording_errors()
def save(path: FilePath, measurement: Measurement) -> None:
    """Write a measurement to a file. If that fails, any existing file is left as it was.

    Parameters
    ----------
    path : str or path
        The file to write. Its suffix, .npz or .mat, chooses the format.
    measurement : Measurement
        What to write, including any reference RIRs.

    Raises
    ------
    InputError
        If the suffix is not known or the file cannot be written.

    Examples
    --------
    >>> import sfviewer
    >>> one = sfviewer.RirSet(rirs=[[1.0, 0.5, 0.25]], positions=[[0.0, 0.0, 1.2]])
    >>> sfviewer.save("room.mat", sfviewer.Measurement(1000, stationary=one))
    >>> sfviewer.load("room.mat").fs
    1000.0
    """
    _require_path("path", path)
    _require_measurement(measurement)
    measurement_file.save(path, measurement)


@wording_errors()
def simulate(
    preset: FilePath = "paper",
    *,
    seed: int | None = None,
    progress: Progress = silent,
    **changes: Any,
) -> Measurement:
    """Simulate a measurement in a shoebox room.

    Parameters
    ----------
    preset : str or path, optional
        The name of a preset, or a scene's .json file. The default is the paper's scene.
    seed : int, optional
        Seeds everything that is random in the scene, such as its noise. The default is the
        scene's own seed.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.
    **changes : object
        New values for any keys of a scene's file, in the same form: for example ``rt60=0.4``,
        ``absorption=1``, ``more_sources=[(2, 1, 0)]`` or ``paths=[{"shape": "circle"}]``.

    Returns
    -------
    Measurement
        Its `reference` holds the true RIRs at points that fill the region.

    Raises
    ------
    InputError
        If there is no such preset or key, or the scene cannot be simulated.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.simulate("paper", seed=1)
    >>> take.fs, take.moving.signal.shape  # one microphone moved for 8 s
    (1000.0, (1, 8000))
    >>> sfviewer.simulate("paper", absorption=1, samples=2000).moving.signal.shape
    (1, 2000)
    """
    _require_path("preset", preset)
    scene = find_scene(preset).with_keys(changes if seed is None else {**changes, "seed": seed})
    return simulate_scene(scene, checked_progress(progress)).measurement


@wording_errors()
def estimate(
    measurement: Measurement,
    method: str | None = None,
    *,
    lambda0: float | Literal["auto"] | None = None,
    beta: float | ArrayLike | Literal["auto"] | None = None,
    direction: ArrayLike | Literal["auto"] | None = None,
    features: int | Sequence[int] | None = None,
    seed: int | None = None,
    loudspeaker: int | None = None,
    progress: Progress = silent,
    executor: Executor | None = None,
) -> Estimate:
    """Estimate the sound field, so that its RIRs can be evaluated at any point.

    A setting that is "auto" gets the value with the least predicted error, which is found without
    any reference RIRs. That error is taken from 20 Hz (or 0.02 fs, if lower) to 0.48 fs.

    Parameters
    ----------
    measurement : Measurement
        What the microphones recorded.
    method : str, optional
        "krr-m", "krr-md", "rff-m", "rff-md", "spatial-spectrum" or "krr-ml" for moving
        microphones; "krr-s", "krr-sd", "rff-s", "rff-sd", "nearest" or "krr-sl" for stationary
        ones. KRR is exact kernel ridge regression, and RFF approximates it with random Fourier
        features. A final "d" means directional, and a final "l" that the weighting is learned,
        which is our extension. "auto" picks a method by its predicted error, and tunes the
        settings that are not given. The default is KRR, on the moving microphones if there are
        any. It is directional if the source is known or `beta` or `direction` is given.
    lambda0 : float or "auto", optional
        The regularisation λ0, about 1 / SNR as a ratio of powers. The default is 1e-3.
    beta : float, array_like of shape (bins,) or "auto", optional
        How strongly a directional method favours `direction`; 0 is diffuse. The default is 2.
        An array has one value for each of ``measurement.frequencies``.
    direction : array_like of shape (3,) or (bins, 3), or "auto", optional
        The direction η in which the sound travels. The default points from the source to the
        region's centre. If the source is unknown, η is found from the recording, with a warning.
    features : int or sequence of int of shape (bins,), optional
        The number of random features in each bin, for the RFF methods. The default is 16.
    seed : int, optional
        Seeds the random features. The default is 0.
    loudspeaker : int, optional
        Whose field to estimate, counted from 0, if the measurement has several loudspeakers. The
        default is loudspeaker 0, with a warning.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.
    executor : concurrent.futures.Executor, optional
        Where the subbands of a long take are solved, such as a cluster's executor. The default is
        one thread for each core. A short take is solved whole, in the calling thread.

    Returns
    -------
    Estimate
        Its `at` method gives RIRs, and its `settings` hold the values that were used.

    Raises
    ------
    InputError
        If an argument is not valid, the measurement lacks the microphones that `method` needs, or
        the solve does not fit in memory.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.simulate("paper")
    >>> field = sfviewer.estimate(take, "krr-md", lambda0=1e-3, beta=2)
    >>> rirs = field.at(take.reference.positions)
    >>> round(sfviewer.nmse(rirs, take.reference.rirs, take.fs, band=(20, 480)))  # dB
    -13
    """
    _require_measurement(measurement)
    check_type("method", method, str | None, "a method's name, such as 'krr-md'")
    _require_executor(executor)
    for warning in unchosen_warnings(measurement, loudspeaker):
        warnings.warn(str(warning), stacklevel=3)
    measurement = measurement.loudspeaker(0 if loudspeaker is None else loudspeaker)
    given = {"lambda0": lambda0, "beta": beta, "direction": direction}
    settings, auto = requested_settings(measurement, method, features=features, seed=seed, **given)
    engine = Engine(measurement, executor=executor)
    return fit(engine, settings, auto, checked_progress(progress))


@wording_errors()
def uncertainty(
    measurement: Measurement,
    estimate: Estimate,
    *,
    loudspeaker: int | None = None,
    progress: Progress = silent,
    executor: Executor | None = None,
) -> Uncertainty:
    """Predict the error of an estimate from the measurement alone, without reference RIRs.

    The first call for a measurement learns an error model, which takes as long as several
    estimates. The model is kept for as long as that `Measurement` object lives, and "auto"
    settings share it. To compare with measured RIRs, use the `difference` that `at` gives.

    Parameters
    ----------
    measurement : Measurement
        The measurement that `estimate` was made from, or one with the same microphone data.
    estimate : Estimate
        A result of `sfviewer.estimate`.
    loudspeaker : int, optional
        Which of several loudspeakers, counted from 0. The default is the one that `estimate` is of.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.
    executor : concurrent.futures.Executor, optional
        Where the subbands of a long take are solved, as in `estimate`.

    Returns
    -------
    Uncertainty
        The predicted error in one sentence, over the region, and at any point.

    Raises
    ------
    InputError
        If the estimate was made from another measurement or another loudspeaker.

    Examples
    --------
    >>> import sfviewer
    >>> take = sfviewer.simulate("paper")
    >>> expected = sfviewer.uncertainty(take, sfviewer.estimate(take, "krr-sd"))
    >>> expected.summary()
    'Good to −10 dB up to ... Hz in 80% of the region.'
    """
    _require_measurement(measurement)
    check_type("estimate", estimate, Estimate, "an Estimate, from sfviewer.estimate")
    _require_executor(executor)
    if loudspeaker is not None:
        measurement = measurement.loudspeaker(loudspeaker)
    for one in measurement.each_loudspeaker:
        engine = Engine(one, executor=executor)
        if estimate.fingerprint == engine.fingerprint(estimate.settings.method):
            return judge(engine, estimate, checked_progress(progress))
    other = "measurement" if loudspeaker is None else "measurement or loudspeaker"
    raise InputError(f"The estimate is of another {other}. Give the one it was made from.")


def _require_measurement(value: object) -> None:
    check_type("measurement", value, Measurement, "a Measurement, from sfviewer.load or simulate")


def _require_executor(value: object) -> None:
    check_type("executor", value, Executor | None, "a concurrent.futures.Executor or None")


def _require_path(name: str, value: object) -> None:
    check_type(name, value, str | os.PathLike, "a name, as text or a Path")
