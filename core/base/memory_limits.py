"""The limits that Linux can set on the memory of a process, and on that of its container."""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# The files of a group's limit and use, and the start of its keys in memory.stat.
_VERSION_1 = "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
_VERSION_2 = "memory.max", "memory.current", ""


def room_under_limits() -> float:
    """Return the bytes that this process may still take under its tightest limit, or infinity."""
    return max(0, min([*_room_in_process(), *_room_in_groups()], default=math.inf))


def _room_in_process() -> Iterator[int]:
    """Yield what is left under `ulimit -v` and `ulimit -d`."""
    if sys.platform != "linux":
        return
    import resource

    import psutil

    for kind, counted in ((resource.RLIMIT_AS, "vms"), (resource.RLIMIT_DATA, "data")):
        limit = resource.getrlimit(kind)[0]
        if limit != resource.RLIM_INFINITY:
            yield limit - getattr(psutil.Process().memory_info(), counted)


def _room_in_groups() -> Iterator[int]:
    """Yield what is left in each control group that holds the process, and in those above it."""
    try:
        lines = _MEMBERSHIP.read_text(errors="surrogateescape").splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        group, files = Path(name.lstrip("/")), _VERSION_1 if controllers else _VERSION_2
        # A container sees its own group at the top, whatever name the group has outside.
        for level in (group, *group.parents):
            with suppress(OSError, ValueError):  # there is no such group, or its limit is "max"
                yield _room_in_group(_GROUPS / controllers / level, *files)


def _room_in_group(folder: Path, limit_file: str, use_file: str, prefix: str) -> int:
    room = int((folder / limit_file).read_text()) - int((folder / use_file).read_text())
    # Cached files count as used, but the kernel drops them to make room.
    with suppress(OSError):
        counts = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        room += sum(int(counts.get(f"{prefix}{kind}_file", 0)) for kind in ("active", "inactive"))
    return room
