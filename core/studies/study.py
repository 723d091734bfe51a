"""The plan of a study, and the result of each of its fits."""

from dataclasses import dataclass
from typing import Literal

from ..data.metrics import Score
from ..data.settings import Settings
from ..estimators import method_named
from ..simulation.scene import Scene

StudySource = Scene | str
"""A scene to simulate, or the path of a measurement."""
Quantity = Literal["nmse", "time", "frequency"]


@dataclass(frozen=True)
class Case:
    """Everything that is needed to make one estimate again.

    Parameters
    ----------
    source : Scene or str
        A scene to simulate, or the path of a measurement.
    settings : Settings
        The method and its settings.
    auto : tuple of str, optional
        The names of the settings that are tuned before the fit.
    loudspeaker : int, optional
        Which of the measurement's loudspeakers. None is loudspeaker 0, with a warning if there are
        several.

    Examples
    --------
    >>> from sfviewer.core.studies.paper import paper_study
    >>> case = paper_study("length").trials[0].case
    >>> case.settings.method, case.source.samples
    ('krr-m', 1000)
    """

    source: StudySource
    settings: Settings
    auto: tuple[str, ...] = ()
    loudspeaker: int | None = None


@dataclass(frozen=True)
class Series:
    """One curve of a study: its name in the legend, and the method whose look it takes, if any."""

    label: str
    method: str = ""

    @classmethod
    def of(cls, method: str) -> "Series":
        """Return the series that is named after a method."""
        return cls(method_named(method).title, method)


@dataclass(frozen=True)
class Trial:
    """One estimate to make, at `x` on the curve `series`. Trials that share both are averaged."""

    series: Series
    x: float
    case: Case


@dataclass(frozen=True)
class StudyAxis:
    """The parameter that a study varies. `key` is its name in files, and `label` in charts.

    If its values are `names` and not numbers, a trial's x is an index into them.
    """

    key: str
    label: str
    log: bool = False
    names: tuple[str, ...] = ()

    def value(self, x: float) -> float | str:
        """Return the name or the number that `x` stands for."""
        return self.text(x) if self.names else x

    def text(self, x: float) -> str:
        """Return the name or the number that `x` stands for, as text."""
        return self.names[round(x)] if self.names else f"{x:g}"


@dataclass(frozen=True)
class StudyPanel:
    """The plan of one chart, which shows `methods` or, if there are none, every method.

    It `shows` the "nmse" or the "time" against x or, for "frequency", each series' NMSE per
    frequency at its best x.
    """

    shows: Quantity
    title: str = ""
    methods: tuple[str, ...] = ()

    def includes(self, case: Case) -> bool:
        """Return whether this chart shows the case's method."""
        return not self.methods or case.settings.method in self.methods


@dataclass(frozen=True)
class Study:
    """The plan of a study: the fits to make, and the charts that show them.

    Parameters
    ----------
    name : str
        The stem of the files' names.
    title, description : str
        A heading, and the question that the study answers.
    axis : StudyAxis
        The parameter that varies.
    trials : tuple of Trial
        The fits to make.
    panels : tuple of StudyPanel
        The charts to draw.
    beta_search : tuple of float, optional
        If given, directional methods use whichever of these β gives KRR-SD the least error on their
        source.
    x_is_measured_rt60 : bool, optional
        Whether results stand at the RT60 that the simulated room has, and not the one asked for.
    quick : bool, optional
        Whether this is a smaller version of the study.
    error_bars : bool, optional
        Whether charts show how far the repeats of each point differ.

    Examples
    --------
    >>> from sfviewer.core.studies.paper import paper_study
    >>> study = paper_study("regularisation")
    >>> study.heading, len(study.trials)
    ('Regularisation (simulated)', 90)
    """

    name: str
    title: str
    description: str
    axis: StudyAxis
    trials: tuple[Trial, ...]
    panels: tuple[StudyPanel, ...]
    beta_search: tuple[float, ...] = ()
    x_is_measured_rt60: bool = False
    quick: bool = False
    error_bars: bool = False

    @property
    def simulated(self) -> bool:
        """Whether every trial is on a simulated scene."""
        return all(isinstance(trial.case.source, Scene) for trial in self.trials)

    @property
    def timed(self) -> bool:
        """Whether fits are timed. Each must then start cold, reusing nothing from another."""
        return any(panel.shows == "time" for panel in self.panels)

    @property
    def heading(self) -> str:
        """The title, which also says if the data are simulated or the run is a quick one."""
        notes = ["simulated"] if self.simulated else []
        if self.quick:
            notes.append("quick run at reduced size")
        return f"{self.title} ({', '.join(notes)})" if notes else self.title

    def heading_after(self, done: int) -> str:
        """Return the heading of a run that finished `done` fits, which says so if it is partial."""
        total = len(self.trials)
        return f"{self.heading}: {done} of {total} fits" if done < total else self.heading


@dataclass(frozen=True, eq=False)
class TrialResult:
    """A finished trial.

    Parameters
    ----------
    trial : Trial
        The trial as it was planned.
    x : float
        The trial's x, or the measured RT60 in seconds if the study asks for that.
    case : Case
        The trial's case, with every setting that was searched for or tuned filled in.
    band : tuple of float
        The lowest and highest frequency of `nmse_db`, in Hz.
    score : Score or None
        The error per frequency, or None if the case was refused.
    nmse_db : float
        The NMSE over the band in dB, or NaN if the case was refused.
    cpu_seconds : float or None
        The CPU time of a cold fit. Only timed studies have it.
    converged : bool
        Whether the solver reached its tolerance.
    warnings : tuple of str
        The warnings of the simulation and the fit, or the reason for a refusal.

    Examples
    --------
    >>> from concurrent.futures import ThreadPoolExecutor
    >>> from sfviewer.core.studies import runner
    >>> from sfviewer.core.studies.sweep import sweep_study
    >>> sfviewer.save("take.npz", example_measurement)
    >>> study = sweep_study("take.npz", "lambda0", [1e-3, 100], methods=["krr-s"])
    >>> with ThreadPoolExecutor(1) as thread:
    ...     results = list(runner.run(study, thread))
    >>> [(result.x, result.nmse_db < -3) for result in results]
    [(0.001, True), (100.0, False)]
    """

    trial: Trial
    x: float
    case: Case
    band: tuple[float, float]
    score: Score | None
    nmse_db: float
    cpu_seconds: float | None
    converged: bool
    warnings: tuple[str, ...]
