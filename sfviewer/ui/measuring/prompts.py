"""What the banner says at each moment of a take."""

import math

from sfviewer.core.measuring.live import LiveState
from sfviewer.core.measuring.live_map import GOOD_ENOUGH_DB
from sfviewer.model.numbers import format_number

from .banner import Prompt
from .big_button import RED
from .take import TakeRunner

_PURPLE = 3  # among the theme's series


def prompt_of(take: TakeRunner, countdown: float, by_mouse: bool) -> Prompt:
    """Return what to tell the user. `by_mouse` says whether the mouse moves the microphone."""
    if take.step == "importing":
        return Prompt("Finished", "Checking the take…", "muted", take.importer.status[0])
    if take.step == "over":
        return _verdict(take)
    tracker = take.rig is not None and take.rig.setup.layout is None
    if countdown:
        first = "Start your tracker, and" if tracker else "Leave the microphone at the start, and"
        return Prompt(f"Sound in {math.ceil(countdown)}", f"{first} go and stand behind it.")
    if (state := take.state) is None:
        return Prompt("Get ready", "The sound is about to begin.")
    if tracker:
        return Prompt("Move", "Go slowly, all over the region.", "accent", state.progress)
    return _guidance(state, take.covered, by_mouse)


def _guidance(state: LiveState, covered: bool, by_mouse: bool) -> Prompt:
    if state.phase == "waiting" and state.faults:
        return Prompt("Nothing is heard", "Press Esc, and test each loudspeaker.", RED)
    if state.phase in ("waiting", "still"):
        return Prompt("Hold still", "Leave the microphone at the start.", _PURPLE, state.progress)
    if state.phase in ("rest", "done"):
        return Prompt("Hold still", "Leave it there. The take ends soon.", _PURPLE, state.progress)
    if state.lost:
        if any(fault.check == "slip" for fault in state.faults):
            return Prompt("Samples were lost", "Press Esc. The take so far is kept.", RED)
        return Prompt("Lost", "Do not stand between the microphone and a loudspeaker.", RED)
    if state.phase == "return":
        why = "Good enough. " if covered else ""
        how = "Drag the microphone into the ring." if by_mouse else "Put it back where it began."
        return Prompt("Return to the start", why + how, "good")
    if state.too_fast:
        limit = format_number(state.speed_limit, ".1g")
        return Prompt("Too fast", f"Slow down to under {limit} m/s.", "warning", state.progress)
    how = "Drag the microphone slowly" if by_mouse else "Keep the microphone level, and go slowly"
    return Prompt("Move", f"{how} over all that is grey.", "accent", state.progress)


def _verdict(take: TakeRunner) -> Prompt:
    if take.problem:
        kept = "What was recorded is kept." if take.folder else "Nothing was recorded."
        return Prompt("No result", kept, RED)
    if take.outcome is None or take.map is None:
        return Prompt("Recorded", "Stop your tracker, and add its file.", "good")
    health, error = take.outcome.health, format_number(take.map.predicted_db, ".0f")
    if health.status == "bad":
        return Prompt("Measure again", health.verdict, RED)
    if not take.map.good_enough:
        goal = format_number(GOOD_ENOUGH_DB, ".0f")
        detail = f"The predicted error is {error} dB. Cover more of the area to reach {goal} dB."
        return Prompt("Incomplete", detail, "warning")
    detail = f"The predicted error is {error} dB. {health.verdict}"
    if health.faults or take.faults:
        return Prompt("Usable take", detail if health.faults else take.faults[0], "warning")
    return Prompt("Good take", detail, "good")
