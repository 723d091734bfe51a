"""Numbers as captions and messages write them."""

import re


def format_number(value: float, style: str = ".6g") -> str:
    """Format a number with a true minus sign and a short exponent.

    Parameters
    ----------
    value : float
        The number.
    style : str, optional
        A format specification, as for `format`.

    Examples
    --------
    >>> format_number(-0.00001)
    '−1e-5'
    """
    text = re.sub(r"e([+-])0", r"e\1", format(value + 0.0, style))
    return re.sub("^-", "−", text)
