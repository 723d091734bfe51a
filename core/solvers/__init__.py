"""Solvers of (K + λI) a = p, the kernel ridge regression for moving microphones.

p holds the recorded samples, K is their prior covariance, and a gives the estimate. `sampling.py`
multiplies by K without building it. `system.py` solves a take whole, with the iterative solver of
`modes.py` or the direct ones of `banded.py` and `dense.py`, which `iteration.py` refines.
`subbands/` solves a long take band by band. `choice.py` chooses among them all. `tridiagonal.py`
serves stationary microphones, whose bins are independent.

The shapes are named alike throughout: M microphones, N samples each, RIRs of L samples, and J
virtual microphones at the positions ρ, with interpolation weights W.

References
----------
- J. Brunnström, M. B. Møller, J. Østergaard, S. Koyama, T. van Waterschoot and M. Moonen, "Sound
  field estimation with moving microphones using kernel ridge regression".
"""
