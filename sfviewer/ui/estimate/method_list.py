"""The list of the methods that the sliders do not reach."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QStandardItemModel
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import METHODS, installed_faults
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

    faulty = Signal(str)  # what is wrong with the installed plug-ins that could not be loaded

    def __init__(self, controller: Controller) -> None:
        tip = "Methods beside KRR and RFF, which the sliders and the switch choose."
        super().__init__("Other methods", tip, {})
        self._controller = controller
        self._last_spanned = Settings.method
        self._faults: Mapping[str, str] = {}
        self._worker = controller.workers.idle_worker("Loading plug-ins")
        self.setItemDelegate(_Subtitled(self))
        self._fill()
        self.edited.connect(self._choose)
        controller.measurement_changed.connect(self._fill)
        controller.settings_changed.connect(self._show)
        # Importing other people's packages can take seconds, so the first picture comes first.
        controller.result_changed.connect(self._load_plug_ins)

    def showPopup(self) -> None:
        self._fill()  # a notebook may have registered a method meanwhile
        self.setItemText(0, "KRR and RFF")
        super().showPopup()

    def hidePopup(self) -> None:
        super().hidePopup()
        self.setItemText(0, "Other methods…")

    def _choose(self, name: str) -> None:
        controller, method = self._controller, self._controller.method
        if method:
            settings = controller.session.settings
            if not name:
                last = replace(settings, method=self._last_spanned)
                kept = controller.loaded and controller.loaded.can_use(last.method)
                name = last.method if kept else with_microphones(last, method.data).method
            controller.apply(replace(controller.session, settings=METHODS[name].settings(settings)))
            self._show()  # a method that does not apply has been refused

    def _load_plug_ins(self) -> None:
        if self._controller.result:
            self._controller.result_changed.disconnect(self._load_plug_ins)
            self._worker.submit(lambda _: installed_faults(), self._loaded)

    def _loaded(self, faults: Mapping[str, str]) -> None:
        self._faults = faults
        self._fill()
        if faults:
            self.faulty.emit(" ".join(faults.values()))

    def _fill(self) -> None:
        loaded = self._controller.loaded
        rows = {"": ("Other methods…", "Chosen by the sliders and the switch", "")}
        for name, method in list(METHODS.items()):
            if not is_spanned(name):
                reason = loaded.unavailable(name) if loaded else None
                rows[name] = method.title, method.subtitle, reason or ""
        for name, fault in self._faults.items():
            rows.setdefault(name, (f"{name} (plug-in)", "It could not be loaded", fault))
        self.show_options({name: title for name, (title, _, _) in rows.items()})
        for row, (_, subtitle, reason) in enumerate(rows.values()):
            item = cast(QStandardItemModel, self.model()).item(row)
            item.setData(subtitle, _SUBTITLE)
            item.setEnabled(not reason)
            item.setToolTip(tooltip(reason) if reason else "")
        self._show()

    def _show(self) -> None:
        name = self._controller.session.settings.method
        if is_spanned(name):
            self._last_spanned = name
        self.show_value("" if is_spanned(name) else name)
