"""Makes docs/images/window.png from the real window: `python docs/screenshot.py`.

On a machine with no screen, put `xvfb-run -a -s "-screen 0 1600x1000x24"` in front.
"""

import tempfile
import time
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from sfviewer.ui.runtime import Runtime
from sfviewer.ui.window import Window

IMAGE = Path(__file__).parent / "images" / "window.png"


def main() -> None:
    application = QApplication([])
    Runtime(application)
    with tempfile.TemporaryDirectory() as folder:
        preferences = QSettings(str(Path(folder) / "preferences.ini"), QSettings.Format.IniFormat)
        preferences.setValue("theme", "light")
        window = Window(preferences)
        window.resize(1366, 768)
        window.show()
        window.features["scene"].open_preset("paper")
        while window.workers.busy:
            application.processEvents()
            time.sleep(0.01)
        QTest.qWait(300)
        saved = not window.slices.stale and window.grab().save(str(IMAGE))
        window.close()
        preferences.sync()
    if not saved:
        raise SystemExit(f"{IMAGE} was not written.")


if __name__ == "__main__":
    main()
