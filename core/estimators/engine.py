"""Fitting and scoring one measurement, reusing the work that a change of settings leaves valid."""

import hashlib
import time
from collections.abc import Hashable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.errors import FieldName, InputError, Message
from ..base.memory import TooLarge
from ..base.progress import Progress, portion, silent
from ..data.measurement import Measurement
from ..data.metrics import Score
from ..data.settings import Settings
from ..kernels.base import ROUGH_ERROR, mix
from ..numerics.virtual import VirtualMicrophones, virtual_microphones
from ..solvers.choice import Cost
from ..solvers.sampling import virtual_tolerance
from ..solvers.subbands.layout import SubbandLayout
from . import METHODS, Data, method_named, method_of, ridge_method
from .cost import Offer, cost_of, has_smooth_kernel, moving_cost, smaller_jobs
from .estimate import Estimate, KernelEstimate, require_spectra_memory
from .given import GivenEstimate
from .previews import Previews, Watch
from .scoring import Scorer
from .subbands import fit_in_subbands
from .workspace import Workspace, fingerprint

_POINTS_TOLERANCE = 1e-9
"""The variance left unexplained when many points are interpolated from a few of them."""
_STORED_BYTES = 128 << 20
_WORTH_A_FORECAST = 5.0
"""A fit that is forecast to take more seconds than this shows its forecast with its progress."""
_WORTH_A_PREVIEW = 0.05


