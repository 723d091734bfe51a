import math
import subprocess
import sys

import pytest

from sfviewer.core.base import memory_limits
from sfviewer.core.base.memory import memory_budget

MIB = 1 << 20
LIMITED = """
import resource, sys
import psutil
from sfviewer.core.base.memory import TooLarge, memory_budget, require_memory

kind, used = getattr(resource, sys.argv[1]), getattr(psutil.Process().memory_info(), sys.argv[2])
resource.setrlimit(kind, (used + (200 << 20), resource.getrlimit(kind)[1]))
bytes(budget := memory_budget())
try:
    require_memory(300 << 20, "It", "")
except TooLarge:
    print(budget)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="about Linux")
@pytest.mark.parametrize("limit", [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_the_budget_fits_in_the_limit_of_the_process(limit):
    budget = int(subprocess.check_output([sys.executable, "-c", LIMITED, *limit]))
    assert budget == pytest.approx(160 * MIB, rel=0.05)


def version_1(limit, used):
    stat = f"inactive_file 1\ntotal_inactive_file {20 * MIB}\ntotal_active_file {10 * MIB}\n"
    return {"limit_in_bytes": limit * MIB, "usage_in_bytes": used * MIB, "stat": stat}


def version_2(limit, used):
    stat = f"anon 5\nfile {45 * MIB}\ninactive_file {20 * MIB}\nactive_file {10 * MIB}\n"
    return {"max": limit * MIB if limit else "max", "current": used * MIB, "stat": stat}


@pytest.mark.parametrize(
    ("membership", "groups", "room"),
    [
        ("0::/", {"": version_2(200, 130)}, 100),
        ("0::/job/step", {"job": version_2(200, 130), "job/step": version_2(None, 50)}, 100),
        ("0::/job/step", {"job": version_2(900, 130), "job/step": version_2(70, 50)}, 50),
        ("0::/job", {"job": version_2(100, 150)}, 0),
        ("0::/job", {"job": version_2(None, 150), "other": version_2(1, 1)}, math.inf),
        ("5:cpu:/a\n4:memory:/job\n0::/", {"memory/job": version_1(200, 130)}, 100),
        ("4:memory:/docker/0123", {"memory": version_1(200, 130)}, 100),
        (None, {}, math.inf),
    ],
)
def test_the_budget_fits_in_the_container(tmp_path, monkeypatch, membership, groups, room):
    if membership:
        (tmp_path / "cgroup").write_text(membership + "\n")
    for group, files in groups.items():
        (tmp_path / group).mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (tmp_path / group / f"memory.{name}").write_text(str(content))
    monkeypatch.setattr(memory_limits, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory_limits, "_GROUPS", tmp_path)
    monkeypatch.setattr(memory_limits, "_room_in_process", list)
    assert memory_limits.room_under_limits() == room * MIB
    assert room == math.inf or memory_budget() == int(0.8 * room * MIB)
