"""How a finding lists microphones."""

from ...base.arrays import Indices

_MOST_LISTED = 12


def named(indices: Indices) -> str:
    """Return words such as "microphones 3 and 7 (counted from 0)"."""
    words = [str(index) for index in indices[:_MOST_LISTED]]
    if len(indices) > _MOST_LISTED:
        words.append(f"{len(indices) - _MOST_LISTED} more")
    if len(words) == 1:
        return f"microphone {words[0]} (counted from 0)"
    return f"microphones {', '.join(words[:-1])} and {words[-1]} (counted from 0)"
