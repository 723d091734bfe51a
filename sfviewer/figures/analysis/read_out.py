"""The numbers of a plot at one place, in words."""

import numpy as np

from sfviewer.model.numbers import format_number, format_rounded

from ..figure import Panel


def read_out(panel: Panel, x: float, y: float) -> str:
    """Return each curve's value at its point nearest to `x`, or else the image's at (x, y).

    Examples
    --------
    >>> from sfviewer.figures.curves import Curve
    >>> from sfviewer.figures.figure import Axis
    >>> sofa = Curve(np.array([50.0, 52]), np.array([-3.0, 1]), "Sofa", margin=np.ones(2) / 4)
    >>> read_out(Panel("", Axis("Frequency (Hz)"), Axis("Level (dB)"), {"": sofa}), 50.4, 0)
    '50 Hz:  Sofa −3.0 dB, spread 0.2 dB'
    """
    if panel.image:
        across, up = panel.pixel_edges()
        column, row = np.searchsorted(across, x) - 1, np.searchsorted(up, y) - 1
        if not (0 <= column < len(across) - 1 and 0 <= row < len(up) - 1):
            return ""
        value = _number(panel.image.values[row, column], panel.image.scale.unit)
        return f"{_place(x, panel.x.label)}, {_place(y, panel.y.label)}:  {value}"
    unit, parts, at = _unit(panel.y.label), [], x
    for curve in panel.curves.values():
        if not (curve.label and np.isfinite(curve.x).any()):
            continue
        index = np.nanargmin(np.abs(curve.x - x))
        if np.isfinite(value := curve.y[index]) and np.nanmin(curve.x) <= x <= np.nanmax(curve.x):
            at, name = curve.x[index], curve.label.partition(" over ")[0]
            if curve.margin is None:
                parts.append(f"{name} {_number(value, unit)}")
            elif curve.margin_name == "spread":
                spread = _number(curve.margin[index], "dB")
                parts.append(f"{name} {_number(value, unit)}, spread {spread}")
            else:
                margin = _number(curve.margin[index], unit)
                parts.append(f"{name} {format_number(value, '.1f')} ± {margin}")
    return f"{_place(at, panel.x.label)}:  {'  ·  '.join(parts)}" if parts else ""


def _unit(label: str) -> str:
    """Return the unit in a label such as "Level (dB)"."""
    return label.partition("(")[2].rstrip(")")


def _place(value: float, label: str) -> str:
    return f"{format_rounded(value)} {_unit(label)}"


def _number(value: float, unit: str) -> str:
    if unit == "°":
        return f"{format_number(value, '.0f')}°"
    return f"{format_number(value, '.1f')} {unit}" if unit else format_rounded(value)
