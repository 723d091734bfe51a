"""Makes docs/images/window.png from the real window: `python docs/screenshot.py`."""

from staging import IMAGES, solved_window

if __name__ == "__main__":
    with solved_window() as window:
        if not window.grab().save(str(IMAGES / "window.png")):
            raise SystemExit("window.png was not written.")
