"""A scene that is quick to simulate and to solve, and the plain formula for a room."""

from dataclasses import replace
from itertools import product

import numpy as np

from sfviewer.core.simulation.presets import preset


def small_scene(**changes):
    small = {"fs": 400, "length": 64, "samples": 512, "rt60": 0.1, "reference_spacing": 0.25}
    return replace(preset(), **(small | changes))


def plain_sum(room, source, reflection, points, wavenumbers, order=9):
    """Allen and Berkley's sum, image by image."""
    cells = np.array(list(product(range(-order // 2, order // 2 + 2), repeat=3)))
    total = 0
    for mirrored in np.array(list(product((0, 1), repeat=3))):
        bounces = (np.abs(cells - mirrored) + np.abs(cells)).sum(axis=1)
        images = (1 - 2 * mirrored) * np.subtract(source, room.lower) + 2 * cells * room.size
        images, bounces = images[bounces <= order] + room.lower, bounces[bounces <= order]
        distances = np.linalg.norm(points[:, None] - images, axis=2)[..., None]
        waves = np.exp(-1j * distances * wavenumbers) / distances
        total = total + np.einsum("i,eil->el", reflection**bounces, waves)
    return total
