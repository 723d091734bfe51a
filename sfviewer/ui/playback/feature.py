"""The tabs Wavefront and Replay."""

from functools import partial

from sfviewer.ui.shell.clock import Clock
from sfviewer.ui.shell.window import Window

from .replay_stage import ReplayStage
from .wavefront_stage import WavefrontStage


def add_playback(window: Window, clock: Clock) -> None:
    """Add the two animated stages."""
    controller, add = window.controller, window.stages.add
    sentence = "An impulse from the loudspeaker crosses the region."
    add("wavefront", "&Wavefront", lambda: WavefrontStage(controller), sentence, "Ctrl+T")
    sentence = "The estimate sharpens as the microphone travels."
    build = partial(ReplayStage, controller, clock.switch.isChecked)
    add("replay", "Repla&y", build, sentence, "Ctrl+Shift+T")
