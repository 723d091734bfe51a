"""A small method of a user's own."""

import numpy as np

import sfviewer


def blur(measurement, radius=0.2, power=2, flipped=False):
    """Averages the nearby microphones."""
    measured = measurement.stationary

    def rirs_at(points):
        distances = np.linalg.norm(points[:, None] - measured.positions, axis=-1)
        weights = 1 / (1 + (distances / radius) ** power)
        return (-1) ** flipped * weights / weights.sum(axis=1, keepdims=True) @ measured.rirs

    return rirs_at


def register_blur():
    ranges = {"radius": (0.01, 1.0), "power": (1, 6)}
    sfviewer.register_method("Blur", blur, data="stationary", parameters=ranges)
