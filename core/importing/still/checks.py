"""The health of a still microphone's recordings, place by place."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ...base.progress import Progress
from ...data.measurement import Measurement
from ...io.reading import listed
from ..health import checks
from ..health.findings import Finding, Health, Status
from ..health.snr import lowest_snrs, rirs_finding
from ..health.stationary import check_stationary
from .place import Place

LOW_SNR, USELESS_SNR = 20.0, 6.0
"""In decibels. The noise in an RIR limits every estimate that is made from it or scored by it."""
_FAINT = 0.15  # the direct sound's height, relative to the loudest reflection's
_MOST_MISFIT = 0.15  # metres
_DRIFT_SPREAD = 30.0  # ppm; one pair of clocks changes by far less as it warms up
_AGAIN = "Record there again."


def check_places(places: Sequence[Place], measurement: Measurement, progress: Progress) -> Health:
    """Return the findings for the recordings, and then those for the RIRs that were made."""
    of_rirs = check_stationary(measurement, progress)
    # Arrival times that were set by the distances are bound to agree with them.
    taken = {"arrivals"} if places[0].timed_by == "direct sound" else set()
    findings = {one.check: one for one in place_findings(places)}
    bands = lowest_snrs(place.octaves for place in places) or of_rirs.snr
    by_octave = rirs_finding(bands)
    if findings["snr"].status == "unchecked" or (by_octave.tripped and not findings["snr"].tripped):
        findings["snr"] = by_octave
    others = (one for one in of_rirs.findings if one.check not in {"snr", *taken})
    return Health((*findings.values(), *others), bands)


def place_findings(places: Sequence[Place]) -> list[Finding]:
    """Check some places' recordings for damage, noise, hum and doubtful timing.

    Parameters
    ----------
    places : sequence of Place
        At least one.

    Examples
    --------
    >>> noisy = Place("seat.wav", (1, 2, 1), np.eye(1, 500), 1000, snr_db=12, latency=0.1)
    >>> [one.message for one in place_findings([noisy]) if one.tripped]
    ["It is only 12 dB in 'seat.wav'."]
    """
    louder = "Lower the microphone's gain or the playback level by 6 dB."
    buffer = "Raise the recorder's buffer size, and check the cable."
    hummed = max(places, key=lambda place: place.hum[0].level_db if place.hum else -np.inf)
    findings = [
        _damage("clipping", places, "clipped", "The sound clips", louder, "Nothing clips."),
        _damage("dropouts", places, "dropouts", "The sound drops out", buffer, "There are none."),
        _knocks(places),
        _snr(places),
        _drift(places),
        checks.hum(hummed.hum),
    ]
    return [*findings, _timing(places)] if places[0].timed_by == "direct sound" else findings


def _names(places: Sequence[Place]) -> str:
    return listed(list(dict.fromkeys(place.name for place in places)))


def _damage(
    check: str, places: Sequence[Place], kind: str, fault: str, remedy: str, good: str
) -> Finding:
    damaged = [place for place in places if getattr(place, kind)]
    if spoilt := [place for place in damaged if place.spoilt]:
        message = f"{fault} in {_names(spoilt)}, and no other period can stand in."
        return Finding(check, "bad", message, f"{remedy} {_AGAIN}")
    if damaged:
        return Finding(check, "warning", f"{fault} in {_names(damaged)}. That is left out.", remedy)
    return Finding(check, "good", good)


def _knocks(places: Sequence[Place]) -> Finding:
    if knocked := [place for place in places if place.knocks]:
        message = f"The sound is disturbed in {_names(knocked)}. Other periods stand in there."
        return Finding("disturbances", "good", message)
    if places[0].periodic:
        return Finding("disturbances", "good", "No period differs from the others.")
    return Finding("disturbances", "unchecked", "A knock during a single sweep may go unnoticed.")


def _snr(places: Sequence[Place]) -> Finding:
    known = sorted((one for one in places if not np.isnan(one.snr_db)), key=lambda one: one.snr_db)
    if not known:
        return Finding("snr", "unchecked", "It takes two periods of steady sound.")
    if not (low := [place for place in known if place.snr_db < LOW_SNR]):
        message = f"It is {known[0].snr_db:.0f} dB or more at every place."
        return Finding("snr", "good", message)
    status: Status = "bad" if low[0].snr_db < USELESS_SNR else "warning"
    span = " to ".join(dict.fromkeys(f"{one.snr_db:.0f}" for one in (low[0], low[-1])))
    remedy = "Record there again: louder or for longer, and with the microphone on a stand."
    return Finding("snr", status, f"It is only {span} dB in {_names(low)}.", remedy)


def _drift(places: Sequence[Place]) -> Finding:
    drifts = np.array([place.drift_ppm for place in places], float)
    if np.isnan(usual := np.median(drifts)):
        return Finding("drift", "unchecked", "A single sweep does not show it.")
    if odd := list(compress(places, np.abs(drifts - usual) > _DRIFT_SPREAD)):
        message = (
            f"It is {usual:.0f} ppm at most places, but not in {_names(odd)}. The microphone may "
            "have moved, or the recorder may have lost samples."
        )
        return Finding("drift", "warning", message, _AGAIN)
    return Finding("drift", "good", f"It is {usual:.0f} ppm, and is removed.")


def _timing(places: Sequence[Place]) -> Finding:
    if wrong := [place for place in places if place.misfit > _MOST_MISFIT]:
        worst = max(place.misfit for place in wrong)
        message = (
            f"The loudspeakers' arrival times contradict their distances by up to {worst:.2f} m "
            f"in {_names(wrong)}."
        )
        remedy = (
            "Check those positions, the loudspeakers' positions and order, and the line of sight."
        )
        return Finding("arrivals", "warning", message, remedy)
    if faint := [place for place in places if place.direct < _FAINT]:
        message = (
            f"The first sound is much fainter than a later one in {_names(faint)}. It was taken as "
            "the direct sound, but if it is not, those RIRs are too late."
        )
        remedy = f"Clear the line of sight from the loudspeaker to the microphone. {_AGAIN}"
        return Finding("arrivals", "warning", message, remedy)
    if len(places[0].rirs) > 1:
        return Finding("arrivals", "good", "All loudspeakers' times agree with their distances.")
    message = "They were set by the distances from the loudspeaker, so they cannot check those."
    return Finding("arrivals", "unchecked", message)
