"""A simple method for sfviewer, which pretends that the microphone stood still in each period."""

import numpy as np

import sfviewer


def fit(measurement, radius=0.1):
    """Averages the nearby periods' RIRs."""
    moving, length = measurement.moving, measurement.length
    if len(moving.excitation) != length:
        raise sfviewer.InputError("It needs an excitation whose period is one RIR long.")
    whole = moving.signal.shape[1] // length * length
    periods = moving.signal[:, :whole].reshape(-1, length)
    places = moving.positions[:, :whole].reshape(-1, length, 3).mean(axis=1)
    played = np.fft.rfft(moving.excitation)
    power = abs(played) ** 2
    rirs = np.fft.irfft(
        np.fft.rfft(periods) * played.conj() / (power + 1e-3 * power.mean()), length
    )

    def rirs_at(points):
        squares = ((points[:, None] - places) ** 2).sum(axis=-1) / (2 * radius**2)
        weights = np.exp(squares.min(axis=1, keepdims=True) - squares)
        return weights / weights.sum(axis=1, keepdims=True) @ rirs

    return rirs_at


sfviewer.register_method("snapshots", fit, parameters={"radius": (0.01, 1.0)})
