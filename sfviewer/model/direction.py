"""Directions as azimuth (from +x towards +y) and elevation, in degrees."""

import math

from sfviewer.core.arrays import Real, Vector


def from_angles(azimuth: float, elevation: float) -> Vector:
    turn, rise = math.radians(azimuth), math.radians(elevation)
    return math.cos(rise) * math.cos(turn), math.cos(rise) * math.sin(turn), math.sin(rise)


def to_angles(direction: Vector | Real) -> tuple[float, float]:
    x, y, z = direction
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
