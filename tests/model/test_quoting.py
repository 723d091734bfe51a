"""Copy as command, on Windows."""

import json
import shutil
import subprocess
import sys

import pytest

from sfviewer.model import quoting

QUOTED = {
    "--lambda0=1e-05": "--lambda0=1e-05",
    "--offset=-0.25": "--offset=-0.25",
    "--direction=-0.6,0.8,0.0": '"--direction=-0.6,0.8,0.0"',
    "-o": "-o",
    r"C:\部屋\take.npz": r"C:\部屋\take.npz",
    r"\\server\my takes\a.npz": r'"\\server\my takes\a.npz"',
    r"C:\take(1).npz": r'"C:\take(1).npz"',
    r"C:\R&D\a;b#c@{d}.npz": r'"C:\R&D\a;b#c@{d}.npz"',
    r"C:\Bob's.npz": r'''"C:\Bob's.npz"''',
    r"C:\$(exit) & Bob's.npz": r"'C:\$(exit) & Bob''s.npz'",
    r"C:\a`n.npz": r"'C:\a`n.npz'",
    r"C:\“Bob’s”.npz": r"'C:\“Bob’’s”.npz'",
}
POWERSHELL = shutil.which("powershell") or shutil.which("pwsh")


def on_windows(words):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        return quoting.command_line(words)


def test_words_are_quoted_for_powershell():
    assert {word: on_windows([word]) for word in QUOTED} == QUOTED


@pytest.mark.skipif(not POWERSHELL, reason="PowerShell is not installed")
@pytest.mark.parametrize("passing", ["Legacy", "Standard"])  # Legacy is that of PowerShell 5.1
def test_powershell_hands_the_words_over_unchanged(passing, tmp_path):
    echo = [sys.executable, "-c", "import json, sys; print(json.dumps(sys.argv[1:]))"]
    script = f"$PSNativeCommandArgumentPassing = '{passing}'\n& {on_windows([*echo, *QUOTED])}"
    (tmp_path / "echo.ps1").write_text(script, "utf-8-sig")
    command = [POWERSHELL, "-NoProfile", "-ExecutionPolicy", "Bypass", "-File", "echo.ps1"]
    assert json.loads(subprocess.check_output(command, cwd=tmp_path)) == list(QUOTED)
