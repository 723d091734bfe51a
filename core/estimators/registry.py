"""The table of methods: ours, those that a script registers, and those of installed packages.

A package offers a method by an entry point in the group "sfviewer.methods". Packages are imported
only when a method that is not ours may be wanted.
"""

import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

from ..base.errors import InputError
from ..base.validation import check_type
from ..data.settings import Settings
from .built_in import BUILT_IN, GIVEN
from .method import Method
from .parameters import BETA, DIRECTION, LOBES, WEIGHTING
from .plug_in import described_error, plug_in_method
from .workspace import Data

ENTRY_POINTS = "sfviewer.methods"
METHODS = {method.name: method for method in BUILT_IN}
"""The methods that users can choose, by name. `method_names` adds the installed ones first."""
_GIVEN = {method.name: method for method in GIVEN}
listeners: list[Callable[[], object]] = []
"""Each is called after a method has been registered, on the thread that did so."""
_lock = threading.RLock()
_faults: dict[str, str] | None = None


def register_method(
    name: str,
    fit: Callable[..., Any],
    *,
    data: Data = "moving",
    parameters: Mapping[str, tuple[float, float]] | None = None,
) -> None:
    """Add your own estimation method, or replace one that you added before.

    It then works wherever a method's name does: in `estimate`, and in the window that `show` opens,
    with a slider for each parameter. For the commands, offer it as a package's entry point.

    Parameters
    ----------
    name : str
        Up to 40 letters, digits, hyphens, dots and underscores. Their case does not matter.
    fit : callable
        ``fit(measurement, **parameters)`` returns a function from points (E, 3) in metres to RIRs
        (E, L). The measurement has one loudspeaker, and no reference RIRs. Each further argument
        of `fit` is a parameter, and needs a default. One whose default is a number gets a slider.
    data : {"moving", "stationary"}, optional
        The microphones that the method needs.
    parameters : mapping of str to (low, high), optional
        The range of each parameter that has one. If both ends and the default are integers, it is
        a whole number. A positive range of two decades or more has a logarithmic slider. Without
        a range, a parameter takes any value, and its slider lies about its default.

    Raises
    ------
    InputError
        If the name is one of sfviewer's own, or a parameter is not declared as described here.

    Examples
    --------
    >>> import numpy as np
    >>> import sfviewer
    >>> def fit(measurement, gain=1.0):
    ...     mean = gain * measurement.stationary.rirs.mean(axis=0)
    ...     return lambda points: np.tile(mean, (len(points), 1))
    >>> sfviewer.register_method("mean", fit, data="stationary", parameters={"gain": (0, 2)})
    >>> sfviewer.estimate(sfviewer.simulate("paper"), "mean", gain=0.5)
    <Estimate: mean, gain = 0.5; RIRs of 500 samples at 1000 Hz>
    """
    method = plug_in_method(name, fit, data, parameters)
    if method.name == "auto" or any(method.name == ours.name for ours in BUILT_IN):
        raise InputError(f"'{method.name}' is one of sfviewer's own methods. Choose another name.")
    METHODS[method.name] = method
    for listener in listeners:
        listener()


def installed_faults() -> dict[str, str]:
    """Load the installed packages' methods, once. Return a message for each that failed, by name.

    Importing a package can be slow, so the window calls this in a worker.

    Examples
    --------
    >>> "krr-md" in installed_faults()
    False
    """
    from importlib.metadata import entry_points

    global _faults
    with _lock:
        if _faults is None:
            _faults, registered = {}, dict(METHODS)
            for entry in entry_points(group=ENTRY_POINTS):
                try:
                    _load(entry.name, entry.load())
                except (Exception, SystemExit) as error:
                    _faults[entry.name.lower()] = (
                        f"The plug-in '{entry.name}' ({entry.value}) could not be loaded: "
                        f"{described_error(error)} Mend its package, or uninstall it."
                    )
            installed = {name: replace(each, portable=True) for name, each in METHODS.items()}
            METHODS.update(installed | registered)  # what a script registered takes precedence
        return _faults


def _load(name: str, found: Any) -> None:
    """An entry point is a module that registers methods, or else a `fit` function."""
    if not isinstance(found, ModuleType) and name.lower() not in METHODS:
        register_method(name, found)
    elif name.lower() not in METHODS or METHODS[name.lower()].kind != "plug-in":
        raise InputError(f"It does not register a method of its own with the name '{name}'.")


def method_names() -> list[str]:
    """Return the names of all methods, with ours first.

    Examples
    --------
    >>> method_names()[:2]
    ['krr-m', 'krr-md']
    """
    installed_faults()
    return list(METHODS)


def method_named(name: str) -> Method:
    """Return the method of a name, or raise an `InputError` that says why there is none.

    Parameters
    ----------
    name : str
        The name, in any case.

    Examples
    --------
    >>> method_named("KRR-md").label
    'KRR-MD'
    """
    check_type("method", name, str, "a method's name, such as 'krr-md'")
    name = name.lower()
    if found := METHODS.get(name) or _GIVEN.get(name):
        return found
    fault = installed_faults().get(name)
    if name not in METHODS:
        raise InputError(
            fault
            or f"There is no method {name!r:.44}. If it is a plug-in, install or register it. "
            f"Otherwise choose from {', '.join(METHODS)}."
        )
    return METHODS[name]


def method_of(settings: Settings) -> Method:
    """Return the method of some settings. A weighting takes the place of its β, η and lobes.

    Parameters
    ----------
    settings : Settings

    Examples
    --------
    >>> method_of(Settings("krr-md", weighting=lambda d: 1 + d[:, 0])).used_settings
    ['lambda0', 'weighting']
    """
    method = method_named(settings.method)
    if settings.weighting is None or method.kind != "ridge":
        return method
    others = (each for each in method.parameters if each not in (BETA, DIRECTION, LOBES))
    return replace(method, parameters=(*others, WEIGHTING))


def ridge_method(data: Data, directional: bool = False, random: bool = False) -> Method:
    """Return one of the eight forms of KRR and RFF.

    Parameters
    ----------
    data : {"moving", "stationary"}
        The microphones that it fits.
    directional, random : bool, optional
        Whether it has β and η, and whether it uses random features.

    Examples
    --------
    >>> ridge_method("stationary", random=True).name
    'rff-s'
    """
    wanted = "ridge", data, directional, random
    return next(m for m in BUILT_IN if (m.kind, m.data, m.uses_beta, m.uses_features) == wanted)


def learned_method(data: Data) -> Method:
    """Return the learned method for one kind of microphone.

    Parameters
    ----------
    data : {"moving", "stationary"}

    Examples
    --------
    >>> learned_method("moving").name
    'krr-ml'
    """
    return next(method for method in BUILT_IN if (method.kind, method.data) == ("learned", data))


def given_method(data: Data) -> Method:
    """Return the method that stands for a `GivenResult`. No list offers it.

    Parameters
    ----------
    data : {"moving", "stationary"}
        The microphones from which the result's error is predicted.

    Examples
    --------
    >>> given_method("moving").used_settings
    ['result']
    """
    return next(method for method in GIVEN if method.data == data)
