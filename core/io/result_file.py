"""Reading RIRs that another program estimated from a measurement, to compare them with ours.

The measurement supplies what such a file leaves out: its rate, which axis is time, and, if there
is one RIR for each reference point, the points.
"""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..base import limits
from ..base.arrays import Real
from ..base.errors import InputError, naming_file
from ..base.memory import require_reading_memory
from ..data.given_result import GivenResult
from ..data.measurement import Measurement, RirSet, named_rir_set
from ..estimators.workspace import fingerprint
from .containers import LISTERS, Variable, list_variables
from .identify import identify
from .measurement_file import load_with_warnings
from .measurement_format import KEYS
from .points import point_rows
from .reading import FilePath, first_bytes, listed, quoted
from .rir_export import resampled
from .rirs import sofa
from .rirs.stated import stated_rate
from .signatures import signature

_LAYOUT = "Save 'rirs' (points × samples), 'rir_positions' (points × 3, in metres) and 'fs'."
_Found = tuple[RirSet, float, tuple[str, ...]]
"""RIRs, their sample rate, and what was assumed about them."""


def read_result(path: FilePath, measurement: Measurement, loudspeaker: int = 0) -> GivenResult:
    """Read a result for a measurement, and bring it to the measurement's rate and length.

    Parameters
    ----------
    path : str or path
        A .mat, .npz or .npy file with a matrix of RIRs, or any file of RIRs that `load` reads.
    measurement : Measurement
        The measurement of one loudspeaker that the RIRs were estimated from.
    loudspeaker : int, optional
        Which loudspeaker to take, if the file has several.

    Raises
    ------
    InputError
        If it is not clear which array holds the RIRs, or where their points are.

    Examples
    --------
    >>> np.save("mine.npy", example_measurement.reference.rirs.T)
    >>> read_result("mine.npy", example_measurement).warnings
    ('It gives no points, so its RIRs are taken to be at the reference points, in their order.',)
    """
    with naming_file(path):
        found = _of_arrays(list_variables(path), measurement) if _holds_arrays(path) else None
        rirs, fs, warnings = found or _of_whole_file(path, loudspeaker)
        return given_result(Path(path).name, rirs, measurement, fs, warnings)


def given_result(
    name: str,
    rirs: RirSet,
    measurement: Measurement,
    fs: float | None = None,
    warnings: tuple[str, ...] = (),
) -> GivenResult:
    """Return RIRs as a result for a measurement, at its rate and length.

    Parameters
    ----------
    name : str
        What to call the result.
    rirs : RirSet
        The RIRs and their points.
    measurement : Measurement
        The measurement of one loudspeaker that they were estimated from.
    fs : float, optional
        Their sample rate in hertz. The default is the measurement's.
    warnings : tuple of str, optional
        What was assumed about them so far.

    Examples
    --------
    >>> given_result("Mine", RirSet([1, 0], (0, 0, 0)), example_measurement).warnings
    ('Its RIRs were padded from 2 to 64 samples.',)
    """
    measured, region, values = measurement.stationary, measurement.region, rirs.rirs
    if measured and np.array_equal(measured.rirs, values):
        raise InputError("It holds the measurement's own RIRs. Choose the file of your estimate.")
    gaps = np.abs(rirs.positions - rirs.positions.clip(region.lower, region.upper)).max(axis=1)
    if np.median(gaps) > max(region.size.max(), 1.0):
        raise InputError(
            "Its points lie far outside the measured region. Give them in metres, and in the "
            "measurement's axes."
        )
    if fs is not None and abs(fs / measurement.fs - 1) > 1e-9:
        values = resampled(values, fs, measurement.fs)
        warnings += (f"It was resampled from {fs:g} to {measurement.fs:g} Hz.",)
    had, length = values.shape[1], measurement.length
    if had != length:
        require_reading_memory(len(values) * length)
        values = np.pad(values[:, :length], [(0, 0), (0, max(length - had, 0))])
        how = "cut" if had > length else "padded"
        warnings += (f"Its RIRs were {how} from {had} to {length} samples.",)
    if not values.any():
        raise InputError("Its RIRs are silent. Check that the right array was saved.")
    rirs = rirs if values is rirs.rirs else RirSet(values, rirs.positions)
    return GivenResult(name, rirs, fingerprint(measurement).hex(), warnings)


def _holds_arrays(path: FilePath) -> bool:
    kind = None if Path(path).is_dir() else signature(first_bytes(path))
    return kind in LISTERS and not (kind == "hdf5" and sofa.is_sofa(path))


def _of_whole_file(path: FilePath, loudspeaker: int) -> _Found:
    if identify(path) not in ("rirs", "measurement"):
        raise InputError(f"It holds no RIRs with their points. {_LAYOUT}")
    held, warnings = load_with_warnings(path)
    held = held.loudspeaker(loudspeaker if held.loudspeakers > 1 else 0)
    if held.stationary is None:
        raise InputError(f"It holds a recording, and no estimated RIRs. {_LAYOUT}")
    return held.stationary, held.fs, warnings


