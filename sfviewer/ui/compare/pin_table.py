"""The table of pins: method, settings, NMSE and time."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, QSize, Qt
from PySide6.QtGui import QIcon, QKeyEvent, QPainter, QPixmap
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from sfviewer.core.data.settings import Settings
from sfviewer.core.io.csv_table import write_csv
from sfviewer.model.numbers import format_band, format_number
from sfviewer.model.pins import method_title, setting_texts
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.text import LineLabel, described, tooltip
from sfviewer.ui.widgets.theme import theme

from .pinboard import Pinboard

COLUMNS = ("Method", "Settings", "NMSE (dB)", "Time (s)", "Predicted (dB)", "Held out (dB)")
_PREDICTED = {
    4: "The NMSE to expect over the region. It needs no truth.",
    5: "The error on data that were left out of the fit, with their noise in it.",
}
_SWATCH = QSize(30, 12)


class _Row(QTreeWidgetItem):
    """One pin's row. `values` are its cells as data; an unknown number is NaN, and sorts last."""

    def __init__(self, pin: Settings) -> None:
        super().__init__()
        self.pin = pin
        self.values: tuple[Any, ...] = ("", "", *[math.nan] * 4)
        self.remark, self.complete = "", False
        right = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        for column in range(2, len(COLUMNS)):
            self.setTextAlignment(column, right)

    def __lt__(self, other: Any) -> bool:
        column = self.treeWidget().sortColumn()
        mine, theirs = self.values[column], other.values[column]
        return bool(mine < theirs or (column > 1 and math.isnan(theirs) and not math.isnan(mine)))


