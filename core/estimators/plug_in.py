"""A user's own `fit` function as a method: its parameters, and the guards around its calls."""

import hashlib
import inspect
import re
import threading
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Complex, Indices, Real
from ..base.cache import SharedCache
from ..base.chunks import chunks
from ..base.errors import InputError
from ..base.progress import Progress
from ..base.validation import check_type, checked_choice
from ..data.field import SLICE_TOLERANCE
from ..data.geometry import Plane
from ..data.measurement import Measurement
from ..data.plane_grid import PlaneGrid
from ..data.settings import Settings, checked_parameters
from .estimate import Estimate
from .method import Method
from .parameters import Parameter
from .workspace import Data, Workspace

_NAME = re.compile(r"[A-Za-z0-9][\w.-]{0,39}", re.ASCII)
_RESERVED = "measurement method weighting lobes loudspeaker progress executor"
"""These are arguments of `sfviewer.estimate` that are never passed on to a method."""
_MOST_PARAMETERS = 32
_POINTS_AT_ONCE = 512
_PROBED_PIXELS, _SMOOTH = 32, 1e-3
_images = SharedCache(256 << 20)
"""A plug-in gives all bins at once, so another frequency's picture needs no further call."""


def plug_in_method(
    name: str, fit: Callable[..., Any], data: Data, ranges: Mapping[str, Any] | None
) -> Method:
    """Return the method that `register_method` describes, after checking its arguments."""
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        raise InputError(
            f"{name!r:.60} cannot be a method's name. Use up to 40 letters, digits, hyphens, dots "
            "and underscores."
        )
    check_type("fit", fit, Callable, "a function of a measurement")
    checked_choice("data", data, ("moving", "stationary"))
    check_type("parameters", ranges, Mapping | None, "a dict such as {'radius': (0.1, 2.0)}")
    defaults, ranges = _defaults(name, fit), ranges or {}
    if unknown := [key for key in ranges if not _is_number(defaults.get(key))]:
        raise InputError(
            f"{unknown[0]!r:.40} has a range, but the 'fit' of '{name}' has no such argument with "
            f"a number as its default. Add one, as in fit(measurement, {unknown[0]!s:.40}=1.0)."
        )
    parameters = tuple(_parameter(key, value, ranges.get(key)) for key, value in defaults.items())
    own = fit.__doc__ if inspect.isfunction(fit) else None
    subtitle = (own or "").strip().partition("\n")[0].rstrip(".")[:60] or "Your own method"
    kinds = [argument.kind for argument in inspect.signature(fit).parameters.values()]
    takes_any = inspect.Parameter.VAR_KEYWORD in kinds
    fitting = partial(_fit, name, fit, parameters, takes_any)
    marks = {"portable": False, "takes_any": takes_any}
    return Method(name.lower(), name, subtitle, "plug-in", data, fitting, parameters, None, **marks)


def _defaults(name: str, fit: Callable[..., Any]) -> dict[str, Any]:
    """Return the arguments of `fit` that settings can hold. Any others keep their defaults."""
    try:
        signature = inspect.signature(fit)
        signature.bind("measurement")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The 'fit' of '{name}' cannot be called as fit(measurement): {error}. Give it the "
            "measurement as its first argument, and a default for every other."
        ) from None
    defaults = {
        key: argument.default
        for key, argument in list(signature.parameters.items())[1:]
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
        and (_is_number(argument.default) or isinstance(argument.default, str | bool | None))
    }
    if taken := [key for key in defaults if key in _RESERVED.split()]:
        raise InputError(f"sfviewer itself uses the name '{taken[0]}'. Rename that parameter.")
    if len(defaults) > _MOST_PARAMETERS:
        raise InputError(
            f"'{name}' has {len(defaults)} parameters. Use {_MOST_PARAMETERS} at most."
        )
    return defaults | dict(checked_parameters(defaults))  # in the order of the signature


def _is_number(value: Any) -> bool:
    numeric = isinstance(value, int | float | np.integer | np.floating)
    return numeric and not isinstance(value, bool) and abs(float(value)) < 1e100


def _parameter(name: str, default: Any, ends: Any) -> Parameter:
    if not _is_number(default):
        return Parameter(name, default, name, name)
    if ends is None:
        low, high = (default / 10, default * 10) if default > 0 else (2 * default, 1.0 - default)
        whole, limits = False, Parameter.limits
        if isinstance(default, int):  # its slider gives whole numbers, but any may be typed
            low, high = min(2 * default, 1, default), max(4 * default, 10)
    else:
        pair = isinstance(ends, tuple | list) and len(ends) == 2 and all(map(_is_number, ends))
        if not (pair and ends[0] <= default <= ends[1] and ends[0] < ends[1]):
            raise InputError(
                f"The range of '{name}' is {ends!r:.40}. Give (low, high), with its default of "
                f"{default:g} between them."
            )
        low, high = limits = float(ends[0]), float(ends[1])
        whole = all(isinstance(value, Integral) for value in (default, *ends))
    log = low > 0 and high / low > 99.9
    spread = (np.geomspace if log else np.linspace)(low, high, 9)
    usual = [round(x) if isinstance(default, int) else float(f"{x:.3g}") for x in spread.tolist()]
    usual = list(dict.fromkeys(min(max(value, low), high) for value in usual))
    return Parameter(name, default, name, name, (low, high), limits, log, whole, tuple(usual))


