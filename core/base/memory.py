"""How much memory a job may take."""

import ctypes
import platform

from .errors import InputError
from .memory_limits import room_under_limits


class TooLarge(InputError):
    """A job that was refused because it would not fit in memory.

    Parameters
    ----------
    message : str
        The memory that the job needs, and how to make it smaller.
    file : str or path, optional
        The file at fault.

    Examples
    --------
    >>> try:
    ...     require_memory(2.0**60, "The wavefront", "Use a smaller region.")
    ... except TooLarge as error:
    ...     print(error)
    The wavefront would take about ... GiB is free. Use a smaller region.
    """


def memory_budget() -> int:
    """Return the bytes that one job may use, which are 80% of what is free now.

    Memory counts as free only within the limits of the process and of its container.

    Examples
    --------
    >>> memory_budget() > 2**20
    True
    """
    import psutil

    return int(0.8 * min(psutil.virtual_memory().available, room_under_limits()))


def require_reading_memory(values: int) -> None:
    """Refuse to read a file whose values, with their checked copy, would not fit in memory.

    Parameters
    ----------
    values : int
        The number of values to read. Each needs 16 bytes.

    Raises
    ------
    TooLarge
        If they would not fit.

    Examples
    --------
    >>> require_reading_memory(10**15)  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    TooLarge: Reading it would take about ...
    """
    require_memory(16 * values, "Reading it", "Free some memory, or save a smaller part of it.")


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse a job that would not fit in memory. Up to 64 MiB is always allowed.

    Parameters
    ----------
    size : float
        The bytes that the job needs.
    what : str
        The job, as the subject of the message.
    remedy : str
        The sentence that tells the user how to make the job smaller.

    Raises
    ------
    TooLarge
        If `size` is over `memory_budget()`.

    Examples
    --------
    >>> require_memory(2.0**60, "It", "Use fewer points.")  # doctest: +IGNORE_EXCEPTION_DETAIL
    Traceback (most recent call last):
    TooLarge: It would take about ...
    """
    if size > 64 << 20 and size > (budget := memory_budget()):
        raise TooLarge(
            f"{what} would take about {size / 2**30:.1f} GiB, and {budget / 2**30:.1f} GiB is "
            f"free. {remedy}"
        )


def return_freed_memory() -> None:
    """Hand freed memory back to the operating system.

    Until it is asked, glibc keeps what each thread has freed, which is hundreds of MiB after a few
    solves. With any other C library this does nothing.

    Examples
    --------
    >>> work = np.ones(1_000_000)
    >>> del work
    >>> return_freed_memory()
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)
