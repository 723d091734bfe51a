"""What the analyses show, in sentences for a reader who is no acoustician."""

from collections.abc import Sequence

import numpy as np

from sfviewer.core.analysis.bands import band_weights
from sfviewer.core.analysis.maps import TRUSTED_DB
from sfviewer.core.analysis.response import Response
from sfviewer.core.base.arrays import Real
from sfviewer.core.data.metrics import Band
from sfviewer.model.numbers import format_quantity, joined

from .decay import DECAY_HEADER, Cell

_TRUSTED_ERROR_DB = 20 * np.log10(1 + 10 ** (TRUSTED_DB / 20))
_NOTABLE_DB = 3
_FEWEST_BINS = 3


def typical(values: Real, response: Response, band: Band) -> float:
    """Return the median over a band of one value for each bin. Each octave counts alike.

    A few silent bins at the band's end would drag a mean of decibels far off.
    """
    weights = band_weights(response.frequencies, band)
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


def response_sentences(response: Response, band: Band) -> list[str]:
    """Return sentences on the band's highest peak, its deepest dip, and the spread between places.

    A peak or a dip is named only where the estimate is trusted.
    """
    from scipy.signal import find_peaks

    inside = (response.frequencies >= band[0]) & (response.frequencies <= band[1])
    if inside.sum() < _FEWEST_BINS:
        return ["The band is too narrow to show peaks and dips."]
    frequencies = response.frequencies[inside]
    levels = response.mean_db[inside] - typical(response.mean_db, response, band)
    errors = 0 * levels if response.error_db is None else response.error_db[inside]
    if not (trusted := errors <= _TRUSTED_ERROR_DB).any():
        return ["The expected error is too large for any peak or dip to be trusted."]
    sentences = []
    for sign, what, side in ((1, "highest peak", "above"), (-1, "deepest dip", "below")):
        # Prominence passes over the slopes at the ends, which are the loudspeaker's own.
        found = find_peaks(sign * levels, height=_NOTABLE_DB, prominence=_NOTABLE_DB)[0]
        if len(certain := found[trusted[found]]):
            index = certain[np.argmax(sign * levels[certain])]
            if sign * levels[index] < np.max(sign * levels[found]):
                what += " that was measured well"
            where, size = format_quantity(frequencies[index], "Hz"), abs(levels[index])
            sentences.append(f"The {what} is at {where}, {size:.0f} dB {side} the typical level.")
    if not sentences:
        sentences.append(f"No peak or dip stands out by {_NOTABLE_DB} dB from the typical level.")
    if spread := round(typical(response.spread_db, response, band), 1):
        sentences.append(f"From place to place, the level typically varies by ± {spread} dB.")
    return sentences


def blank_notes(rows: Sequence[Sequence[Cell]]) -> list[str]:
    """Return sentences that name the blanks among `decay_rows`, and give the reason for each."""
    blanks: dict[str, dict[str, list[str]]] = {}
    for band, *cells in rows:
        for title, cell in zip(DECAY_HEADER[1:], cells, strict=True):
            if cell.reason:
                blanks.setdefault(cell.reason, {}).setdefault(band.text, []).append(
                    title.split()[0]
                )
    notes = []
    for reason, names in blanks.items():
        bands: dict[str, list[str]] = {}
        for band_name, missing in names.items():
            what = "value" if len(missing) == len(DECAY_HEADER) - 1 else joined(missing, "or")
            bands.setdefault(what, []).append(band_name)
        notes.append(
            " ".join([*(f"No {w} at {joined(at)} Hz." for w, at in bands.items()), reason])
        )
    return notes
