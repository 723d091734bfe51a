"""Starting the app in a process of its own."""

import os
import subprocess
import sys

import pytest

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="about X11")
RUN = "import sys; from sfviewer.app import run; sys.exit(run(None))"


def start(code=RUN, **variables):
    screens = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in screens}
    command = [sys.executable, "-c", code]
    return subprocess.run(
        command, env=environment | variables, capture_output=True, text=True, timeout=300
    )


@linux_only
def test_no_display_is_explained():
    done = start()
    assert done.returncode == 1
    assert "no display" in done.stderr


def test_a_platform_that_cannot_start_is_no_abort():
    done = start(QT_QPA_PLATFORM="absent")
    assert done.returncode == 1
    assert done.stderr.startswith("sfviewer: The window cannot open")


@linux_only
@pytest.mark.parametrize(
    ("breakage", "platform"),
    [
        (
            "import sys\n"
            "class Broken:\n"
            "    def find_spec(self, name, *rest):\n"
            "        if name == 'PySide6': raise ImportError('libmissing.so.0: cannot open')\n"
            "sys.meta_path.insert(0, Broken())\n",
            "offscreen",
        ),
        (
            "import ctypes\n"
            "def fail(path): raise OSError('libmissing.so.0: cannot open')\n"
            "ctypes.CDLL = fail\n",
            "absent",
        ),
    ],
    ids=["on import", "in the plugin"],
)
def test_a_missing_library_is_named_with_the_install_command(breakage, platform):
    done = start(breakage + RUN, QT_QPA_PLATFORM=platform)
    assert done.returncode == 1
    assert "libmissing.so.0" in done.stderr
    assert "apt-get install libgl1" in done.stderr
    assert "Traceback" not in done.stderr


def test_the_window_shows_before_slow_imports_and_then_draws(measurement_file, tmp_path):
    code = f"""
import sys
from PySide6.QtCore import QSettings
from sfviewer.app import run
from sfviewer.ui.compose import MainWindow

QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, {str(tmp_path)!r})

def show(window):
    print([name for name in ("scipy", "matplotlib", "h5py") if name in sys.modules])
    window.slices.drawn.connect(lambda: print(len(window.slices.row.images)) or window.close())
    window.setVisible(True)

MainWindow.show = show
sys.exit(run({str(measurement_file)!a}))
"""
    done = start(code, QT_QPA_PLATFORM="offscreen")
    assert (done.returncode, done.stdout.split()) == (0, ["[]", "3"]), done.stderr


def test_accelerate_is_limited_before_numpy_loads_and_windows_waits_a_millisecond():
    code = """
import os, sys
from sfviewer import app
from sfviewer.cli import main

def watch(event, details):
    if event == "import" and details[0] == "numpy":
        print(os.environ.get("VECLIB_MAXIMUM_THREADS"))

def show(application, file):
    from sfviewer.ui.shell import runtime
    runtime._spare_a_core()
    runtime._spare_a_core, sys.platform = list, "win32"
    runtime.Runtime(application)
    print(round(1e6 * sys.getswitchinterval()) // 1000)  # as CPython rounds it there

os.environ.pop("VECLIB_MAXIMUM_THREADS", None)
sys.addaudithook(watch)
app.usable_cores, app._show = lambda: 8, show
main([])
"""
    done = start(code, QT_QPA_PLATFORM="offscreen")
    assert done.stdout.split() == ["7", "1"], done.stderr