class PinTable(QWidget):
    """The Pins panel. `pin_auto` asks Auto for its choice."""

    def __init__(self, window: Window, board: Pinboard, pin_auto: Callable[[], None]) -> None:
        super().__init__()
        self._window, self._board = window, board
        self.rows: dict[Settings, _Row] = {}
        tip = "Tick a pin to draw it, select it to pick out its curve, press Enter to use it."
        self.tree = tree = described(QTreeWidget(), "Pinned results", tip)
        tree.setHeaderLabels(COLUMNS)
        tree.headerItem().setToolTip(3, "The fit alone, reusing nothing from earlier fits.")
        tree.setRootIsDecorated(False)
        tree.setAllColumnsShowFocus(True)
        tree.setIconSize(_SWATCH)
        tree.setSelectionMode(QTreeWidget.SelectionMode.ExtendedSelection)
        tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        for section, tip in _PREDICTED.items():
            tree.headerItem().setToolTip(section, tip)
        # The long settings come last, where a narrow panel may cut them.
        tree.header().moveSection(3, len(COLUMNS) - 1)
        tree.header().moveSection(1, len(COLUMNS) - 1)
        tree.header().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        tree.setSortingEnabled(True)
        tree.header().setSortIndicatorShown(False)  # its room is needed for the settings
        tree.installEventFilter(self)
        self.summary = LineLabel(role="muted", align="right")
        self.resume = button("Resume", "Solve the pins that were cancelled.", board.resume)
        self.remove = button("Remove", "Unpin the selected rows (Delete).", self._remove)
        self._save = button("Save…", "Save the table as CSV.", self._ask_to_save)
        pin = button("Pin", "Keep the current method and settings.", board.pin)
        run_all = button("Run all", "Pin every method that applies.", board.pin_every_method)
        auto = button("Auto", "Pin what Auto would choose.", pin_auto)
        buttons = pin, run_all, auto, self.remove, self._save, self.resume
        commands = hbox(*buttons, (self.summary, 1), spacing=2)
        vbox(commands, tree, on=self, margins=(4, 0, 4, 2), spacing=3)

        tree.itemChanged.connect(self._tick)
        tree.itemActivated.connect(lambda row: board.use(row.pin))
        tree.itemSelectionChanged.connect(self._select)
        board.changed.connect(self._show)
        theme().changed.connect(self._show)
        self._show()

    def sizeHint(self) -> QSize:
        return QSize(500, 190)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if (
            isinstance(event, QKeyEvent)
            and event.type() == QEvent.Type.KeyPress
            and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace)
        ):
            self._remove()
            return True
        return False

    def save(self, path: Path) -> None:
        """Write the table as CSV."""
        if loaded := self._board.controller.loaded:
            count = len(COLUMNS) if self._board.predicting else min(_PREDICTED)
            rows = [
                (*row.values[:count], row.remark or ("" if row.complete else "Not computed"))
                for row in self.rows.values()
            ]
            notes = [loaded.name, "NMSE over {:g} to {:g} Hz".format(*loaded.band)]
            header = (*COLUMNS[:count], "Remark")
            self._window.saver.write(path, lambda *_: write_csv(path, header, rows, notes))

    def _ask_to_save(self) -> None:
        self._window.saver.ask_where("Save the table", "comparison", {".csv": "Table"}, self.save)

    def _tick(self, row: _Row) -> None:
        shown = row.checkState(0) == Qt.CheckState.Checked
        self._board.store(self._board.pins | {row.pin: shown})

    def _remove(self) -> None:
        kept = [pin for pin, row in self.rows.items() if not row.isSelected()]
        self._board.store({pin: self._board.pins[pin] for pin in kept})

    def _select(self) -> None:
        self._enable()
        self._board.highlight({pin for pin, row in self.rows.items() if row.isSelected()})

    def _enable(self) -> None:
        self.remove.setEnabled(bool(self.tree.selectedItems()))
        self._save.setEnabled(bool(self.rows) and not self._board.outdated)

    def _show(self) -> None:
        board, loaded, tree = self._board, self._board.controller.loaded, self.tree
        pins = board.pins if loaded else {}
        with QSignalBlocker(tree):
            for pin in self.rows.keys() - pins.keys():
                tree.takeTopLevelItem(tree.indexOfTopLevelItem(self.rows[pin]))
            self.rows = {pin: self.rows.get(pin) or _Row(pin) for pin in pins}
            for row in self.rows.values():
                self._fill(row)
                if row.treeWidget() is None:
                    tree.addTopLevelItem(row)
        tree.setEnabled(not board.outdated)
        for column in _PREDICTED:
            tree.setColumnHidden(column, not board.predicting)
        # Long settings are cut short, unless the further columns leave them no room at all.
        modes = QHeaderView.ResizeMode
        settings_mode = modes.ResizeToContents if board.predicting else modes.Stretch
        tree.header().setSectionResizeMode(1, settings_mode)
        tree.viewport().update()  # Qt repaints only a part of a new row once columns are moved
        self.resume.setVisible(board.cancelled and bool(pins))
        self._enable()
        summary = ""
        if loaded and pins:
            band = format_band(*loaded.band)
            known = loaded.measurement.reference is not None
            tree.setColumnHidden(2, board.predicting and not known)
            summary = (
                "Updating…" if board.outdated else band if known or board.predicting else "No truth"
            )
            tip = f"Over {band}." if known else "This measurement has no reference RIRs."
            tree.headerItem().setToolTip(2, tip)
        self.summary.setText(summary)

    def _fill(self, row: _Row) -> None:
        board, loaded, pin = self._board, self._board.controller.loaded, row.pin
        assert loaded is not None
        outcome = board.outcome(pin)
        result = outcome.result
        nmse = math.nan if result is None or result.nmse_db is None else result.nmse_db
        seconds = math.nan if outcome.seconds is None else outcome.seconds
        if pin.result:  # only its reading would be timed
            seconds = math.nan
        settings = ", ".join(setting_texts(pin).values())
        errors = [
            score.nmse_db(loaded.band) if score else math.nan
            for score in (outcome.predicted, outcome.held_out)
        ]
        title = method_title(pin) + (", Auto" if pin in board.tuned else "")
        row.values = title, settings, nmse, seconds, *errors
        doubtful = result is not None and not result.estimate.converged
        row.remark = outcome.problem or ("Not converged" if doubtful else outcome.doubt)
        if pin.result and result:
            row.remark = " ".join([*result.estimate.warnings, outcome.doubt]).strip()
        row.complete = outcome.assessed if board.predicting else outcome.seconds is not None
        waiting = (
            "–"
            if outcome.problem or (pin.result and result)
            else "cancelled"
            if board.cancelled
            else "…"
        )
        texts = (
            row.values[0],
            "  ·  ".join(filter(None, (row.remark, settings))),
            waiting if result is None else "–" if math.isnan(nmse) else format_number(nmse, ".1f"),
            waiting if math.isnan(seconds) else format(seconds, ".3f" if seconds < 1 else ".1f"),
            *(
                ("–" if outcome.assessed else waiting) if math.isnan(x) else format_number(x, ".1f")
                for x in errors
            ),
        )
        warnings = result.estimate.warnings if result and not pin.result else ()
        details = "\n".join([texts[1], *warnings])
        for column, text in enumerate(texts):
            row.setText(column, text)
            row.setToolTip(column, tooltip(details) if details else "")
        colour = theme().colour("warning") if row.remark else None
        row.setData(1, Qt.ItemDataRole.ForegroundRole, colour)
        row.setCheckState(0, Qt.CheckState.Checked if board.pins[pin] else Qt.CheckState.Unchecked)
        row.setIcon(0, self._swatch(*board.styles[pin]))

    def _swatch(self, colour: int, dash: int) -> QIcon:
        picture = QPixmap(_SWATCH * self.devicePixelRatioF())
        picture.fill(theme().colour("base"))
        with QPainter(picture) as painter:
            painter.setPen(theme().pen(colour, 2, dash))
            painter.drawLine(0, picture.height() // 2, picture.width(), picture.height() // 2)
        return QIcon(picture)
