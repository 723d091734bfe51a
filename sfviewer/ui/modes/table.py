"""A table of numbers that can be copied, or saved as CSV."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTreeWidget, QTreeWidgetItem

from sfviewer.core.io.csv_table import write_csv
from sfviewer.figures.analysis.decay import BLANK, Cell
from sfviewer.ui.widgets.text import described, tooltip

_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


@dataclass(frozen=True)
class Table:
    """Rows of numbers as text under a `header`. `notes` say what they were made from."""

    header: tuple[str, ...]
    rows: list[tuple[Cell, ...]]
    notes: tuple[str, ...] = ()

    def as_text(self) -> str:
        """Return the table with tabs between its cells, as spreadsheets paste it."""
        lines = [self.header, *(map(_plain, row) for row in self.rows)]
        return "".join("\t".join(line) + "\n" for line in lines)

    def save(self, path: Path) -> None:
        """Write the table as CSV. The comments give the reason for each blank cell."""
        reasons = [
            f"{title} at {row[0].text} Hz: {cell.reason}"
            for row in self.rows
            for title, cell in zip(self.header, row, strict=True)
            if cell.reason
        ]
        numbers = [[float(_plain(cell) or "nan") for cell in row] for row in self.rows]
        write_csv(path, self.header, numbers, [*self.notes, *reasons])


class TableView(QTreeWidget):
    """Shows a `Table`. A cell's reason is its tooltip."""

    row_chosen = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.table = Table((), [])
        described(self, "Modes or decay times", "The numbers of this tab. Ctrl+C copies them all.")
        self.setRootIsDecorated(False)
        self.setAllColumnsShowFocus(True)
        self.setUniformRowHeights(True)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.header().setStretchLastSection(False)
        self.header().setDefaultAlignment(_RIGHT)
        self.header().setSectionsMovable(False)
        self.itemSelectionChanged.connect(self._selected)

    def show_table(self, table: Table) -> None:
        """Show `table`. If its cells are those on show, the view does not scroll."""
        before, self.table = self.table, table
        if (before.header, before.rows) != (table.header, table.rows):
            with QSignalBlocker(self):
                self.clear()
                self.setColumnCount(len(table.header))
                self.setHeaderLabels(table.header)
                self.addTopLevelItems([_item(row) for row in table.rows])
        widest = max(map(self.fontMetrics().horizontalAdvance, table.header))
        scroll_bar = self.verticalScrollBar().sizeHint().width()
        self.setFixedWidth(len(table.header) * (widest + 14) + scroll_bar)

    def show_chosen(self, index: int) -> None:
        """Select a row, without `row_chosen`."""
        item = self.topLevelItem(index)
        if item and not item.isSelected():
            with QSignalBlocker(self):
                self.setCurrentItem(item)

    def copy(self) -> None:
        """Put the whole table on the clipboard."""
        QApplication.clipboard().setText(self.table.as_text())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def _selected(self) -> None:
        for item in self.selectedItems():
            self.row_chosen.emit(self.indexOfTopLevelItem(item))


def _item(row: tuple[Cell, ...]) -> QTreeWidgetItem:
    item = QTreeWidgetItem([cell.text for cell in row])
    for column, cell in enumerate(row):
        item.setTextAlignment(column, _RIGHT)
        if cell.reason:
            item.setToolTip(column, tooltip(cell.reason))
            item.setData(column, Qt.ItemDataRole.AccessibleDescriptionRole, cell.reason)
    return item


def _plain(cell: Cell) -> str:
    """Return a cell as other programs read it."""
    return "" if cell.text == BLANK else cell.text.replace("−", "-")
