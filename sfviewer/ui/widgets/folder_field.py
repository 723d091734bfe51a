"""A field for the name of a folder."""

from PySide6.QtWidgets import QFileDialog, QLineEdit, QToolButton, QWidget

from .boxes import hbox
from .popups import file_dialog
from .text import described


class FolderField(QWidget):
    """A text field for a folder, with a button to browse for one."""

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        self.text = described(QLineEdit(), name, tip)
        browse = described(QToolButton(), f"Choose the {name}", "Choose a folder.")
        browse.setText("…")
        browse.clicked.connect(self._browse)
        hbox(self.text, browse, on=self, margins=0)

    @property
    def path(self) -> str:
        """The text, without the quotes that come with a path copied from a file manager."""
        return self.text.text().strip().strip('"')

    def _browse(self) -> None:
        title = self.text.accessibleName()
        dialog = file_dialog(self, title, QFileDialog.FileMode.Directory, self.path)
        dialog.fileSelected.connect(self.text.setText)
        dialog.open()
