"""A study's results, averaged over seeds and arranged as the numbers of its charts."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Real
from ..data.metrics import Score, in_band
from .study import Case, Series, Study, StudyPanel, TrialResult


@dataclass(frozen=True, eq=False)
class Point:
    """The results so far for one series at one x. Their errors are averaged as powers.

    Parameters
    ----------
    series : Series
        The curve that the point is on.
    x : float
        The value of the study's parameter.
    case : Case
        The case with the lowest seed.
    runs : int
        The number of results that were averaged.
    band : tuple of float
        The lowest and highest frequency of `nmse_db`, in Hz.
    score : Score
        The mean error per frequency.
    nmse_db : float
        The NMSE of `score` over the band, in dB.
    cpu_seconds : float or None
        The mean CPU time of a fit, in timed studies.
    converged : bool
        Whether every fit converged.
    spread_db : float or None
        The standard deviation of the results' NMSEs in dB, if there are several.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> point = points(study, results)[study.trials[0].series][0]
    >>> point.series.label, point.x, point.runs
    ('KRR-S', 0.001, 1)
    """

    series: Series
    x: float
    case: Case
    runs: int
    band: tuple[float, float]
    score: Score
    nmse_db: float
    cpu_seconds: float | None
    converged: bool
    spread_db: float | None


@dataclass(frozen=True, eq=False)
class ChartCurve:
    """One series in one chart, with the results that it was made from.

    Parameters
    ----------
    series : Series
        The series that it shows.
    label : str
        Its name in the legend.
    x, y : ndarray, shape (P,)
        Its values, in the units of the chart's labels.
    points : tuple of Point
        The point that gave each value. In a chart against frequency, all are the same point.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> curve = charts(study, results)[0].curves[0]
    >>> curve.label, curve.x.tolist()
    ('KRR-S', [0.001, 100.0])
    """

    series: Series
    label: str
    x: Real
    y: Real
    points: tuple[Point, ...]


@dataclass(frozen=True, eq=False)
class Chart:
    """The numbers and labels of one chart.

    Parameters
    ----------
    panel : StudyPanel
        The plan of the chart.
    x_label, y_label : str
        The labels of the axes, as plain text.
    series : tuple of Series
        Every series that the chart will have, in the order of the plan.
    curves : tuple of ChartCurve
        The series that have results so far.
    x_log, y_log : bool, optional
        Whether each axis is logarithmic.
    x_names : tuple of str, optional
        If the parameter's values are names, x is an index into these.
    error_bars : bool, optional
        Whether each point is drawn with its `spread_db`.

    Examples
    --------
    >>> from sfviewer.core.studies.paper import paper_study
    >>> chart = charts(paper_study("regularisation"), [])[0]
    >>> chart.x_label, chart.x_log, len(chart.series), chart.curves
    ('Regularisation λ₀', True, 5, ())
    """

    panel: StudyPanel
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    curves: tuple[ChartCurve, ...]
    x_log: bool = False
    y_log: bool = False
    x_names: tuple[str, ...] = ()
    error_bars: bool = False

    @property
    def is_spectrum(self) -> bool:
        """Whether x is the frequency, and not the study's parameter."""
        return self.panel.shows == "frequency"


def points(study: Study, results: Iterable[TrialResult]) -> dict[Series, list[Point]]:
    """Average the results that share a series and an x.

    Parameters
    ----------
    study : Study
        The plan.
    results : iterable of TrialResult
        None, some or all of its results, in any order.

    Returns
    -------
    dict of Series to list of Point
        The points of each series that has any, in order of x. Refused cases are left out.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> (row,) = points(study, results[::-1]).values()
    >>> [point.x for point in row]
    [0.001, 100.0]
    """
    groups: dict[Series, dict[float, list[TrialResult]]] = {
        trial.series: {} for trial in study.trials
    }
    for result in results:
        if result.score is not None:
            groups[result.trial.series].setdefault(result.trial.x, []).append(result)
    return {
        series: sorted(map(_mean, by_x.values()), key=lambda point: point.x)
        for series, by_x in groups.items()
        if by_x
    }


def best(candidates: Iterable[Point]) -> Point:
    """Return the point with the lowest NMSE.

    Parameters
    ----------
    candidates : iterable of Point
        At least one point. An NMSE of NaN counts as the worst.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> (row,) = points(study, results).values()
    >>> best(row).x
    0.001
    """
    return min(candidates, key=lambda point: np.nan_to_num(point.nmse_db, nan=np.inf))


def charts(study: Study, results: Iterable[TrialResult]) -> list[Chart]:
    """Return a chart for each of the study's panels, from the results so far.

    Parameters
    ----------
    study : Study
        The plan.
    results : iterable of TrialResult
        None, some or all of its results, in any order.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> [(chart.x_label, chart.curves[0].label) for chart in charts(study, results)]
    [('Regularisation λ₀', 'KRR-S'), ('Frequency (Hz)', 'KRR-S, at 0.001')]
    """
    results = list(results)
    return [_chart(study, panel, results) for panel in study.panels]


def _seeds(case: Case) -> tuple[int, int]:
    return case.settings.seed, getattr(case.source, "seed", 0)


def _mean(results: list[TrialResult]) -> Point:
    results = sorted(results, key=lambda result: _seeds(result.case))
    first, scores = results[0], [result.score for result in results if result.score]
    error, power = np.mean([(score.error, score.power) for score in scores], axis=0)
    score = Score(scores[0].frequencies, error, power)
    times = [result.cpu_seconds for result in results if result.cpu_seconds is not None]
    return Point(
        first.trial.series,
        first.x,
        first.case,
        len(results),
        first.band,
        score,
        score.nmse_db(first.band),
        float(np.mean(times)) if times else None,
        all(result.converged for result in results),
        float(np.std([each.nmse_db for each in results], ddof=1)) if len(results) > 1 else None,
    )


def _chart(study: Study, panel: StudyPanel, results: list[TrialResult]) -> Chart:
    results = [result for result in results if panel.includes(result.case)]
    series = tuple(dict.fromkeys(each.series for each in study.trials if panel.includes(each.case)))
    rows, axis = list(points(study, results).values()), study.axis
    if panel.shows == "frequency":
        curves = tuple(_spectrum(study, row) for row in rows)
        return Chart(panel, "Frequency (Hz)", "NMSE (dB)", series, curves)
    timed = panel.shows == "time"
    curves = tuple(
        ChartCurve(
            row[0].series,
            row[0].series.label,
            np.array([point.x for point in row]),
            np.array([point.cpu_seconds if timed else point.nmse_db for point in row], float),
            tuple(row),
        )
        for row in rows
    )
    y_label = "CPU time of a cold fit (s)" if timed else "NMSE (dB)"
    bars = study.error_bars and not timed
    return Chart(panel, axis.label, y_label, series, curves, axis.log, timed, axis.names, bars)


def _spectrum(study: Study, row: list[Point]) -> ChartCurve:
    point = best(row)
    label = point.series.label
    if len(row) > 1:
        label += f", at {study.axis.text(point.x)}"
    # Outside the band the truth is all but silent, and the ratio would swamp the chart.
    shown = in_band(point.score.frequencies, point.band)
    x, y = point.score.frequencies[shown], point.score.per_frequency_db[shown]
    return ChartCurve(point.series, label, x, y, (point,) * len(x))
