"""Build the wheel, install it away from the checkout, and use it there."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = {
    "sfviewer": "sfviewer",
    "core": "sfviewer/core",
    "assets": "sfviewer/assets",
    "docs": "sfviewer/docs",
}
MANUAL = {".md", ".png"}  # not the scripts that make its pictures, nor the README's animation
OPEN_THE_WINDOW = """
import os, sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
import sfviewer.core.estimators.engine as engine
from importlib.metadata import distributions

(installed,) = distributions(path=[sys.argv[1]])
(launcher,) = installed.entry_points.select(group="gui_scripts")
assert engine.__file__.startswith(sys.argv[1]), engine.__file__
score = engine.Engine.score
def score_then_close(*arguments):
    result = score(*arguments)
    print("scored")
    QTimer.singleShot(0, QApplication.instance(), QApplication.closeAllWindows)
    return result
engine.Engine.score = score_then_close
del sys.argv[1:]
sys.exit(launcher.load()())
"""
READ_THE_GUIDE = """
import sys
from PySide6.QtWidgets import QApplication
from sfviewer.ui.help.manual import FOLDER
from sfviewer.ui.help.window import HelpWindow

assert FOLDER.is_relative_to(sys.argv[1]), FOLDER
application, window = QApplication([]), HelpWindow()
window.reader.follow("index.md")
print(window.reader.toPlainText()[:5])
"""


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        source, site = scratch / "source", scratch / "site"
        for folder in FOLDERS:
            shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pyc*"))
        expected = {
            f"{installed}/{file.relative_to(source / folder).as_posix()}"
            for folder, installed in FOLDERS.items()
            for file in (source / folder).rglob("*")
            if file.is_file() and (folder != "docs" or file.suffix in MANUAL)
        }
        for file in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / file, source)
        environment = os.environ | {
            "PYTHONPATH": str(site),
            "QT_QPA_PLATFORM": "offscreen",
            "XDG_CONFIG_HOME": str(scratch),
            "XDG_DATA_HOME": str(scratch),
        }

        def python(*arguments: object) -> str:
            command = [sys.executable, *map(str, arguments)]
            return subprocess.check_output(
                command, cwd=scratch, env=environment, text=True, timeout=200
            )

        python("-m", "pip", "wheel", "-q", "--no-deps", "-w", scratch, source)
        (wheel,) = scratch.glob("*.whl")
        packed = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
        if packed != expected:
            sys.exit(f"The wheel and the source differ in: {sorted(packed ^ expected)}")
        python("-m", "pip", "install", "-q", "--no-deps", "--target", site, wheel)
        python("-m", "sfviewer", "simulate", "-o", "take.npz")
        result = json.loads(python("-m", "sfviewer", "estimate", "take.npz", "--json"))
        if not (result["converged"] and result["nmse_db"] < -8):
            sys.exit(f"The installed wheel estimates badly: {result}")
        if "scored" not in python("-c", OPEN_THE_WINDOW, site):
            sys.exit("The installed wheel's window did not solve.")
        if "Guide" not in python("-c", READ_THE_GUIDE, site):
            sys.exit("The installed wheel's Help does not show the guide.")
    print(f"The wheel holds all {len(packed)} files, estimates, and opens its window and Help.")


if __name__ == "__main__":
    main()