def _of_arrays(variables: Mapping[str, Variable], measurement: Measurement) -> _Found | None:
    """Return the RIRs among named arrays, or None if they are of several loudspeakers."""
    ours = variables.keys() >= {"rirs", "rir_positions", "format_version"}
    if ours and len(variables["rirs"].shape) == 3 and "reference_rirs" not in variables:
        return None
    reference, warnings = measurement.reference, tuple[str, ...]()
    variables = _without_the_measurement(variables, measurement)
    found, count = _rirs_among(variables, measurement)
    require_reading_memory(found.size)
    rirs = found.read().reshape(_matrix_shape(found))
    if len(rirs) != count:
        rirs = rirs.T
    elif count == rirs.shape[1]:
        warnings += (f"{quoted(found.name)} is square, so each row is taken to be one RIR.",)
    points = _points_among(variables, count)
    if points is None:
        assert reference is not None
        points = reference.positions
        warnings += (
            "It gives no points, so its RIRs are taken to be at the reference points, in their "
            "order.",
        )
    stated = variables["fs"].read(1).item() if "fs" in variables else stated_rate(variables)
    if stated is not None and not 1 <= stated <= limits.MAX_RATE:
        raise InputError(f"'fs' is {stated:g}. Give the sample rate in hertz.")
    return (
        named_rir_set(rirs, points, found.name, "rir_positions"),
        stated or measurement.fs,
        warnings,
    )


def _without_the_measurement(
    variables: Mapping[str, Variable], measurement: Measurement
) -> Mapping[str, Variable]:
    """Leave out what a saved workspace still holds of the measurement, and join x, y and z."""
    measured, rirs, kept = measurement.stationary, variables.get("rirs"), dict(variables)
    alike = measured and rirs and rirs.shape == measured.rirs.shape
    if (
        measured
        and rirs
        and alike
        and not rirs.problem
        and np.array_equal(rirs.read(), measured.rirs)
    ):
        del kept["rirs"]
        kept.pop("rir_positions", None)
    for name in set(KEYS) - {"fs", "rirs", "rir_positions", "reference_positions"}:
        if name != "positions" or "signal" in variables:
            kept.pop(name, None)
    axes = [kept[name] for name in "xyz" if name in kept and not kept[name].problem]
    if len(axes) == 3 and all(
        max(one.shape, default=0) == axes[0].size == one.size for one in axes
    ):

        def joined() -> Real:
            return np.column_stack([one.read().ravel() for one in axes])

        kept = {name: one for name, one in kept.items() if name not in ("x", "y", "z")}
        kept["x, y, z"] = Variable("x, y, z", (axes[0].size, 3), joined)
    if not kept.keys() - {"fs", "reference_positions"}:
        raise InputError(f"It holds only a measurement, and no estimate. {_LAYOUT}")
    return kept


def _matrix_shape(variable: Variable) -> tuple[int, ...]:
    return (1, *variable.shape) if len(variable.shape) == 1 else variable.shape


def _rirs_among(
    variables: Mapping[str, Variable], measurement: Measurement
) -> tuple[Variable, int]:
    """Return the one array that has an RIR for each point, and the number of those points."""
    reference, length = measurement.reference, measurement.length
    counts = {_point_count(each) for each in variables.values()} - {0}
    counts |= {len(reference.rirs)} if reference else set()
    matrices = [
        each
        for name, each in variables.items()
        if len(_matrix_shape(each)) == 2 and name not in ("error_power", "difference_power")
    ]
    # Each of these is an array, its number of points and its number of samples.
    options = [
        (each, count, samples)
        for each in matrices
        for count, samples in dict.fromkeys([_matrix_shape(each), _matrix_shape(each)[::-1]])
        if count in counts and samples > 3 and (samples == length or count > 3)
    ]
    options = [one for one in options if one[2] == length] or options
    options = [one for one in options if not one[0].problem] or options
    options = [one for one in options if one[0].name == "rirs"] or options
    if not options:
        largest = sorted(variables.values(), key=lambda one: -one.size)[:3]
        held = [f"{quoted(one.name)} {one.problem or one.shape}" for one in largest]
        some = f"its {len(reference.rirs)} reference points or " if reference else ""
        raise InputError(
            f"It has no array with an RIR for each of {some}its own points; it holds "
            f"{', '.join(held)}. Join a grid or a cell array into one matrix. {_LAYOUT}"
        )
    if len(options) > 1:
        names = listed(list(dict.fromkeys(one[0].name for one in options)))
        raise InputError(f"It is not clear how {names} hold the result. {_LAYOUT}")
    if "complex" in (options[0][0].problem or ""):
        cause = f"{quoted(options[0][0].name)} holds complex numbers"
        raise InputError(f"{cause}. Save RIRs and not spectra, and take real() of an inverse FFT.")
    options[0][0].check()
    return options[0][0], options[0][1]


def _point_count(variable: Variable) -> int:
    """Return how many points an array holds, or 0 if it is no list of points."""
    shape = _matrix_shape(variable)
    return variable.size // 3 if len(shape) == 2 and 3 in shape and not variable.problem else 0


def _points_among(variables: Mapping[str, Variable], count: int) -> Real | None:
    lists = {name: each for name, each in variables.items() if _point_count(each) == count}
    if "rir_positions" in lists:
        lists = {"rir_positions": lists["rir_positions"]}
    elif len(lists) > 1:  # the user's own points then stand beside the measurement's
        lists.pop("reference_positions", None)
    points = [point_rows(name, each.read(3 * limits.MAX_POINTS)) for name, each in lists.items()]
    if not all(np.array_equal(each, points[0]) for each in points[1:]):
        raise InputError(
            f"It is not clear which of {listed(list(lists))} are the points. {_LAYOUT}"
        )
    return points[0] if points else None
