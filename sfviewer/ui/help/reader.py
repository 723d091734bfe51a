"""The view of one page of the manual, with its links, its history and the search."""

from PySide6.QtCore import QPoint, Qt, QUrl, Signal
from PySide6.QtGui import (
    QDesktopServices,
    QImage,
    QResizeEvent,
    QTextCursor,
    QTextDocument,
    QTextOption,
)
from PySide6.QtWidgets import QTextBrowser

from sfviewer.ui.widgets.text import described
from sfviewer.ui.widgets.theme import theme

from .contents import FOLDER
from .manual import blocks, load, pages
from .styling import style_page

_MARGIN = 16


class Reader(QTextBrowser):
    """Shows the page whose file is called `page`. `moved` follows each jump.

    `history` has the page and the position in its text from which each jump was made.
    """

    moved = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.page = ""
        self.history: list[tuple[str, int]] = []
        described(self, "Page", "The manual. Tab reaches each link, and Enter follows it.")
        self.setOpenLinks(False)
        self.setWordWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        # A bar that came and went would change the width to which the pictures are fitted.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)  # all text wraps
        self.anchorClicked.connect(self._clicked)
        theme().changed.connect(self._restyle)

    def locate(self, link: str) -> tuple[str, int] | None:
        """Return the page and the position to which a link on this page leads, if there is one."""
        name, _, anchor = link.partition("#")
        name = name or self.page
        headings = pages()[name].headings if name in pages() else ()
        return next(((name, h.position) for h in headings if anchor in ("", h.anchor)), None)

    def follow(self, link: str) -> None:
        """Go to a place in the manual, such as "guide.md", "guide.md#slices" or "#slices"."""
        if place := self.locate(link):
            self._jump(*place)

    def go_back(self) -> None:
        """Return to where the last jump was made."""
        if self.history:
            self._go(*self.history.pop())
            self.moved.emit()

    def search(self, words: str, backward: bool = False) -> bool:
        """Select the next match, in this page or a later one. Return whether there is any."""
        flags = QTextDocument.FindFlag.FindBackward if backward else QTextDocument.FindFlag(0)
        if self.find(words, flags):
            return True
        names = list(pages())[:: -1 if backward else 1]
        after = names.index(self.page) + 1
        for name in names[after:] + names[:after]:
            if words.lower() in pages()[name].text.lower():
                if name != self.page:
                    self._jump(name, 0)
                ends = QTextCursor.MoveOperation
                self.moveCursor(ends.End if backward else ends.Start)
                return self.find(words, flags)
        return False

    def top_position(self) -> int:
        """Return the position in the text of the first line in view."""
        return self.cursorForPosition(QPoint(_MARGIN, _MARGIN)).position()

    def loadResource(self, kind: int, name: QUrl | str) -> QImage:
        """Return one of the manual's pictures, no wider than the page. Nothing else is loaded."""
        image, ratio = QImage(str(FOLDER / QUrl(name).path())), self.devicePixelRatioF()
        if not image.isNull():
            width = round(min(self.viewport().width() - 2 * _MARGIN, image.width()) * ratio)
            image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
            image.setDevicePixelRatio(ratio)
        return image

    def resizeEvent(self, event: QResizeEvent) -> None:
        position = self.top_position()
        super().resizeEvent(event)
        if self.page and event.size().width() != event.oldSize().width():
            self._fit_pictures()
            self._scroll_to(position)

    def _clicked(self, url: QUrl) -> None:
        if url.scheme() in ("http", "https"):
            QDesktopServices.openUrl(url)
        else:
            self.follow(url.toString())

    def _jump(self, name: str, position: int) -> None:
        page, top = self.page, self.top_position()
        self._go(name, position)
        if page and (page, top) != (self.page, self.top_position()):
            self.history.append((page, top))
        self.moved.emit()

    def _go(self, name: str, position: int) -> None:
        if name != self.page:
            self.page = name
            self._load()
        cursor = self.textCursor()
        cursor.setPosition(position)
        self.setTextCursor(cursor)  # a search starts here
        self._scroll_to(position)

    def _load(self) -> None:
        document = self.document()
        document.setDefaultFont(theme().font(1.1))
        load(document, pages()[self.page].markdown)
        document.setDocumentMargin(_MARGIN)
        style_page(document)
        self._fit_pictures()

    def _restyle(self) -> None:
        if self.page:
            position = self.top_position()
            self._load()
            self._scroll_to(position)

    def _fit_pictures(self) -> None:
        document, kind = self.document(), QTextDocument.ResourceType.ImageResource.value
        for block in blocks(document):
            for run in block.textFormats():
                if run.format.isImageFormat():
                    name = QUrl(run.format.toImageFormat().name())
                    document.addResource(kind, name, self.loadResource(kind, name))
                    document.markContentsDirty(block.position(), block.length())

    def _scroll_to(self, position: int) -> None:
        """Put the line with this position at the top, as far as the page can scroll."""
        document, bar = self.document(), self.verticalScrollBar()
        bar.setMaximum(round(document.size().height()) - bar.pageStep())  # Qt lays out lazily
        cursor = QTextCursor(document)
        cursor.setPosition(position)
        bar.setValue(bar.value() + self.cursorRect(cursor).top() - _MARGIN + 2 if position else 0)
