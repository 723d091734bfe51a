"""What the health checks find. Times are seconds on the recording's clock."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ...base.arrays import Real
from ...dsp.stretches import Stretch

Status = Literal["good", "warning", "bad", "unchecked"]
LOW_SNR_DB, BAD_SNR_DB = 12.0, 5.0
"""An octave below `LOW_SNR_DB` is too noisy. The data are useless if all are below `BAD_SNR_DB`."""
TITLES = {
    "track_offset": "Unsettled track offset",
    "drift_ppm": "Unsettled clock drift",
    "latency": "Unsettled latency",
    "tracking": "Tracking by sound",
    "tracking_swapped": "Swapped loudspeakers",
    "tracking_rest": "Rest at the start",
    "tracking_drift": "Uncertain drift of the pilots",
    "tracking_start": "Place of the start",
    "tracking_pilot": "Silent pilot",
    "tracking_buried": "Buried direct sound",
    "tracking_reflection": "Jump to a reflection",
    "tracking_slip": "Lost samples",
    "tracking_lost": "Lost path",
    "tracking_height": "Height",
    "movement": "Movement",
    "loudspeakers": "Loudspeakers",
    "clipping": "Clipping",
    "dropouts": "Dropouts",
    "snr": "Signal-to-noise ratio",
    "hum": "Mains hum",
    "excitation": "Excited bands",
    "reverberation": "Reverberation",
    "speed": "Speed",
    "gaps": "Tracker gaps",
    "jumps": "Tracker jumps",
    "unit": "Unit of length",
    "drift": "Clock drift",
    "disturbances": "Disturbances",
    "kind": "Kind of signal",
    "lead_in": "Lead-in",
    "wrapping": "Wrap-around",
    "cut": "Energy kept",
    "arrivals": "Arrival times",
    "levels": "Levels",
    "positions": "Positions",
}


@dataclass(frozen=True)
class Finding:
    """The outcome of one health check.

    Parameters
    ----------
    check : str
        A key of `TITLES`.
    status : {"good", "warning", "bad", "unchecked"}
        How the check came out.
    message : str
        What was found.
    remedy : str
        What to do about a fault.
    stretches : tuple of (start, stop)
        When the fault occurs, in seconds.
    microphones : tuple of int
        The stationary microphones that disagree with their positions, counted from 0.

    Examples
    --------
    >>> finding = Finding("clipping", "warning", "It clips.", "Lower the gain.", ((1.0, 1.2),))
    >>> print(finding.title, finding.tripped, finding, sep=" | ")
    Clipping | True | It clips. Lower the gain.
    """

    check: str
    status: Status
    message: str
    remedy: str = ""
    stretches: tuple[Stretch, ...] = ()
    microphones: tuple[int, ...] = ()

    @property
    def title(self) -> str:
        """The name of the check, for display."""
        return TITLES[self.check]

    @property
    def tripped(self) -> bool:
        """Whether the check found a fault."""
        return self.status in ("warning", "bad")

    @property
    def grave(self) -> bool:
        """Whether it puts RIRs in doubt as a whole. A long decay or a noisy octave does not."""
        mild = self.check == "reverberation" or (self.check, self.status) == ("snr", "warning")
        return self.tripped and not mild

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()


@dataclass(frozen=True)
class BandSnr:
    """The signal-to-noise ratio in one standard octave.

    Parameters
    ----------
    low, high : float
        The edges of the part of the octave that was measured, in hertz.
    snr_db : float
        The ratio in decibels.
    frequency : float
        The octave's nominal centre in hertz.
    partial : bool
        Whether only a part of the octave was measured.
    at_least : bool
        Whether the noise lies below what the data can show, so that the true ratio is higher.

    Examples
    --------
    >>> BandSnr(45, 89, 8.0, 63).weak, BandSnr(45, 89, 8.0, 63, at_least=True).weak
    (True, False)
    """

    low: float
    high: float
    snr_db: float
    frequency: float
    partial: bool = False
    at_least: bool = False

    @property
    def weak(self) -> bool:
        """Whether the SNR is known to be too low."""
        return self.snr_db < LOW_SNR_DB and not self.at_least


@dataclass(frozen=True, eq=False)
class Residual:
    """How far each moment is from what the rest of the take predicts, where 0 dB is usual.

    `level_db` is NaN where samples are left out. With several microphones, it is their highest
    level. `disturbed` holds the stretches that stand out and would harm an estimate, the worst
    first.
    """

    times: Real
    level_db: Real
    disturbed: tuple[Stretch, ...] = ()


@dataclass(frozen=True)
class TakeFacts:
    """The damage that only the raw files show. Its stretches are already left out or bridged.

    `loopback_stray` is the fraction of the take in which the loopback's delay is off its line.
    `doubts` say why each unsettled value of the synchronisation is so. `tracking` holds the
    findings of tracking by sound, which take the place of those about a tracker's file.
    """

    clipped: tuple[Stretch, ...] = ()
    dropouts: tuple[Stretch, ...] = ()
    gaps: tuple[Stretch, ...] = ()
    bridged: tuple[Stretch, ...] = ()
    jumps: tuple[Stretch, ...] = ()
    loopback_stray: float = 0.0
    doubts: Mapping[str, str] = field(default_factory=dict)
    tracking: tuple[Finding, ...] = ()


@dataclass(frozen=True, eq=False)
class Health:
    """The findings of all health checks on a measurement or a file.

    Parameters
    ----------
    findings : tuple of Finding
        One for each check.
    snr : tuple of BandSnr
        The signal-to-noise ratio in each standard octave, if it was measured.
    residual : Residual, optional
        The fit's residual over time.

    Examples
    --------
    >>> Health((Finding("unit", "good", "Fine."), Finding("speed", "warning", "Too fast."))).verdict
    'Usable, but look at: speed.'
    >>> health = Health((Finding("cut", "warning", "It is cut.", "Keep more."),))
    >>> health.worded(str.upper).findings[0].remedy
    'KEEP MORE.'
    """

    findings: tuple[Finding, ...]
    snr: tuple[BandSnr, ...] = ()
    residual: Residual | None = None

    @property
    def faults(self) -> list[Finding]:
        """The findings that report a fault, the worst first."""
        return sorted(
            (one for one in self.findings if one.tripped), key=lambda f: f.status != "bad"
        )

    @property
    def suspect_microphones(self) -> list[int]:
        """The stationary microphones that disagree with their positions, in rising order."""
        return sorted({index for one in self.findings for index in one.microphones})

    @property
    def status(self) -> Status:
        """The status of the worst fault, or "good" if there is none."""
        return self.faults[0].status if self.faults else "good"

    @property
    def verdict(self) -> str:
        """A sentence that says whether the take can be used, and names its faults."""
        names = ", ".join(finding.title.lower() for finding in self.faults)
        return {
            "good": "No fault was found.",
            "warning": f"Usable, but look at: {names}.",
            "bad": f"Not fit for use as it is. Look at: {names}.",
        }[self.status]

    def worded(self, word: Callable[[str], str]) -> "Health":
        """Return it with each remedy turned into a front end's text by `word`."""
        findings = tuple(replace(one, remedy=word(one.remedy)) for one in self.findings)
        return replace(self, findings=findings)

    def to_dict(self) -> dict[str, Any]:
        """Return all but the residual, ready for JSON."""
        return {
            "status": self.status,
            "verdict": self.verdict,
            "findings": [vars(finding) for finding in self.findings],
            "snr": [vars(band) for band in self.snr],
        }

    def __str__(self) -> str:
        rows = (f"  {one.status:<10}{one.title}: {one}" for one in self.findings)
        return "\n".join([f"Health: {self.verdict}", *rows])
