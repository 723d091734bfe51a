"""The numbers that sum a room up: its response, modes, decay and best position."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from sfviewer.core.analysis.decay import DecayBand, decay_bands
from sfviewer.core.analysis.maps import flatness
from sfviewer.core.analysis.modes import Mode
from sfviewer.core.analysis.response import POINTS_AT_ONCE, Response, mean_response
from sfviewer.core.base.arrays import Real, Vector, as_vector
from sfviewer.core.base.chunks import chunks
from sfviewer.core.base.progress import Progress, portion, silent
from sfviewer.core.data.metrics import Band, in_band
from sfviewer.core.io import response_text
from sfviewer.core.io.csv_table import write_csv
from sfviewer.core.io.reading import FilePath
from sfviewer.model.pins import reported_settings
from sfviewer.model.probes import point_name

from .inputs import AnalysisInput
from .levels import smoothing_name
from .modes import modes_of

SUFFIXES = (*response_text.SUFFIXES, ".csv")
_DECAY_KEYS = "frequency", "edt", "t20", "t30", "fitted", "c50", "reasons"


@dataclass(frozen=True, eq=False)
class RoomSummary:
    """What `sfviewer analyse` finds.

    Parameters
    ----------
    given : AnalysisInput
        What was analysed.
    response : Response
        The mean over its points.
    phase_degrees : ndarray, optional
        The unsmoothed phase in the response's bins, if there is just one point.
    modes : list of Mode
    bands : list of DecayBand
        The decay in each octave.
    best_position : (x, y, z)
        The flattest of the listed points, or else the best seat.
    """

    given: AnalysisInput
    response: Response
    phase_degrees: Real | None
    modes: list[Mode]
    bands: list[DecayBand]
    best_position: Vector

    @classmethod
    def of(
        cls, given: AnalysisInput, within: Band | None = None, progress: Progress = silent
    ) -> "RoomSummary":
        """Analyse a field. The response has every measured bin, or only those `within` a band."""
        field, points = given.field, given.points
        whole = mean_response(field, points, given.choices.smoothing, portion(progress, 0, 0.4))
        kept = in_band(whole.frequencies, within)
        response = replace(whole, **{k: v[kept] for k, v in vars(whole).items() if v is not None})
        phase = None
        if len(points) == 1:
            phase = np.angle(field.spectra(points)[0, field.bins][kept], deg=True)
        seeking = portion(progress, 0.4, 0.6)
        best = (
            given.best_seat(seeking) if given.listed_points is None else _flattest(given, seeking)
        )
        sample = sampled(given)
        modes = modes_of(sample, portion(progress, 0.6, 0.8))
        bands = decay_bands(field, sample.points, given.band, 1, portion(progress, 0.8, 1))
        return cls(given, response, phase, modes, bands, best)

    @property
    def warnings(self) -> list[str]:
        """What the reader should know about how the numbers were made."""
        used = len(sampled(self.given).points)
        drawn = f"The modes and the decay are from {used} of the points, drawn at random."
        return [drawn] if used < len(self.given.points) else []

    @property
    def place(self) -> str:
        """Where the response was taken, such as "over the region"."""
        points = self.given.listed_points
        if points is None:
            return f"over the {self.given.area_name}"
        return f"over {len(points)} points" if len(points) > 1 else f"at {point_name(points[0])}"

    def to_dict(self) -> dict[str, Any]:
        """Return the summary under the keys that scripts rely on."""
        given, response = self.given, self.response
        calibration = given.field.measurement.calibration
        return {
            "response": {
                "frequency": response.frequencies,
                "mean_db": response.mean_db,
                "spread_db": response.spread_db,
                "error_db": response.error_db,
                "phase_degrees": self.phase_degrees,
            },
            "modes": [
                {"frequency": mode.frequency, "t60": mode.t60, "level_db": mode.level_db}
                for mode in self.modes
            ],
            "bands": [{key: asdict(band)[key] for key in _DECAY_KEYS} for band in self.bands],
            "best_position": self.best_position,
            "unit": calibration.unit,
            "absolute": calibration.spl_db is not None,
            "band": given.band,
            "smoothing": given.choices.smoothing,
            "points": len(given.points),
            "loudspeaker": given.loaded.source.loudspeaker,
            "settings": reported_settings(given.result.estimate.settings),
            "converged": given.result.estimate.converged,
        }

    def write(self, path: FilePath) -> None:
        """Write the response in the one of `SUFFIXES` that the name ends in."""
        given, response, phase = self.given, self.response, self.phase_degrees
        calibration = given.field.measurement.calibration
        what = f"Response {self.place}, {smoothing_name(given.choices.smoothing)}"
        notes = *given.notes, what, given.caption, calibration.summary
        if Path(path).suffix.lower() != ".csv":
            response_text.write_response(path, response.frequencies, response.mean_db, phase, notes)
            return
        columns = {
            "Frequency (Hz)": response.frequencies,
            given.level_label: response.mean_db,
            "Spread (dB)": response.spread_db,
            "Expected error (dB)": response.error_db,
            "Phase (°)": phase,
        }
        known = {name: values for name, values in columns.items() if values is not None}
        write_csv(path, list(known), zip(*known.values(), strict=True), notes)


def sampled(given: AnalysisInput) -> AnalysisInput:
    """Return `given` with no more points than the modes and the decay can take at once."""
    if len(given.points) <= POINTS_AT_ONCE:
        return given
    # Every n-th point of a grid could lie in one plane, so they are drawn at random.
    drawn = np.random.default_rng(0).choice(given.points, POINTS_AT_ONCE, replace=False)
    return replace(given, listed_points=drawn)


def _flattest(given: AnalysisInput, progress: Progress) -> Vector:
    points, measure = given.points, flatness(given.field, given.band)
    parts = chunks(len(points), 1, POINTS_AT_ONCE, progress, "Finding the flattest point")
    deviations = np.concatenate([measure(given.field.spectra(points[part])) for part in parts])
    return as_vector(points[deviations.argmin()])
