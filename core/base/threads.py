"""The cores, and how to limit the threads of BLAS. Importing this does not load numpy."""

import os

ACCELERATE_THREADS = "VECLIB_MAXIMUM_THREADS"
"""The variable that limits Accelerate, which is numpy's BLAS on macOS 14 and later.

It must be set before numpy is loaded. threadpoolctl, which limits other libraries, cannot do it.
"""


def usable_cores() -> int:
    """Return the number of cores on which this process may run.

    Examples
    --------
    >>> usable_cores() >= 1
    True
    """
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
