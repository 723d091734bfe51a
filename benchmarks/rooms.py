"""The paper's scene with other source positions, for learned.py and planner.py."""

from dataclasses import replace

import numpy as np

from sfviewer.core.simulation.presets import preset
from sfviewer.core.simulation.scene import Scene

BAND = (20.0, 480.0)


def paper_scene(seed: int) -> Scene:
    """The source is anywhere 0.3 m from the walls and 1.2 m from the region's centre."""
    random, paper = np.random.default_rng(seed), preset("paper")
    source = paper.region.centre
    while np.linalg.norm(source - paper.region.centre) < 1.2:
        source = random.uniform(np.add(paper.room.lower, 0.3), np.add(paper.room.upper, -0.3))
    return replace(paper, source=tuple(source), seed=seed, stationary="none")
