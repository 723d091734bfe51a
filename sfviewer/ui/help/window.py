"""The Help window: the contents, the page, Back and Find."""

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QSplitter, QTreeWidget, QTreeWidgetItem, QWidget

from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.text import LineLabel, described, tooltip

from .contents import INDEX, page_groups
from .manual import pages
from .reader import Reader

_LINK = Qt.ItemDataRole.UserRole
_KEY = QKeySequence.StandardKey


class HelpWindow(QWidget):
    """Shows the manual beside the main window, which stays usable."""

    def __init__(self) -> None:
        super().__init__()  # with a parent it would always cover the main window
        self.setWindowTitle("Help – sfviewer")
        self.reader = Reader()
        self.contents = described(QTreeWidget(), "Contents", "The manual's pages and sections.")
        self.contents.setHeaderHidden(True)
        self._entries = {INDEX: self._add_page(INDEX)}
        self._entries[INDEX].takeChildren()  # its headings are the groups below
        for title, names in page_groups().items():
            self._add_group(title)
            self._entries |= {name: self._add_page(name) for name in names}
        self.back = button("Back", "Return to where you were (Alt+Left).", self.reader.go_back)
        tip = "Search the whole manual (Ctrl+F). Enter goes to the next match."
        self.words = described(QLineEdit(placeholderText="Find in the manual"), "Find", tip)
        self.outcome = LineLabel(role="warning", align="right")
        previous = button("Previous", "Go to the previous match.", lambda: self._find(True))
        following = button("Next", "Go to the next match.", self._find)
        panes = QSplitter(childrenCollapsible=False)
        panes.addWidget(self.contents)
        panes.addWidget(self.reader)
        panes.setStretchFactor(1, 1)
        panes.setSizes([270, 830])
        bar = hbox(self.back, (self.outcome, 2), (self.words, 1), previous, following)
        vbox(bar, (panes, 1), on=self, margins=6)
        self.resize(QSize(1100, 680).boundedTo(self.screen().availableSize() - QSize(40, 70)))
        self.reader.setFocus()

        self.reader.moved.connect(self._show_place)
        self.contents.currentItemChanged.connect(self._open)
        self.contents.itemClicked.connect(self._open)
        self.words.returnPressed.connect(self._find)
        self.words.textChanged.connect(self.outcome.clear)
        for keys, slot in (
            (_KEY.Back, self.reader.go_back),
            (_KEY.Find, lambda: self.words.setFocus(Qt.FocusReason.ShortcutFocusReason)),
            (_KEY.FindNext, following.click),
            (_KEY.FindPrevious, previous.click),
            (_KEY.Close, self.close),
            (_KEY.Cancel, self.close),
        ):
            QShortcut(keys, self).activated.connect(slot)

    def _add_group(self, title: str) -> None:
        """Add a caption above a group of pages. It cannot be chosen."""
        caption, font = QTreeWidgetItem(self.contents, [title]), self.contents.font()
        font.setBold(True)
        caption.setFont(0, font)
        caption.setFlags(Qt.ItemFlag.NoItemFlags)

    def _add_page(self, name: str) -> QTreeWidgetItem:
        """Add a page to the contents, with each heading under the one that it belongs to."""
        parents = [self.contents.invisibleRootItem()]
        for heading in pages()[name].headings:
            del parents[heading.level :]
            entry = QTreeWidgetItem(parents[-1], [heading.title])
            entry.setData(0, _LINK, f"{name}#{heading.anchor}")
            entry.setToolTip(0, tooltip(heading.title))
            parents.append(entry)
        return parents[1]

    def _open(self, entry: QTreeWidgetItem) -> None:
        if link := entry.data(0, _LINK):
            self.reader.follow(link)

    def _show_place(self) -> None:
        self.back.setEnabled(bool(self.reader.history))
        page, current = self._entries[self.reader.page], self.contents.currentItem()
        if not (current and current.data(0, _LINK).startswith(f"{self.reader.page}#")):
            with QSignalBlocker(self.contents):
                self.contents.collapseAll()
                self.contents.setCurrentItem(page)
        page.setExpanded(True)

    def _find(self, backward: bool = False) -> None:
        if words := self.words.text().strip():
            found = self.reader.search(words, backward)
            self.outcome.setText("" if found else f"“{words}” is not in the manual.")
