"""The estimation methods. Ours are the rows of `METHODS`, and `register_method` adds a user's.

KRR is kernel ridge regression, and RFF is its approximation by random Fourier features. In a
name's ending, M and S stand for moving and stationary microphones, D for a directional kernel, and
L for a learned one. All but the learned ones are proposed in [1]_ or compared with there.

References
----------
.. [1] J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen,
   "Sound field estimation with moving microphones using kernel ridge regression".
"""

from .method import Method
from .registry import (
    METHODS,
    given_method,
    installed_faults,
    learned_method,
    method_named,
    method_names,
    method_of,
    register_method,
    ridge_method,
)
from .workspace import Data

__all__ = [
    "METHODS",
    "Data",
    "Method",
    "given_method",
    "installed_faults",
    "learned_method",
    "method_named",
    "method_names",
    "method_of",
    "register_method",
    "ridge_method",
]
