"""Gives a page the spacing and the theme's colours that Qt's Markdown reader leaves out."""

from PySide6.QtGui import (
    QFont,
    QFontDatabase,
    QFontMetricsF,
    QTextBlock,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)

from sfviewer.ui.widgets.theme import theme

from .manual import blocks, tables


def style_page(document: QTextDocument) -> None:
    """Style a page that has just been loaded. Its text and the positions in it do not change."""
    line = QFontMetricsF(document.defaultFont()).height()
    whole = QTextCursor(document)
    whole.beginEditBlock()  # so that the page is laid out only once
    for block in blocks(document):
        _style_block(block, line)
        _style_words(block)
    for table in tables(document):
        _style_table(table, line)
    whole.endEditBlock()


def _is_code(block: QTextBlock) -> bool:
    return block.isValid() and block.blockFormat().hasProperty(
        QTextFormat.Property.BlockCodeLanguage
    )


def _style_block(block: QTextBlock, line: float) -> None:
    cursor, look = QTextCursor(block), block.blockFormat()
    if cursor.currentTable():
        return
    if look.headingLevel():
        look.setTopMargin(line if block.position() else 0)
        look.setBottomMargin(0.3 * line)
    elif _is_code(block):
        look.setNonBreakableLines(False)
        look.setBackground(theme().colour("window"))
        look.setTopMargin(0)
        look.setBottomMargin(0 if _is_code(block.next()) else 0.6 * line)
    else:
        look.setLineHeight(0.15 * line, QTextBlockFormat.LineHeightTypes.LineDistanceHeight.value)
        look.setTopMargin(0)
        look.setBottomMargin((0.3 if block.textList() else 0.6) * line)
    cursor.setBlockFormat(look)


def _style_words(block: QTextBlock) -> None:
    cursor = QTextCursor(block)
    for run in block.textFormats():
        look = QTextCharFormat(run.format)
        if look.isAnchor():
            look.setForeground(theme().colour("accent"))
        if look.fontFixedPitch() or _is_code(block):
            fixed = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
            look.setFontFamilies([fixed.family()])
            for size in (QTextFormat.Property.FontPointSize, QTextFormat.Property.FontPixelSize):
                look.clearProperty(size)  # code then grows with the text around it
        if look != run.format:
            cursor.setPosition(block.position() + run.start)
            cursor.setPosition(cursor.position() + run.length, QTextCursor.MoveMode.KeepAnchor)
            cursor.setCharFormat(look)


def _style_table(table: QTextTable, line: float) -> None:
    look = table.format()
    look.setBorder(1)
    look.setBorderCollapse(True)
    look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
    look.setBorderBrush(theme().colour("line"))
    look.setCellSpacing(0)
    look.setCellPadding(0.25 * line)
    look.setTopMargin(0.5 * line)
    look.setBottomMargin(0.6 * line)
    table.setFormat(look)
    for column in range(table.columns()):
        cell = table.cellAt(0, column)
        shaded = cell.format()
        shaded.setBackground(theme().colour("window"))
        cell.setFormat(shaded)
        words, bold = cell.firstCursorPosition(), QTextCharFormat()
        words.setPosition(cell.lastPosition(), QTextCursor.MoveMode.KeepAnchor)
        bold.setFontWeight(QFont.Weight.Bold)
        words.mergeCharFormat(bold)
