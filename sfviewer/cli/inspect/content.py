"""What `sfviewer inspect` finds in a file."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sfviewer.core.importing.health.findings import Health


class Content(NamedTuple):
    """What was found in a file."""

    facts: dict[str, Any]
    warnings: Sequence[str] = ()
    health: Health | None = None
