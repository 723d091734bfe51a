"""The signal-to-noise ratio of a measurement, as bars in standard octaves."""

import math
from collections.abc import Callable

import numpy as np

from sfviewer.core.importing.health.findings import LOW_SNR_DB, BandSnr, Health
from sfviewer.model.numbers import format_number

from .curves import Curve
from .figure import Axis, Panel

_BAR_WIDTH = 0.7
_KINDS: tuple[tuple[str, str, Callable[[BandSnr], bool]], ...] = (
    ("enough", "good", lambda band: band.snr_db >= LOW_SNR_DB),
    ("too low", "warning", lambda band: band.weak),
    ("hidden by the decay", "muted", lambda band: band.snr_db < LOW_SNR_DB and not band.weak),
)


def snr_panel(health: Health) -> Panel | None:
    """Return a bar for each octave with the warning's threshold, or None if no SNR is known."""
    if not (bands := health.snr):
        return None
    places = np.round(np.log2([band.frequency / 1000 for band in bands]))
    levels = np.array([band.snr_db for band in bands])
    across = places[0] - 0.6, places[-1] + 0.6
    curves = {}
    for name, colour, belongs in _KINDS:
        if any(chosen := [belongs(band) for band in bands]):
            curves[name] = Curve(places[chosen], levels[chosen], name, colour, bar=_BAR_WIDTH)
    label = f"threshold, {LOW_SNR_DB:g} dB"
    curves["threshold"] = Curve(np.array(across), np.full(2, LOW_SNR_DB), label, "text", 1.5, 1)
    low, high = min(5 * math.floor(levels.min() / 5), 0), max(levels.max(), 2 * LOW_SNR_DB)
    # The figures stand in a row above all bars, where the threshold crosses none of them.
    row, top = high + 0.13 * (high - low), high + 0.26 * (high - low)
    texts = tuple((place, row, _figure(band)) for place, band in zip(places, bands, strict=True))
    ticks = tuple(zip(places, map(_name, bands), strict=True))
    partly = ";  * partly measured" if any(band.partial for band in bands) else ""
    x, y = Axis(f"Octave (Hz){partly}", across, ticks=ticks), Axis("SNR (dB)", (low, top))
    return Panel("Signal-to-noise ratio", x, y, curves, texts=texts)


def _figure(band: BandSnr) -> str:
    return ("≥" if band.at_least else "") + format_number(round(band.snr_db))


def _name(band: BandSnr) -> str:
    name = f"{band.frequency:g}" if band.frequency < 1000 else f"{band.frequency / 1000:g}k"
    return f"{name}*" if band.partial else name
