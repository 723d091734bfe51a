"""How the three sliders and the moving/stationary switch span eight of the methods.

β = 0 is the diffuse kernel, and D = ∞ is exact KRR. So the method follows from the sliders. The
settings keep the last β and D that were in use, for when a method takes them up again.
"""

import math
from dataclasses import replace

import numpy as np

from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS, Data

SPANNED: dict[tuple[Data, bool, bool], str] = {
    (method.data, method.uses_beta, method.uses_features): name
    for name, method in METHODS.items()
    if name in ("krr-m", "krr-md", "rff-m", "rff-md", "krr-s", "krr-sd", "rff-s", "rff-sd")
}
"""Each method's name, by its microphones, whether β is above 0, and whether D is finite."""
_NEAR = 1.6
"""Within this factor of the number of periods, more features do not help on the paper's scene."""


def is_spanned(method: str) -> bool:
    """Return whether the sliders and the switch reach this method."""
    return method in SPANNED.values()


def slider_values(settings: Settings) -> dict[str, float]:
    """Return where the sliders "lambda0", "beta" and "features" stand for these settings.

    Examples
    --------
    >>> slider_values(Settings("krr-m"))
    {'lambda0': 0.001, 'beta': 0.0, 'features': inf}
    """
    method = METHODS[settings.method]
    return {
        "lambda0": settings.lambda0,
        "beta": float(np.median(settings.beta)) if method.uses_beta else 0.0,
        "features": float(np.median(settings.features)) if method.uses_features else math.inf,
    }


def with_slider(settings: Settings, name: str, value: float) -> Settings:
    """Return the settings after one slider has moved, with the method that then applies.

    Examples
    --------
    >>> with_slider(Settings("krr-md"), "beta", 0).method
    'krr-m'
    >>> with_slider(Settings("krr-md"), "features", 8).method
    'rff-md'
    """
    method = METHODS[settings.method]
    directional, random = method.uses_beta, method.uses_features
    if name == "lambda0":
        return replace(settings, lambda0=value)
    if name == "beta" and (directional := value > 0):
        settings = replace(settings, beta=value)
    if name == "features" and (random := math.isfinite(value)):
        settings = replace(settings, features=round(value))
    return replace(settings, method=SPANNED[method.data, directional, random])


def with_microphones(settings: Settings, data: Data) -> Settings:
    """Return the settings for the "moving" or the "stationary" microphones, with the same sliders.

    Examples
    --------
    >>> with_microphones(Settings("rff-md"), "stationary").method
    'rff-sd'
    """
    method = METHODS[settings.method]
    return replace(settings, method=SPANNED[data, method.uses_beta, method.uses_features])


def features_hint(measurement: Measurement, settings: Settings) -> str:
    """Return a hint if D is about the number of values that were measured at each frequency."""
    if METHODS[settings.method].data == "moving" and (moving := measurement.moving):
        count, what = (
            round(moving.used.sum() / (moving.period or moving.length)),
            "recorded periods",
        )
    else:
        stationary = measurement.stationary
        count, what = len(stationary.rirs) if stationary else 0, "microphones"
    if count < 2 or not 1 / _NEAR <= slider_values(settings)["features"] / count <= _NEAR:
        return ""
    return f"D is near the {count} {what}, where RFF is at its worst. Try far more."
