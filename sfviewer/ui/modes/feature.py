"""Adds the Modes tab to the window."""

from functools import partial

from sfviewer.ui.shell.window import Window

from .stage import ModesStage


def add_modes(window: Window) -> None:
    """Add the tab. It is built when it is first shown."""
    sentence = "The room's resonances with their shapes, and its decay times in standard bands."
    window.stages.add("modes", "Mo&des", partial(ModesStage, window), sentence)
