"""Choosing a plot for print, with a preview."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPixmap
from PySide6.QtWidgets import QApplication, QLabel

from sfviewer.figures.drawing import DPI, FORMATS, ONE_COLUMN, TWO_COLUMNS, rendered, save_figure
from sfviewer.figures.figure import Figure
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.buttons import dialog_button
from sfviewer.ui.widgets.fields import Choice, Switch

from .dialog import ExportDialog

_PREVIEW = (716, 400)
_PREVIEW_DPI = 100


def usual_width(figure: Figure) -> float:
    """Return the width in inches at which a figure is printed unless the user chooses."""
    return TWO_COLUMNS if len(figure.panels) > 1 else ONE_COLUMN


def copy_figure(window: Window, worker: Worker, figure: Figure, width: float) -> None:
    """Render `figure` in `worker`, and put it on the clipboard."""

    def done(image: QImage) -> None:
        QApplication.clipboard().setImage(image)
        window.status.announce("Copied the figure.")

    worker.submit(lambda _: QImage.fromData(rendered(figure, "png", width)), done)


class FigureDialog(ExportDialog):
    """Offers the named `figures` for saving or copying, with a preview."""

    def __init__(
        self, window: Window, worker: Worker, preview_worker: Worker, figures: dict[str, Figure]
    ) -> None:
        super().__init__(window, "Export figure")
        self._figures, self._worker, self._preview_worker = figures, worker, preview_worker
        tip = "Any plot that is on screen, as far as it is zoomed."
        self.which = Choice("Plot", tip, {name: name for name in figures})
        widths = {ONE_COLUMN: "One column (89 mm)", TWO_COLUMNS: "Two columns (182 mm)"}
        self.size_choice = Choice("Width", "The width on paper, at which type is 8 pt.", widths)
        tip = "Name the measurement, the settings and any missing curve above the figure."
        self.titles = Switch("Caption", tip)
        self.titles.show_value(True)
        self.preview = QLabel()
        self.preview.setAccessibleName("Preview")
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setMinimumSize(*_PREVIEW)
        tip = "Put the figure on the clipboard as an image."
        self.copy = dialog_button(self.buttons, "C&opy", tip, self._copy)
        self.form.addRow("&Plot", self.which)
        self.form.addRow("&Width", self.size_choice)
        self.form.addRow("C&aption", self.titles)
        self.column.insertWidget(1, self.preview, 1)
        self.show_facts(f"Saves as PDF, SVG or PNG ({DPI} dpi), or its numbers as CSV.")

        self.which.edited.connect(self._choose)
        self.size_choice.edited.connect(self._redraw)
        self.titles.edited.connect(self._redraw)
        self.finished.connect(preview_worker.discard)
        self.which.setFocus()
        self._choose()

    def _chosen(self) -> tuple[Figure, float]:
        figure = self._figures[self.which.currentData()]
        if not self.titles.isChecked():
            figure = replace(figure, caption="", subject="", notes=(figure.caption, *figure.notes))
        return figure, self.size_choice.currentData()

    def _choose(self) -> None:
        figure = self._figures[self.which.currentData()]
        self.size_choice.show_value(usual_width(figure))
        self.titles.setEnabled(bool(figure.caption or figure.subject))
        self._redraw()

    def _redraw(self) -> None:
        (figure, width), ratio = self._chosen(), self.devicePixelRatioF()

        def show(image: QImage) -> None:
            room = self.preview.size() * ratio
            fit = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            picture = QPixmap.fromImage(image.scaled(room.boundedTo(image.size()), *fit))
            picture.setDevicePixelRatio(ratio)
            self.preview.setPixmap(picture)

        self.preview.setText("Drawing…")
        dpi = _PREVIEW_DPI * ratio * (1.5 if width < TWO_COLUMNS else 1)
        self._preview_worker.submit(
            lambda _: QImage.fromData(rendered(figure, "png", width, dpi)), show
        )

    def _save(self) -> None:
        figure, width = self._chosen()
        what = self.which.currentData().lower()
        self.write_as(what, FORMATS, lambda path, _: save_figure(path, figure, width))

    def _copy(self) -> None:
        copy_figure(self._window, self._worker, *self._chosen())
        self.accept()
