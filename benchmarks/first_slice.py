"""The seconds from opening a long take to its slice at 300 Hz on screen.

`python benchmarks/first_slice.py FILE …` prints them as JSON, by each file's stem. Each file is
opened in a new process, in a window that shows the paper's scene, as it does after launch.
"""

import json
import subprocess
import sys
import time
from pathlib import Path

from driving import pause, real_window, run_until, settle
from PySide6.QtWidgets import QApplication

FREQUENCY = 300


def first_slice(file: Path) -> float:
    with real_window() as window:
        window.scenes.open_preset("paper")
        settle(window)
        pause(0.5)
        controller = window.controller
        controller.opened.connect(lambda: controller.set_view(frequency=FREQUENCY))

        def shown() -> bool:  # a file opens on the Response tab
            images = window.slices.stage.row.images if window.slices.stage else []
            return [image.title for image in images] == [f"Level at {FREQUENCY} Hz"]

        start = time.perf_counter()
        window.open_paths([file])
        run_until(shown, timeout=60)
        QApplication.processEvents()
        return time.perf_counter() - start


def main() -> None:
    files = [Path(name) for name in sys.argv[1:]]
    if len(files) == 1:
        results = {files[0].stem: first_slice(files[0])}
    else:
        results = {}
        for file in files:
            output = subprocess.check_output([sys.executable, __file__, file], text=True)
            results |= json.loads(output.splitlines()[-1])
    print(json.dumps(results))


if __name__ == "__main__":
    main()
