"""Matching a list of positions to the channels of a recording, where the list numbers them."""

import re
from collections.abc import Mapping

import numpy as np

from ...base.arrays import Indices, Real
from ..reading import folded, quoted

_COUNT = r"[ _]?(no|nr|number|id|index|#)\.?"
_CHANNEL = re.compile(rf"(ch|chan|channel|kanal|canal)({_COUNT})?")
_OTHER_NUMBER = re.compile(rf"(mic|microphone|receiver|sensor)({_COUNT})?|{_COUNT}")


def channel_order(fields: Mapping[str, Real], count: int, warnings: list[str]) -> Indices:
    """Return the order in which `count` positions belong to the channels, and warn if it is news.

    `fields` are the numbers (count,) that go with the positions, by name. Only a channel's number
    changes the order: a microphone's own number need not be that of its channel.
    """
    numbering = {
        name: np.argsort(values)
        for name, values in fields.items()
        if not np.isnan(values).any() and len(np.unique(values)) == count
    }
    given = np.arange(count)
    for name, order in numbering.items():
        if _CHANNEL.fullmatch(folded(name)):
            if (order != given).any():
                warnings.append(f"Its positions were put in the order of {quoted(name)}.")
            return order
    for name, order in numbering.items():
        if _OTHER_NUMBER.fullmatch(folded(name)) and (order != given).any():
            warnings.append(
                f"Its positions are taken in the file's order, although {quoted(name)} numbers "
                "them otherwise. If those numbers are the channels, name them 'channel'."
            )
    return given
