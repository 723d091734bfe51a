"""Parsing JSON within limits. Two bytes of it, such as {}, can take 70 bytes of memory."""

import json
from typing import Any

from ..base import limits
from ..base.errors import InputError


def parse_json(text: bytes) -> Any:
    """Return the value that JSON text holds. The caller bounds the length of the text.

    Parameters
    ----------
    text : bytes
        The JSON, in UTF-8, UTF-16 or UTF-32.

    Raises
    ------
    InputError
        If it holds too many items. They are counted before any is built.
    ValueError
        If it is not JSON, or is nested too deeply.

    Examples
    --------
    >>> parse_json(b'{"fs": 1000}')
    {'fs': 1000}
    """
    if excess := json_excess(text):
        raise InputError(f"It holds {excess}, unlike any file of its kind. Use another copy.")
    too_deep = ValueError("it is nested too deeply")
    try:
        value = json.loads(text)
    except RecursionError:
        raise too_deep from None
    level = [value]
    for _ in range(limits.MAX_JSON_DEPTH):
        parents = (each for each in level if isinstance(each, dict | list))
        level = [x for each in parents for x in (each.values() if isinstance(each, dict) else each)]
    if level:
        raise too_deep
    return value


def json_excess(text: bytes) -> str:
    """Return the words for a limit that JSON text exceeds, or an empty string if there is none.

    Parameters
    ----------
    text : bytes
        The JSON. Punctuation inside its strings is counted too, so no count is too low.

    Examples
    --------
    >>> json_excess(b"[" + b"{}," * 300_000 + b"{}]")
    'over 200,000 JSON objects and strings'
    """
    for count, most, items in (
        (text.count(b"{") + text.count(b'"') // 2, limits.MAX_JSON_OBJECTS, "objects and strings"),
        (text.count(b"["), limits.MAX_JSON_LISTS, "lists"),
        (text.count(b","), limits.MAX_JSON_VALUES, "values"),
    ):
        if count > most:
            return f"over {most:,} JSON {items}"
    return ""
