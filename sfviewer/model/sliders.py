"""How the three sliders and the moving/stationary switch span eight of the methods.

β = 0 is the diffuse kernel, and D = ∞ is exact KRR. So the method follows from the sliders. The
settings keep the last β and D that were in use, for when a method takes them up again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfviewer.core.base.arrays import Real
from sfviewer.core.data.measurement import Measurement
from sfviewer.core.data.settings import Settings
from sfviewer.core.data.weighting import Lobe
from sfviewer.core.estimators import METHODS, Data, method_of, ridge_method

_NEAR = 1.6
"""Within this factor of the number of periods, more features do not help on the paper's scene."""


def is_spanned(method: str) -> bool:
    """Return whether the sliders and the switch reach this method."""
    return method in METHODS and METHODS[method].kind == "ridge"


def slider_values(settings: Settings) -> dict[str, float]:
    """Return where the sliders "lambda0", "beta" and "features" stand for these settings.

    Examples
    --------
    >>> slider_values(Settings("krr-m"))
    {'lambda0': 0.001, 'beta': 0.0, 'features': inf}
    """
    method = method_of(settings)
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
    method = method_of(settings)
    directional, random = method.uses_beta, method.uses_features
    if name == "lambda0":
        return replace(settings, lambda0=value)
    if name == "beta":
        # With further lobes, β = 0 leaves a diffuse field beside them.
        directional = value > 0 or (directional and bool(settings.lobes))
        settings = replace(settings, beta=value if directional else settings.beta, weighting=None)
    if name == "features" and (random := math.isfinite(value)):
        settings = replace(settings, features=round(value))
    return ridge_method(method.data, directional, random).settings(settings)


def with_lobes(settings: Settings, lobes: Sequence[Lobe]) -> Settings:
    """Return the settings of KRR or RFF with other further lobes, and the method that they need.

    Examples
    --------
    >>> settings = with_lobes(Settings("krr-m"), [Lobe((0, 1, 0), 5, 1)])
    >>> settings.method, settings.beta, with_lobes(settings, []).method
    ('krr-md', 0.0, 'krr-m')
    """
    method = method_of(settings)
    beta = settings.beta if method.uses_beta else 0.0
    chosen = ridge_method(method.data, bool(lobes or np.any(beta)), method.uses_features)
    return chosen.settings(settings, beta=beta, lobes=lobes, weighting=None)


def with_curve(settings: Settings, name: str, values: Real) -> Settings:
    """Return the settings of KRR or RFF with "beta" or "features" set for each frequency bin.

    Examples
    --------
    >>> settings = with_curve(Settings("krr-m"), "features", np.array([4.2, 8, 16]))
    >>> settings.method, settings.features
    ('rff-m', (4, 8, 16))
    """
    values = np.round(values, 0 if name == "features" else 3)
    settings = with_slider(settings, name, float(values.max()))
    return method_of(settings).settings(settings, **{name: values}) if np.ptp(values) else settings


def with_microphones(settings: Settings, data: Data) -> Settings:
    """Return the settings for the "moving" or the "stationary" microphones, with the same sliders.

    Examples
    --------
    >>> with_microphones(Settings("rff-md"), "stationary").method
    'rff-sd'
    """
    method = method_of(settings)
    return ridge_method(data, method.uses_beta, method.uses_features).settings(settings)


def varying_hint(settings: Settings) -> str:
    """Return a hint if a slider stands for a curve over frequency.

    Examples
    --------
    >>> varying_hint(Settings("krr-md", beta=(1, 2, 3)))
    'For β, the slider shows the median of the values per frequency.'
    """
    method = method_of(settings)
    values = method.values(settings)
    varying = [p.symbol for p in method.parameters if p.span and isinstance(values[p.name], tuple)]
    hint = f"For {' and '.join(varying)}, the slider shows the median of the values per frequency."
    return hint if varying else ""


def features_hint(measurement: Measurement, settings: Settings) -> str:
    """Return a hint if D is about the number of values that were measured at each frequency."""
    if method_of(settings).data == "moving" and (moving := measurement.moving):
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
