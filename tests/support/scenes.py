"""A scene that is quick to simulate and to solve."""

from dataclasses import replace

from sfviewer.core.simulation.presets import preset


def small_scene(**changes):
    small = {"fs": 400, "length": 64, "samples": 512, "rt60": 0.1, "reference_spacing": 0.25}
    return replace(preset(), **(small | changes))
