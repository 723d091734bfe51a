"""Reading, writing and simulating measurements."""

import os
import warnings
from typing import Any

from numpy.typing import ArrayLike

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress, silent
from sfviewer.core.base.validation import checked_points, checked_progress
from sfviewer.core.data.measurement import Measurement, RirSet
from sfviewer.core.estimators.estimate import Estimate
from sfviewer.core.io import measurement_file
from sfviewer.core.io.reading import FilePath
from sfviewer.core.io.rir_export import check_export_path, export_rirs
from sfviewer.core.simulation.presets import find_scene
from sfviewer.core.simulation.simulate import simulate as simulate_scene
from sfviewer.wording import for_the_terminal, wording_errors

from .arguments import require_measurement, require_path
from .simulated import remember_scene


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
    require_path("path", path)
    measurement, doubts = measurement_file.load_with_warnings(path)
    for doubt in doubts:
        warnings.warn(f"{os.fspath(path)}: {for_the_terminal(doubt)}", stacklevel=3)
    return measurement


@wording_errors()
def save(
    path: FilePath, measurement: Measurement | Estimate, points: ArrayLike | None = None
) -> None:
    """Write a measurement, or an estimate's RIRs. A failure leaves any existing file as it was.

    Parameters
    ----------
    path : str or path
        The file to write. Its suffix, .npz or .mat, chooses the format. An estimate may also be
        written as .sofa or .wav.
    measurement : Measurement or Estimate
        What to write. A measurement is written with any reference RIRs.
    points : array_like, shape (E, 3), optional
        For an estimate, the positions in metres at which its RIRs are written. The file has them
        as "rir_positions", beside "rirs" and "fs". Compare > Add from file reads it.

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
    >>> field = sfviewer.estimate(sfviewer.simulate("paper"))
    >>> sfviewer.save("field.npz", field, [[0, 0, 0], [0.1, 0, 0]])
    """
    require_path("path", path)
    if isinstance(measurement, Estimate):
        if points is None:
            raise InputError("An estimate is saved at some points. Give them, as an array (E, 3).")
        check_export_path(path)
        places = checked_points("points", points)
        export_rirs(path, measurement.measurement, RirSet(measurement.at(places), places))
        return
    if points is not None:
        raise InputError("'points' is for saving an estimate. Leave it out.")
    require_measurement(measurement)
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
    require_path("preset", preset)
    scene = find_scene(preset).with_keys(changes if seed is None else {**changes, "seed": seed})
    return remember_scene(simulate_scene(scene, checked_progress(progress)).measurement, scene)
