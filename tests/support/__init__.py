"""Helpers shared by the tests."""

from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def shared(relative):
    """A file in the optional `shared` folder beside the checkout; skips the test without it."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"shared/{relative} is absent")
    return path


def error_db(value, expected):
    """The energy of the difference relative to that of `expected`."""
    difference = np.sum(np.abs(np.asarray(value) - expected) ** 2)
    return 10 * np.log10(max(difference / np.sum(np.abs(expected) ** 2), 1e-40))