class Engine:
    """Fits one measurement with settings that are fully decided, and caches what fits share.

    `core.fit` adds automatic settings and the search for an unknown direction. Use an engine
    from one thread at a time. Its estimates can be read from any thread.

    Parameters
    ----------
    measurement : Measurement
        What to fit.
    interactive : bool, optional
        Whether λ is likely to be moved, which makes a slower first fit worth quicker moves.
    executor : concurrent.futures.Executor, optional
        Where the subbands of a long take are solved. The default is one thread for each core.

    Examples
    --------
    >>> engine = Engine(example_measurement)
    >>> krr, nearest = (engine.fit(Settings(method)) for method in ("krr-sd", "nearest"))
    >>> engine.score(krr).nmse_db() < engine.score(nearest).nmse_db()
    True
    """

    def __init__(
        self, measurement: Measurement, interactive: bool = False, executor: Executor | None = None
    ) -> None:
        self.measurement = measurement
        self.workspace = Workspace(measurement, interactive, executor)
        self._costs: dict[Hashable, Cost] = {}
        self._fingerprints: dict[Data, bytes] = {}

    def unavailable(self, method: str) -> str | None:
        """Return the reason why this measurement cannot use `method`, or None if it can."""
        try:
            chosen = method_named(method)
        except InputError as error:
            return str(error)
        if getattr(self.measurement, chosen.data) is not None:
            return None
        others = ", ".join(each.name for each in list(METHODS.values()) if each.data != chosen.data)
        return (
            f"{chosen.label} needs {chosen.data} microphones, and this measurement has none. "
            f"Choose from {others}."
        )

    def require(self, method: str) -> None:
        """Raise `InputError` if this measurement cannot use `method`."""
        if reason := self.unavailable(method):
            raise InputError(reason)

    def fingerprint(self, method: str) -> bytes:
        """Return a hash of the rate and of the microphones' data that `method` fits."""
        data = method_named(method).data
        if data not in self._fingerprints:  # hashed once, since every move of a slider asks
            self._fingerprints[data] = fingerprint(self.measurement, data)
        return self._fingerprints[data]

    def resolved(self, settings: Settings) -> Settings:
        """Return `settings` with the source's direction, if they have none of their own.

        Raises `InputError` if they cannot be fitted as they are. `core.fit` finds an unknown
        direction before it gets here.
        """
        self.require(settings.method)
        if settings.direction is None:
            settings = replace(settings, direction=self.measurement.source_direction)
        method = method_of(settings)
        if method.uses_beta and settings.direction is None and np.any(settings.beta):
            diffuse = ridge_method(method.data, random=method.uses_features)
            raise InputError(
                f"{method.label} needs the direction in which the sound travels, and the source's "
                f"position is unknown. Give a direction, or use {diffuse.name}."
            )
        return settings

    def cost(self, settings: Settings, progress: Progress = silent) -> Cost:
        """Forecast the memory and time that a first fit with `settings` takes."""
        method = method_of(settings)
        if method.kind in ("plug-in", "given"):  # nothing is known of their cost
            return Cost(0, 0.0, True, 0)
        if method.data == "moving" and self.measurement.moving:
            return moving_cost(self.workspace.solver_choice, settings, progress)
        # A job that fitted in memory once still does: this engine's cache holds that memory.
        key = method.kind, method.uses_lambda, virtual_tolerance(settings.lambda0)
        if key not in self._costs or not self._costs[key].fits:
            self._costs[key] = cost_of(self.measurement, settings, progress=progress)
        return self._costs[key]

    def affordable_cost(self, settings: Settings, progress: Progress = silent) -> Cost:
        """Return `cost`, or raise `TooLarge` and offer smaller jobs if memory is too short."""
        cost = self.cost(settings, progress)
        if not cost.fits:
            advice = _advice(smaller_jobs(self.measurement, settings, progress))
            cause = f"This solve would take {cost}, which does not fit on this machine. "
            raise TooLarge(Message(cause, advice))
        return cost

    def fit(
        self,
        settings: Settings,
        progress: Progress = silent,
        watch: Watch | None = None,
        draft: bool = False,
    ) -> Estimate:
        """Return the estimate for `settings`. Raises `InputError` if they cannot be used.

        Unless the fit is very quick, `watch` is shown parts of the estimate before it is finished.
        Subbands that miss their tolerance are solved again more exactly, but not for a `draft`.
        """
        started = time.perf_counter()
        settings = self.resolved(settings)
        method, cost = method_of(settings), self.affordable_cost(settings, progress)
        note = f" ({cost})" if cost.seconds > _WORTH_A_FORECAST else ""
        prior = method.prior(settings) if method.prior else None
        kernel = prior.kernel(self.workspace) if prior else None
        previews = None
        if watch and kernel and cost.seconds > _WORTH_A_PREVIEW:
            previews = Previews(self.workspace, settings, kernel, watch)

        def report(fraction: float, step: str) -> None:
            progress(fraction, step + note)
            if previews:
                previews.follow(lambda *_: progress(fraction, step + note))

        report(0, "Solving")
        ways: Iterable[SubbandLayout | None] = [None]
        if kernel and cost.layout:
            ways = self.workspace.solver_choice.ways(settings.lambda0, has_smooth_kernel(settings))
        for layout in ways:
            if kernel and layout:
                estimate: Estimate = fit_in_subbands(
                    self.workspace, settings, kernel, layout, report, previews
                )
            else:
                estimate = method.fit(self.workspace, settings, report)
            if not estimate.warnings or (draft and estimate.converged):
                break
            note = " (again, more exactly)"
        if prior:
            estimate.warnings += prior.warnings(self.measurement)
        if isinstance(estimate, GivenEstimate) and self.measurement.reference:
            estimate.warnings += estimate.coverage(self.measurement.reference.positions)
        estimate.fingerprint = self.fingerprint(settings.method)
        estimate.description = method.caption(settings)
        estimate.seconds = time.perf_counter() - started
        return estimate

    def spectra(self, estimate: Estimate, points: Real, progress: Progress = silent) -> Complex:
        """Return `estimate.spectra(points)` as (E, bins), faster for many or repeated points."""
        require_spectra_memory(len(points), len(self.measurement.frequencies))
        if not isinstance(estimate, KernelEstimate):
            return estimate.spectra(points, None, progress)
        few = self._few(points, _most_virtual(estimate, points), portion(progress, 0, 0.3))
        targets = points if few is None else few.positions
        bins = np.arange(len(estimate.weights))
        values = self._field(estimate, bins, targets, portion(progress, 0.3, 1))
        return values if few is None else mix(few.weights, values)

    def score(self, estimate: Estimate, progress: Progress = silent) -> Score | None:
        """Return the error against the measurement's reference RIRs, or None if it has none."""
        reference = self.measurement.reference
        if reference is None:
            return None
        if not isinstance(estimate, KernelEstimate):
            return self.score_of(self.spectra(estimate, reference.positions, progress))
        require_spectra_memory(len(reference.positions), len(estimate.frequencies))
        most = _most_virtual(estimate, reference.positions)

        def prepare() -> Scorer:
            few = self._few(reference.positions, most, portion(progress, 0, 0.2))
            report = portion(progress, 0.2, 0.3)
            return Scorer(self.measurement, few, _POINTS_TOLERANCE, most, report)

        scorer = self.workspace.cache.get(("scorer", most), prepare)
        score = scorer.score(partial(self._field, estimate), portion(progress, 0.3, 1))
        return score.only(estimate.measured_bins)

    def score_of(self, spectra: Complex) -> Score:
        """Score `spectra` (E, bins) at the reference positions, within the measured band."""
        measurement, reference = self.measurement, self.measurement.reference
        assert reference is not None
        known = np.isfinite(spectra[:, 0])  # a given result may lack some points
        truth = reference.spectra
        if not known.all():
            spectra, truth = spectra[known], truth[known]
        score = Score.of(spectra, truth, measurement.fs, measurement.length)
        return score.only(measurement.measured_bins)

    def _few(self, points: Real, most: int, progress: Progress) -> VirtualMicrophones | None:
        wavenumber = self.measurement.wavenumbers[-1]
        return self.workspace.cache.get(
            ("points", hashlib.sha256(points.tobytes()).digest(), most),
            lambda: virtual_microphones(points, wavenumber, _POINTS_TOLERANCE, most, progress),
        )

    def _field(
        self,
        estimate: KernelEstimate,
        bins: Indices,
        points: Real,
        progress: Progress,
        slack: Real | None = None,
    ) -> Complex:
        """Return the spectra (points, bins), which may be wrong by `slack` in each bin.

        The kernel's values are kept for other values of λ.
        """
        kernel, centres, weights = estimate.kernel, estimate.centres, estimate.weights[bins]
        # The weights amplify the kernel's error, and they grow as λ falls.
        errors = ROUGH_ERROR * np.linalg.norm(weights, axis=1) * (bins != kernel.nyquist)
        rough = slack is not None and bool(np.all(errors <= slack))
        make = partial((kernel.rough() if rough else kernel).synthesis, bins, points, centres)
        place = hashlib.sha256(points.tobytes() + centres.tobytes()).digest()
        # A score stores several bands, which must all find room.
        limit = _STORED_BYTES if len(bins) == len(estimate.weights) else _STORED_BYTES // 4
        stored = self.workspace.cache.recent(
            ("synthesis", place, bins.tobytes(), rough),
            kernel,
            lambda: make().stored(limit, portion(progress, 0, 0.6)),
        )
        return (stored or make())(weights, portion(progress, 0.6, 1)).T


def _most_virtual(estimate: KernelEstimate, points: Real) -> int:
    """Return the number of virtual microphones above which evaluating all `points` is as quick."""
    return min(len(points) // 3, 25 * len(estimate.centres), 1200)


def _advice(offers: list[Offer]) -> str:
    if not offers:
        return "Check that positions are in metres."
    parts: list[str | FieldName] = []
    for offer in offers:
        parts += [" or ", offer.field]
    return Message(f"What would fit: {', or '.join(map(str, offers))}. Use ", *parts[1:], ".")
