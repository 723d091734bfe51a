"""The settings of one estimate."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ..base import limits
from ..base.arrays import Vector, as_vector
from ..base.errors import InputError
from ..base.validation import (
    check_type,
    checked_array,
    checked_integer,
    checked_number,
    checked_points,
    checked_vector,
)
from .given_result import GivenResult
from .weighting import Lobe, SampledWeighting

LAMBDA0_RANGE = (1e-8, 1.0)
"""The range of λ0 that is offered for adjustment, and over which the solver is tested."""
LAMBDA0_LIMITS = (1e-12, 1e6)
MAX_BETA = 1e6
MOST_LOBES = 8
MAX_LOBE_WEIGHT = 1e6
ParameterValue = float | str | bool | None
_RARE = "lobes", "weighting", "parameters", "result"
"""These are stored only if they are set, so that the first release can read the rest."""
_LONGEST_TEXT = 1000


@dataclass(frozen=True, repr=False)
class Settings:
    """The method of one estimate, and its parameters.

    Settings are hashable, so that equal ones share cached work. `beta`, `direction` and `features`
    are each one value, or one for each `rfft` bin.

    Parameters
    ----------
    method : str, optional
        The method's name, in any case.
    lambda0 : float, optional
        λ0, the regularisation. For moving microphones it is relative to the excitation's energy.
    beta : float or sequence of float, optional
        β, how strongly the directional methods favour `direction`. 0 is a diffuse field.
    direction : array_like, shape (3,) or (bins, 3), optional
        η, the direction in which the sound travels. It is scaled to unit length. None takes it from
        the measurement's source position.
    features : int or sequence of int, optional
        D, the number of random Fourier features.
    seed : int, optional
        The seed of the random features.
    lobes : sequence of (direction, beta, weight), optional
        Further lobes of the directional methods, beside that of `beta` and `direction`.
    weighting : callable, optional
        γ, a weight for each direction of travel. KRR and RFF use it in place of `beta`, `direction`
        and `lobes`. It is kept as a `SampledWeighting`.
    parameters : mapping or pairs of name and value, optional
        The own parameters of a plug-in method. They are kept as pairs, in the order of their names.
    result : GivenResult, optional
        RIRs from elsewhere, for the method that `given_method` returns.

    Raises
    ------
    InputError
        If a number is out of range or the direction is zero.

    Examples
    --------
    >>> Settings("krr-md", beta=3, direction=(0, 2, 0)).direction
    (0.0, 1.0, 0.0)
    """

    method: str = "krr-md"
    lambda0: float = 1e-3
    beta: float | tuple[float, ...] = 2.0
    direction: Vector | tuple[Vector, ...] | None = None
    features: int | tuple[int, ...] = 16
    seed: int = 0
    lobes: tuple[Lobe, ...] = ()
    weighting: SampledWeighting | None = None
    parameters: tuple[tuple[str, ParameterValue], ...] = ()
    result: GivenResult | None = None

    def __post_init__(self) -> None:
        check_type("method", self.method, str, "a method's name, such as 'krr-md'")
        check_type("result", self.result, GivenResult | None, "a result from a file")
        betas = [checked_number("beta", beta, 0, MAX_BETA) for beta in _each("beta", self.beta)]
        features = [
            checked_integer("features", count, 1, limits.MAX_FEATURES)
            for count in _each("features", self.features)
        ]
        checked = {
            "method": self.method.lower(),
            "lambda0": checked_number("lambda0", self.lambda0, *LAMBDA0_LIMITS),
            "beta": _one_or_tuple(betas),
            "direction": None if self.direction is None else _unit_vectors(self.direction),
            "features": _one_or_tuple(features),
            "seed": checked_integer("seed", self.seed, 0, 2**32 - 1),
            "lobes": _checked_lobes(self.lobes),
            "weighting": None if self.weighting is None else SampledWeighting.of(self.weighting),
            "parameters": checked_parameters(self.parameters),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def is_plain(self) -> bool:
        """Whether it has no lobes, weighting, own parameters or given result."""
        return not any(getattr(self, name) for name in _RARE)

    def to_dict(self) -> dict[str, Any]:
        """Return the settings for JSON. A given result's arrays are left to the caller."""
        stored = {each.name: getattr(self, each.name) for each in fields(self)}
        stored |= {
            "lobes": [lobe._asdict() for lobe in self.lobes],
            "weighting": self.weighting and self.weighting.to_text(),
            "parameters": dict(self.parameters),
            "result": None,
        }
        return {name: value for name, value in stored.items() if value or name not in _RARE}

    def __repr__(self) -> str:
        def short(name: str, value: Any) -> str:
            per_bin = name not in _RARE and np.ndim(value) > (name == "direction")
            return f"<{len(value)} values>" if per_bin else repr(value)

        shown = {n: value for n, value in vars(self).items() if value or n not in _RARE}
        return f"Settings({', '.join(f'{n}={short(n, value)}' for n, value in shown.items())})"


def checked_parameters(given: Any) -> tuple[tuple[str, ParameterValue], ...]:
    """Return a method's own parameters as pairs of a name and a plain value, sorted by name.

    Parameters
    ----------
    given : mapping or pairs of name and value
        Each value is a number, a text, True, False or None.

    Examples
    --------
    >>> checked_parameters({"radius": np.float32(0.5), "order": 3})
    (('order', 3), ('radius', 0.5))
    """
    check_type("parameters", given, Mapping | tuple | list, "each parameter's name and value")
    values = {}
    for name, value in dict(given).items():
        value = value.item() if isinstance(value, np.generic) else value
        if not (isinstance(name, str) and name.isidentifier()):
            raise InputError(f"{name!r:.40} cannot be a parameter's name. Use a Python name.")
        check_type(name, value, ParameterValue | int, "a number, a text, True, False or None")
        if isinstance(value, str) and len(value) > _LONGEST_TEXT:
            raise InputError(f"'{name}' is too long. Give at most {_LONGEST_TEXT} characters.")
        if isinstance(value, int | float) and not abs(value) <= 1e100:
            raise InputError(f"'{name}' is not a finite number. Give one.")
        values[name] = value
    return tuple(sorted(values.items()))


def _checked_lobes(given: Any) -> tuple[Lobe, ...]:
    wanted = f"up to {MOST_LOBES} lobes, each as (direction, beta, weight)"
    try:
        lobes = [Lobe(**each) if isinstance(each, Mapping) else Lobe(*each) for each in given]
    except TypeError:
        raise InputError(f"'lobes' is not a list of lobes. Give {wanted}.") from None
    if len(lobes) > MOST_LOBES:
        raise InputError(f"'lobes' has {len(lobes)} entries. Give {wanted}.")
    return tuple(
        Lobe(
            _unit_vectors(checked_vector("direction", lobe.direction)),
            checked_number("beta", lobe.beta, 0, MAX_BETA),
            checked_number("weight", lobe.weight, 0, MAX_LOBE_WEIGHT),
        )
        for lobe in lobes
    )


def _each(name: str, values: Any) -> Any:
    return checked_array(name, values).ravel()


def _one_or_tuple(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else tuple(values)


def _unit_vectors(values: Any) -> Any:
    vectors = checked_points("direction", values)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    if not lengths.all():
        raise InputError("'direction' is zero. Give the direction in which the sound travels.")
    # Leaving unit vectors alone keeps a copy of the settings equal to the original.
    lengths[np.abs(lengths - 1) < 1e-12] = 1
    return _one_or_tuple([as_vector(vector) for vector in vectors / lengths])
