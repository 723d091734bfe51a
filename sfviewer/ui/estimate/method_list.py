"""The list of the methods that the sliders do not reach."""

from typing import cast

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from sfviewer.core.estimators import METHODS
from sfviewer.model.sliders import is_spanned, with_microphones
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.text import tooltip

_SUBTITLE = Qt.ItemDataRole.UserRole + 1


class _Subtitled(QStyledItemDelegate):
    """Writes an entry's subtitle on a second line."""

    def initStyleOption(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().initStyleOption(option, index)
        option.text += f"\N{LINE SEPARATOR}    {index.data(_SUBTITLE)}"


class MethodList(Choice):
    """Chooses one of the other methods, by name. The first entry, "", returns to the sliders."""

    def __init__(self, controller: Controller) -> None:
        others = {name: each.title for name, each in METHODS.items() if not is_spanned(name)}
        tip = "Methods beside KRR and RFF, which the sliders and the switch choose."
        super().__init__("Other methods", tip, {"": "Other methods…", **others})
        self._controller = controller
        self.setItemDelegate(_Subtitled(self))
        self.setItemData(0, "Chosen by the sliders and the switch", _SUBTITLE)
        for row, name in enumerate(others, 1):
            self.setItemData(row, METHODS[name].subtitle, _SUBTITLE)
        self.edited.connect(self._choose)
        controller.measurement_changed.connect(self._show_available)
        controller.settings_changed.connect(self._show)

    def showPopup(self) -> None:
        self.setItemText(0, "KRR and RFF")
        super().showPopup()

    def hidePopup(self) -> None:
        super().hidePopup()
        self.setItemText(0, "Other methods…")

    def _choose(self, name: str) -> None:
        controller, method = self._controller, self._controller.method
        if method:
            name = name or with_microphones(controller.session.settings, method.data).method
            controller.set_settings(method=name)
            self._show()  # a method that does not apply has been refused

    def _show_available(self) -> None:
        if loaded := self._controller.loaded:
            for row in range(1, self.count()):
                item = cast(QStandardItemModel, self.model()).item(row)
                reason = loaded.unavailable[self.itemData(row)]
                item.setEnabled(not reason)
                item.setToolTip(tooltip(reason) if reason else "")

    def _show(self) -> None:
        name = self._controller.session.settings.method
        self.show_value("" if is_spanned(name) else name)
