"""Estimating a field, predicting its error, and listing the methods."""

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any, Literal

from numpy.typing import ArrayLike

from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.base.validation import check_type, checked_progress
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.estimators import installed_faults, method_names
from sfviewer.core.estimators.engine import Engine
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.fit import fit, requested_settings
from sfviewer.core.quality.uncertainty import Uncertainty
from sfviewer.core.quality.uncertainty import uncertainty as judge
from sfviewer.wording import wording_errors

from .arguments import chosen_loudspeaker, require_measurement


def methods() -> list[str]:
    """Return the names of all methods: ours, and then your own and those of installed packages.

    Returns
    -------
    list of str

    Warns
    -----
    UserWarning
        For each installed plug-in that could not be loaded.

    Examples
    --------
    >>> import sfviewer
    >>> sfviewer.methods()[:4]
    ['krr-m', 'krr-md', 'rff-m', 'rff-md']
    """
    for fault in installed_faults().values():
        warnings.warn(fault, stacklevel=2)
    return method_names()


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
    weighting: Callable[[Any], ArrayLike] | None = None,
    lobes: Sequence[tuple[ArrayLike, float, float]] | None = None,
    loudspeaker: int | None = None,
    progress: Progress = silent,
    executor: Executor | None = None,
    **parameters: Any,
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
        `methods` also lists any plug-ins. A name may be in any case.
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
    weighting : callable, optional
        Any weighting γ for KRR or RFF, in place of `beta` and `direction`. It maps unit directions
        of travel (D, 3) to weights (D,) of 0 or more, which are scaled so that κ(r, r) = 1. It is
        called once, with directions about 1.4° apart.
    lobes : sequence of (direction, beta, weight), optional
        Up to 8 further lobes for a directional method, as in the window's Prior panel. The lobe of
        `beta` and `direction` has the weight 1.
    loudspeaker : int, optional
        Whose field to estimate, counted from 0, if the measurement has several loudspeakers. The
        default is loudspeaker 0, with a warning.
    progress : callable, optional
        Called often as ``progress(fraction, step)``. It can stop the work by raising.
    executor : concurrent.futures.Executor, optional
        Where the subbands of a long take are solved, such as a cluster's executor. The default is
        one thread for each core. A short take is solved whole, in the calling thread.
    **parameters : object
        The own parameters of a method that was added with `register_method`.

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

    A weighting that expects little sound to travel up or down:

    >>> sfviewer.estimate(take, "krr-m", weighting=lambda d: 1.1 - d[:, 2] ** 2)
    <Estimate: KRR-M, λ₀ = 0.001, own weighting; RIRs of 500 samples at 1000 Hz>
    """
    require_measurement(measurement)
    check_type("method", method, str | None, "a method's name, such as 'krr-md'")
    _require_executor(executor)
    measurement = measurement.loudspeaker(chosen_loudspeaker(measurement, loudspeaker))
    given: dict[str, Any] = {
        "lambda0": lambda0,
        "beta": beta,
        "direction": direction,
        "features": features,
    }
    given |= {"seed": seed, "weighting": weighting, "lobes": lobes}
    settings, auto = requested_settings(measurement, method, **given, **parameters)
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
    require_measurement(measurement)
    check_type("estimate", estimate, Estimate, "an Estimate, from sfviewer.estimate")
    _require_executor(executor)
    one = measurement.loudspeaker(chosen_loudspeaker(measurement, loudspeaker, [estimate]))
    return judge(Engine(one, executor=executor), estimate, checked_progress(progress))


def _require_executor(value: object) -> None:
    check_type("executor", value, Executor | None, "a concurrent.futures.Executor or None")
