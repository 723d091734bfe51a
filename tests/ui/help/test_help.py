import re
from urllib.parse import urlsplit

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QTextCharFormat, QTextDocument
from PySide6.QtTest import QTest

from sfviewer.ui.help.contents import FOLDER, page_groups
from sfviewer.ui.help.manual import blocks, load, pages, tables
from sfviewer.ui.help.window import HelpWindow
from sfviewer.ui.widgets.theme import theme
from support.window import press, type_into


@pytest.fixture
def view(qtbot):
    view = HelpWindow()
    qtbot.addWidget(view)
    view.resize(900, 500)
    view.show()
    view.reader.follow("guide.md")
    yield view
    theme().set_mode("system")


def runs(reader):
    """Each stretch of text that has one format, with its position."""
    for block in blocks(reader.document()):
        for run in block.textFormats():
            yield block.position() + run.start, QTextCharFormat(run.format)


def fits(reader):
    """Whether nothing but the page's margin lies beyond the right edge."""
    document = reader.document()
    return document.size().width() - document.documentMargin() <= reader.viewport().width()


def top_line(reader):
    return reader.document().findBlock(reader.top_position()).text()


def click_link(reader, link):
    cursor = reader.textCursor()
    cursor.setPosition(next(at for at, look in runs(reader) if look.anchorHref() == link) + 1)
    reader.setTextCursor(cursor)
    QTest.mouseClick(reader.viewport(), Qt.MouseButton.LeftButton, pos=reader.cursorRect().center())


def test_the_menu_opens_the_guide_and_the_glossary_without_blocking(make_window):
    window = make_window()
    assert window.help.view is None
    press(window, "F1")
    view = window.help.view
    assert view.isVisible()
    assert not view.isModal()
    assert view.reader.page == "index.md"
    window.menus.commands["glossary"].trigger()
    assert top_line(view.reader) == view.contents.currentItem().text(0) == "Glossary"
    window.close()
    assert not view.isVisible()


def test_every_link_and_picture_of_the_manual_resolves_and_every_page_fits(view):
    reader, faults = view.reader, []
    for name, page in pages().items():
        reader.follow(name)
        formats = [look for _, look in runs(reader)]
        links = {look.anchorHref() for look in formats if look.isAnchor()}
        pictures = {look.toImageFormat().name() for look in formats if look.isImageFormat()}
        prose = re.sub(r"```.*?```|`.*?`", "", page.markdown, flags=re.DOTALL)
        assert set(re.findall(r"\]\((.*?)\)", prose)) <= links | pictures
        faults += [(name, x) for x in links if not (urlsplit(x).scheme or reader.locate(x))]
        for picture in pictures:
            image = reader.document().resource(QTextDocument.ImageResource, QUrl(picture))
            if image.isNull() or not re.fullmatch(r"images/[^/]+\.png", picture):
                faults.append((name, picture))  # the wheel holds only such pictures
        if not fits(reader):
            faults.append((name, "is too wide"))
    assert not faults
    assert set(pages()) == {path.name for path in FOLDER.glob("*.md")}
    assert reader.locate("guide.md#absent") is reader.locate("../README.md") is None


def test_the_contents_follow_the_index_and_no_page_shows_a_directive(view):
    entries = map(view.contents.topLevelItem, range(view.contents.topLevelItemCount()))
    titles = [entry.text(0) for entry in entries]
    assert titles[:3] == ["Guide to sfviewer", "Tutorials", "Teach a class"]
    assert list(page_groups()) == ["Tutorials", "How-to", "Background", "Reference"]
    assert len(titles) == len(pages()) + len(page_groups())
    caption = view.contents.visualItemRect(view.contents.topLevelItem(1))
    QTest.mouseClick(view.contents.viewport(), Qt.MouseButton.LeftButton, pos=caption.center())
    assert view.reader.page == "guide.md"
    assert not [name for name, page in pages().items() if "```{" in page.markdown]


def test_a_link_leads_to_its_heading_and_back_returns(view):
    reader = view.reader
    reader.follow("glossary.md#directionality-β")
    assert top_line(reader) == "Directionality β"
    click_link(reader, "#direction-η")
    assert top_line(reader) == "Direction η"
    click_link(reader, "learned.md")
    assert (
        view.contents.currentItem().text(0)
        == top_line(reader)
        == "The learned methods: KRR-ML and KRR-SL"
    )
    view.back.click()
    assert reader.page == "glossary.md"
    view.back.click()
    assert top_line(reader) == "Directionality β"
    view.back.click()
    assert reader.page == "guide.md"
    assert not view.back.isEnabled()


def test_the_contents_lead_to_sections_which_stay_in_view(view):
    (entry,) = view.contents.findItems("The kernel", Qt.MatchFlag.MatchRecursive)
    view.contents.setCurrentItem(entry)
    assert (view.reader.page, top_line(view.reader)) == ("methods.md", "The kernel")
    view.reader.follow("paper.md#regularisation")  # below several pictures
    view.resize(700, 500)
    assert fits(view.reader)
    theme().set_mode("dark")
    assert top_line(view.reader) == "regularisation"
    view.reader.follow("glossary.md")
    links = {look.foreground().color().name() for _, look in runs(view.reader) if look.isAnchor()}
    assert links == {theme().colours.accent}


def test_find_visits_every_match_in_the_manual(view):
    reader, seen = view.reader, []
    count = sum(page.text.lower().count("loopback") for page in pages().values())
    for _ in range(count + 1):
        type_into(view.words, "LoopBack")
        assert reader.textCursor().selectedText().lower() == "loopback"
        assert reader.viewport().rect().contains(reader.cursorRect().center())
        seen.append((reader.page, reader.textCursor().position()))
    assert len(set(seen)) == count > 3
    assert seen[-1] == seen[0]
    reader.search("loopback", backward=True)
    assert (reader.page, reader.textCursor().position()) == seen[-2]
    type_into(view.words, "<b>xyzzy")
    assert view.outcome.text() == "“<b>xyzzy” is not in the manual."


def test_an_outside_link_opens_in_the_browser_only_when_clicked(view, monkeypatch):
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    load(view.reader.document(), "[The paper](https://example.invalid/paper)")
    assert not opened
    click_link(view.reader, "https://example.invalid/paper")
    assert opened == [QUrl("https://example.invalid/paper")]


def test_a_table_keeps_each_value_in_its_column(qapp):
    document = QTextDocument()
    load(document, "```\ncode\n```\n\n| a | b | c |\n|---|---|---|\n| <i> | | |\n")
    (table,) = tables(document)
    cells = [table.cellAt(row, column) for row in range(2) for column in range(3)]
    texts = [cell.firstCursorPosition().block().text().strip() for cell in cells]
    assert texts == ["a", "b", "c", "<i>", "", ""]
