"""Names for array types, the hashable form of a point, and the adjoint of matrices."""

from typing import Any

from numpy.typing import NDArray

# numpy's stubs lose the dtype across most operations, so these document rather than enforce it.
Real = NDArray[Any]
Complex = NDArray[Any]
Mask = NDArray[Any]
Indices = NDArray[Any]
Vector = tuple[float, float, float]


def as_vector(values: Any) -> Vector:
    """Return three numbers as a hashable tuple of floats.

    Parameters
    ----------
    values : iterable
        x, y and z.

    Returns
    -------
    tuple of float

    Examples
    --------
    >>> as_vector(np.arange(3))
    (0.0, 1.0, 2.0)
    """
    x, y, z = (float(value) for value in values)
    return x, y, z


def adjoint(matrices: Complex) -> Complex:
    """Return the conjugate transpose of each matrix.

    Parameters
    ----------
    matrices : ndarray, shape (..., m, n)

    Examples
    --------
    >>> adjoint(np.array([[1j, 2j]])).imag
    array([[-1.],
           [-2.]])
    """
    return matrices.conj().swapaxes(-1, -2)
