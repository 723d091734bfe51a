"""A scene that is quick to simulate and to solve, and the plain formula for a room."""

from dataclasses import replace
from itertools import product

import numpy as np

from sfviewer.core.simulation.presets import preset


def small_scene(**changes):
    small = {"fs": 400, "length": 64, "samples": 512, "rt60": 0.1, "reference_spacing": 0.25}
    return replace(preset(), **(small | changes))


def plain_sum(room, source, reflection, points, wavenumbers, order=9):
    """Allen and Berkley's sum, image by image. `reflection` is one number, or one for each wall."""
    cells = np.array(list(product(range(-order // 2, order // 2 + 2), repeat=3)))
    total = 0
    for mirrored in np.array(list(product((0, 1), repeat=3))):
        met = np.stack([np.abs(cells - mirrored), np.abs(cells)], axis=2).reshape(-1, 6)
        heard = met.sum(axis=1) <= order
        images = (1 - 2 * mirrored) * np.subtract(source, room.lower) + 2 * cells * room.size
        images, gains = images[heard] + room.lower, np.power(reflection, met[heard]).prod(axis=1)
        distances = np.linalg.norm(points[:, None] - images, axis=2)[..., None]
        waves = np.exp(-1j * distances * wavenumbers) / distances
        total = total + np.einsum("i,eil->el", gains, waves)
    return total