def described_error(error: BaseException) -> str:
    """Return a sentence that gives an error in a user's code, and the line that raised it."""
    if isinstance(error, InputError):
        return str(error)
    ours = str(Path(__file__).parents[1])
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith((ours, "<frozen")) and "importlib" not in frame.filename
    ]
    # The deepest frame of the file that was entered first is the user's, and not a library's.
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    text = f": {str(error)[:300].rstrip('.')}" if str(error) else ""
    return f"{type(error).__name__}{text}{place}."


@contextmanager
def _blaming(label: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        cause = f"The method '{label}' failed: {described_error(error)}"
        raise InputError(f"{cause} Mend it, or choose another method.") from error


def _fit(
    label: str,
    fit: Callable[..., Any],
    parameters: tuple[Parameter, ...],
    takes_any: bool,
    workspace: Workspace,
    settings: Settings,
    progress: Progress,
) -> Estimate:
    given = dict(settings.parameters)
    values = {each.name: each.checked(given.pop(each.name, each.default)) for each in parameters}
    for each in parameters:
        if isinstance(each.default, int) and each.span and values[each.name] % 1 == 0:
            values[each.name] = int(values[each.name])
    unused = [] if takes_any else list(given)  # they are of an earlier version of the method
    with _blaming(label):
        rirs_at = fit(workspace.measurement, **values, **(given if takes_any else {}))
    if not callable(rirs_at):
        raise InputError(
            f"The method '{label}' returned {type(rirs_at).__name__}. Its 'fit' must return a "
            "function from points (E, 3) to RIRs (E, L)."
        )
    estimate = PlugInEstimate(workspace.measurement, settings, label, rirs_at)
    estimate.warnings += tuple(f"{label} no longer has the parameter '{name}'." for name in unused)
    # A wrong shape is then the fit's fault, and not that of each picture. One count could be L.
    for count in (1, 2):
        estimate.spectra(workspace.measurement.region.even_points(count), None, progress)
    return estimate


class PlugInEstimate(Estimate):
    """The field that a plug-in's function `rirs_at` gives. It is called by one thread at a time."""

    def __init__(
        self,
        measurement: Measurement,
        settings: Settings,
        label: str,
        rirs_at: Callable[[Real], Any],
    ) -> None:
        super().__init__(measurement, settings)
        self._label, self._rirs_at, self._lock = label, rirs_at, threading.Lock()
        self._key = object()
        self._smooth: dict[Plane, bool] = {}

    def is_smooth_on(self, plane: Plane) -> bool:
        """Nothing is known of a plug-in's field, so an interpolated image is checked at pixels."""
        if plane not in self._smooth:
            grid = PlaneGrid.on(plane, self.wavenumbers[-1], SLICE_TOLERANCE)
            across, up = plane.pixel_centres()
            rows, columns = np.random.default_rng(0).integers(
                plane.pixels, size=(2, _PROBED_PIXELS)
            )
            pixels = plane.points(across, up).reshape(len(up), len(across), 3)[rows, columns]
            exact, every = self.spectra(pixels), np.arange(len(self.frequencies))
            weights = grid.to_rows[rows, :, None] * grid.to_columns[columns, None]
            coarse = self._kept(grid.points, lambda *_: None)[:, every] * self.measured_bins
            error = np.linalg.norm(weights.reshape(len(rows), -1) @ coarse - exact)
            self._smooth[plane] = bool(error <= _SMOOTH * np.linalg.norm(exact))
        return self._smooth[plane]

    def _grid(self, plane: Plane, wavenumber: float) -> PlaneGrid:
        return super()._grid(plane, self.wavenumbers[-1])

    def _spectra(self, points: Real, bins: Indices, progress: Progress) -> Complex:
        if len(bins) < len(self.frequencies) and 16 * len(points) * self.length < 256 << 20:
            return self._kept(points, progress)[:, bins]
        return self._evaluated(points, bins, progress)

    def _kept(self, points: Real, progress: Progress) -> Complex:
        key = self._key, hashlib.sha256(points.tobytes()).digest()
        every = np.arange(len(self.frequencies))
        return _images.get(key, lambda: self._evaluated(points, every, progress))

    def _evaluated(self, points: Real, bins: Indices, progress: Progress) -> Complex:
        spectra = np.empty((len(points), len(bins)), complex)
        for part in chunks(len(points), 1, _POINTS_AT_ONCE, progress, "Evaluating"):
            spectra[part] = np.fft.rfft(self._rirs(points[part]))[:, bins]
        return spectra

    def _rirs(self, points: Real) -> Real:
        with self._lock, _blaming(self._label):
            rirs = np.array(self._rirs_at(points.copy()))
        wanted, fault = (len(points), self.length), ""
        if rirs.dtype.kind not in "fiu":
            fault = "complex numbers" if rirs.dtype.kind == "c" else "something other than numbers"
        elif rirs.shape != wanted:
            fault = f"an array of shape {rirs.shape}"
        elif not (finite := np.isfinite(rirs).all(axis=1)).all():
            where = ", ".join(f"{part:.3g}" for part in points[finite.argmin()])
            raise InputError(
                f"The method '{self._label}' returned NaN or infinite values at ({where}) m. It "
                "must give an RIR at every point, also outside its microphones."
            )
        if fault:
            raise InputError(
                f"The method '{self._label}' returned {fault} for points of shape {points.shape}. "
                f"It must return real, finite RIRs of shape (E, L) = {wanted}."
            )
        return rirs.astype(float)
