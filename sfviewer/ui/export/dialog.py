"""What the export dialogs share: a form, a line of facts and the buttons."""

from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout

from sfviewer.ui.shell.saving import Write, file_stem
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import vbox
from sfviewer.ui.widgets.buttons import dialog_button
from sfviewer.ui.widgets.text import MessageLabel, described


def suggested_name(window: Window, what: str) -> str:
    """Return a file name, without a suffix, for `what` of the open measurement."""
    loaded = window.controller.loaded
    if loaded is None:
        return file_stem(what)
    # The number comes after the cut to a usable length, or two loudspeakers could share a name.
    return loaded.named(file_stem(f"{file_stem(loaded.source.name)} {what}"))


class ExportDialog(QDialog):
    """A dialog that keeps the result it was opened on, and closes once a file is chosen.

    It keeps room for `lines` lines of facts, so that an error in their place moves no button.
    """

    def __init__(self, window: Window, title: str, lines: int = 1) -> None:
        super().__init__(window)
        self._window = window
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(26 * self.fontMetrics().height())
        self.form = QFormLayout()
        self.facts = MessageLabel(lines, "muted")
        self.buttons = QDialogButtonBox()
        tip, accept = "Choose the file and its format.", QDialogButtonBox.ButtonRole.AcceptRole
        self.save = dialog_button(self.buttons, "&Save…", tip, self._save, accept)
        cancel = self.buttons.addButton(QDialogButtonBox.StandardButton.Cancel)
        described(cancel, "Cancel", "Close without exporting.")
        self.buttons.rejected.connect(self.reject)
        self.column = vbox(self.form, self.facts, self.buttons, on=self)

    def _save(self) -> None:
        """Answer the Save button, by calling `write_as`."""
        raise NotImplementedError

    def show_facts(self, text: str, usable: bool = True) -> None:
        """Say what will be written or, if it is not `usable`, why nothing can be."""
        self.facts.say(text, "muted" if usable else "warning")
        self.save.setEnabled(usable)

    def write_as(self, what: str, formats: Mapping[str, str], write: Write) -> None:
        """Ask for a file in one of `formats`, and queue `write` for it."""

        def chosen(path: Path) -> None:
            self._window.saver.write(path, write)
            self.accept()

        name = suggested_name(self._window, what)
        self._window.saver.ask_where(self.windowTitle(), name, formats, chosen, self)
