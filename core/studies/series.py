"""How methods look in a chart: the same in every study."""

from ..estimators import METHODS
from .study import Series


def method_series(name: str) -> Series:
    """A method shares its style with its directional twin, which is dashed."""
    method = METHODS[name]
    plain = [other for other in METHODS if not METHODS[other].uses_beta]
    twin = name.removesuffix("d")
    if method.uses_beta and twin in plain:
        return Series(method.label, plain.index(twin), dashed=True)
    return Series(method.title, plain.index(name) if name in plain else len(plain))
