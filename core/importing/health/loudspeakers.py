"""One verdict on the health of several loudspeakers' measurements."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ...base.progress import Progress, portions, silent
from ...data.loudspeakers import naming_loudspeaker
from ...data.measurement import Measurement
from ...dsp.stretches import merged
from .findings import Finding, Health
from .snr import lowest_snrs

_WORST_FIRST = ("bad", "warning", "unchecked", "good")


def check_each(
    measurement: Measurement,
    check: Callable[[Measurement, Progress], Health],
    progress: Progress = silent,
) -> Health:
    """Check each loudspeaker's measurement, and return the worst outcome of each check.

    Parameters
    ----------
    measurement : Measurement
        With one loudspeaker or several.
    check : callable
        `check(one, progress)` gives the health of one loudspeaker's measurement.
    progress : callable, optional
        Receives the fraction done and the step's name.

    Returns
    -------
    Health
        With several loudspeakers, a finding that differs among them names the one whose figures
        it gives. Each octave has its lowest SNR, and the residual is that of loudspeaker 0.

    Examples
    --------
    >>> pair = Measurement.of_loudspeakers([example_measurement] * 2)
    >>> fault = Finding("cut", "warning", "It is cut.")
    >>> print(check_each(pair, lambda one, progress: Health((fault,))).faults[0])
    It is cut.
    """
    healths = []
    for index, (one, report) in enumerate(portions(progress, measurement.each_loudspeaker)):
        with naming_loudspeaker(index, measurement.loudspeakers):
            healths.append(check(one, report))
    return worst_of(healths)


def worst_of(healths: Sequence[Health]) -> Health:
    """Join the loudspeakers' healths into one, as `check_each` does.

    Parameters
    ----------
    healths : sequence of Health
        One for each loudspeaker.

    Examples
    --------
    >>> good, cut = (Health((Finding("cut", s, f"It is {s}."),)) for s in ("good", "bad"))
    >>> print(worst_of([good, cut]).faults[0])
    Loudspeaker 1: It is bad.
    """
    if len(healths) == 1:
        return healths[0]
    by_check: dict[str, list[tuple[int, Finding]]] = {}
    for index, health in enumerate(healths):
        for finding in health.findings:
            by_check.setdefault(finding.check, []).append((index, finding))
    findings = tuple(map(_worst, by_check.values()))
    return replace(healths[0], findings=findings, snr=lowest_snrs(one.snr for one in healths))


def _worst(outcomes: Sequence[tuple[int, Finding]]) -> Finding:
    """Return the worst of one check's outcomes, with the times and microphones of all faults."""
    index, worst = min(outcomes, key=lambda outcome: _WORST_FIRST.index(outcome[1].status))
    if all(finding == worst for _, finding in outcomes):
        return worst
    message = f"Loudspeaker {index}: {worst.message}"
    others = [str(number) for number, finding in outcomes if finding.tripped and number != index]
    if others:
        whom = "loudspeakers" if len(others) > 1 else "loudspeaker"
        message += f" The check also fails for {whom} {', '.join(others)}."
    elif worst.status == "good":
        message += " The others pass too."
    return replace(
        worst,
        message=message,
        stretches=merged(part for _, finding in outcomes for part in finding.stretches),
        microphones=tuple(sorted({n for _, finding in outcomes for n in finding.microphones})),
    )
