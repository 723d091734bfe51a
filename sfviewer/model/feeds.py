"""The gain, delay and polarity of each loudspeaker in the sum, as a session keeps them."""

from collections.abc import Sequence
from typing import Any

from sfviewer.core.analysis.summation import Feed
from sfviewer.core.base.limits import MAX_LOUDSPEAKERS


def feeds_for(feeds: Sequence[Feed], loudspeakers: int) -> tuple[Feed, ...]:
    """Return one feed for each loudspeaker. One that has none plays as it was measured."""
    return (*feeds, *[Feed()] * loudspeakers)[:loudspeakers]


def trimmed_feeds(feeds: Sequence[Feed]) -> tuple[Feed, ...]:
    """Return `feeds` without the unchanged ones at the end, so that an unchanged sum has none."""
    changed = [number for number, feed in enumerate(feeds, 1) if feed != Feed()]
    return tuple(feeds[: max(changed, default=0)])


def read_feeds(stored: Any) -> tuple[Feed, ...]:
    """Read a project's feeds. Raises `TypeError` or `ValueError` if they are damaged."""
    if not isinstance(stored, list) or len(stored) > MAX_LOUDSPEAKERS:
        raise TypeError("these are not feeds")
    return trimmed_feeds([Feed(**entry) for entry in stored])
