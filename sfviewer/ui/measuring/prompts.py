"""What the banner says at each moment of a take."""

import math
import re

from sfviewer.core.importing.health.stereo import GRAVE_FAULTS
from sfviewer.core.measuring.live import LiveState
from sfviewer.core.measuring.live_map import GOOD_ENOUGH_DB
from sfviewer.model.numbers import format_number

from .banner import Prompt
from .big_button import PURPLE, RED
from .take import TakeRunner


def prompt_of(take: TakeRunner, countdown: float, by_mouse: bool) -> Prompt:
    """Return what to tell the user. `by_mouse` says whether the mouse moves the microphone."""
    if take.step == "importing":
        return Prompt("Finished", "Checking the take…", "muted", take.importer.status[0])
    if take.step == "over":
        return _verdict(take)
    tracker = take.rig is not None and take.rig.setup.layout is None
    if countdown:
        detail = "Leave the microphone at the start, and stand behind it."
        return Prompt(
            f"Sound in {math.ceil(countdown)}", "Start your tracker." if tracker else detail
        )
    if (state := take.state) is None:
        return Prompt("Get ready", "The sound is about to begin.")
    prompt = Prompt("Move", "Go slowly, all over the region.", "accent", state.progress)
    if not tracker:
        prompt = _guidance(take, state, by_mouse)
    # From across the room, the faults beside the map cannot be read.
    if take.faults and prompt.headline == "Move":
        return prompt._replace(detail=_first_sentence(take.faults[0]), colour="warning")
    return prompt


def error_text(error_db: float) -> str:
    """Return an error in whole decibels. It is rounded up, so that it never claims too much."""
    return f"{format_number(math.ceil(error_db), '.0f')} dB"


def _guidance(take: TakeRunner, state: LiveState, by_mouse: bool) -> Prompt:
    if state.phase in ("waiting", "still"):
        if unfit := [str(fault) for fault in state.faults if fault.check in ("mono", "buried")]:
            return Prompt("Press Esc, and start again", _first_sentence(unfit[0]), RED)
        if any(fault.check == "pilot" for fault in state.faults):
            return Prompt("A loudspeaker is not heard", "Press Esc, and test each one.", RED)
        return Prompt("Hold still", "Leave the microphone at the start.", PURPLE, state.progress)
    if grave := [str(fault) for fault in state.faults if fault.check in GRAVE_FAULTS]:
        cause = _first_sentence(grave[0].split(", so ")[0])
        return Prompt("Press Esc, and start again", cause, RED)
    if state.phase in ("rest", "done"):
        return Prompt("Hold still", "Leave it there. The take ends soon.", PURPLE, state.progress)
    if state.lost:
        if any(fault.check == "slip" for fault in state.faults):
            return Prompt("Samples were lost", "Press Esc. The take so far is kept.", RED)
        return Prompt("Lost", "Do not stand between the microphone and a loudspeaker.", RED)
    if state.phase == "return":
        why = "Good enough. " if take.covered else ""
        how = "Drag the microphone into the ring." if by_mouse else "Put it back where it began."
        return Prompt("Return to the start", why + how, "good")
    done = min(take.map.predicted_db / GOOD_ENOUGH_DB, 1) if take.map else 0
    if state.too_fast:
        return Prompt("Too fast", f"Stay under {state.speed_limit:.2f} m/s.", "warning", done)
    how = "Drag the microphone slowly" if by_mouse else "Keep the microphone level, and go slowly"
    where = "to the cross" if take.map and take.map.known.all() else "over all that is grey"
    return Prompt("Move", f"{how} {where}.", "accent", done)


def _verdict(take: TakeRunner) -> Prompt:
    if take.problem:
        return Prompt("No result", _first_sentence([*take.faults, take.problem][0]), RED)
    fault = _first_sentence(take.faults[0]) if take.faults else ""
    if take.outcome is None or take.map is None:
        detail = fault or "Stop your tracker, and add its file."
        return Prompt("Recorded", detail, "warning" if fault else "good")
    health = take.outcome.health
    error = f"The predicted error is {error_text(take.map.predicted_db)}."
    if health.status == "bad":
        return Prompt("Measure again", health.verdict, RED)
    if not take.covered:
        remedy = fault or "Measure again, and cover all of the area."
        return Prompt("Not good enough", f"{error} {remedy}", "warning")
    if fault or health.faults:
        return Prompt("Usable take", f"{error} {fault or health.verdict}", "warning")
    return Prompt("Good take", f"{error} {health.verdict}", "good")


def _first_sentence(text: str) -> str:
    return re.split("[.:] ", text)[0].rstrip(".") + "."
