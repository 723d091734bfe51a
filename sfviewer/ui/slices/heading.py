"""The top of the window's centre: the tabs, and the words that say what is shown."""

from collections.abc import Mapping

from PySide6.QtGui import QAction, QPalette, QResizeEvent
from PySide6.QtWidgets import QMenu, QSizePolicy, QTabBar, QToolButton, QWidget

from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_number
from sfviewer.ui.shell.stages import Stages
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import Toggle, button
from sfviewer.ui.widgets.text import Label, LineLabel, described, tooltip
from sfviewer.ui.widgets.theme import theme


def slices_sentence(result: Result) -> str:
    """Return one sentence that tells a newcomer where the slices of `result` come from."""
    measurement = result.loaded.measurement
    if result.method.data == "moving" and (moving := measurement.moving):
        count, seconds = len(moving.signal), format_number(moving.samples / measurement.fs, ".3g")
        did = f"moved for {seconds} s"
    else:
        count = len(measurement.stationary.rirs) if measurement.stationary else 0
        did = "stood still"
    who = "One microphone" if count == 1 else f"{count} microphones"
    return f"{who} {did} while a loudspeaker played. From that, we estimate the sound nearby."


class Heading(QWidget):
    """The `tabs` with a few buttons, above the `sentence`, the `caption` and the `badge`."""

    def __init__(self, stages: Stages) -> None:
        super().__init__()
        self._stages = stages
        self.tabs = QTabBar()
        self.tabs.setAccessibleName("Views")
        self.tabs.setExpanding(False)
        self.tabs.setDrawBase(False)
        self._handy: list[QToolButton] = []
        self._buttons = hbox(margins=(0, 0, 0, 2), spacing=4)
        strip = QWidget()
        strip.setAutoFillBackground(True)
        strip.setBackgroundRole(QPalette.ColorRole.Window)
        hbox(self.tabs, STRETCH, self._buttons, on=strip, margins=(4, 2, 4, 0))
        self.sentence = LineLabel()
        self.caption = LineLabel(role="muted", align="right")
        # The caption names the picture's settings, so it is the sentence that gives way.
        self.caption.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.caption.setMinimumWidth(1)
        self.badge = Label(role="warning", bold=True)
        words = hbox(
            (self.sentence, 1), self.badge, self.caption, margins=(10, 4, 10, 3), spacing=8
        )
        vbox(strip, words, on=self, margins=0, spacing=0)

        for name in stages.tabs:
            self._add_tab(name)
        stages.added.connect(self._add_tab)
        for signal in (stages.added, stages.changed, theme().changed):
            signal.connect(self._show_tab)
        self.tabs.currentChanged.connect(self._chosen)

    def add_buttons(self, examples: QMenu, commands: Mapping[str, QAction]) -> None:
        """Put the menu of `examples` and some `commands`, by their texts, beside the tabs."""
        made = described(QToolButton(), "Examples", "Open a simulated room.")
        made.setText("Examples")
        made.setMenu(examples)
        made.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._handy = [made] + [
            Toggle.of(each, text)
            if each.isCheckable()
            else button(text, each.toolTip(), each.trigger)
            for text, each in commands.items()
        ]
        for made in self._handy:
            self._buttons.addWidget(made)

    def say(self, sentence: str, caption: str, badge: str) -> None:
        """Say what is shown, name its settings, and mark it if it is out of date."""
        if sentence != self.sentence.text():
            self.sentence.setText(sentence)
            self.sentence.setToolTip(tooltip(sentence))
        self.caption.setText(caption)
        self.badge.setText(badge)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Hide the first buttons where they would cut off a tab. The menus have them too."""
        spare = self.width() - self.tabs.sizeHint().width() - 12
        for made in reversed(self._handy):
            spare -= made.sizeHint().width() + 4
            made.setVisible(spare >= 0)

    def _add_tab(self, name: str) -> None:
        tab = self._stages.tabs[name]
        self.tabs.setTabToolTip(self.tabs.addTab(tab.title), tooltip(tab.sentence))

    def _show_tab(self) -> None:
        current = list(self._stages.tabs).index(self._stages.name)
        self.tabs.setCurrentIndex(current)
        for index in range(self.tabs.count()):  # in the dark, the style alone hardly marks it
            self.tabs.setTabTextColor(
                index, theme().colour("accent" if index == current else "text")
            )

    def _chosen(self, index: int) -> None:
        if (name := list(self._stages.tabs)[index]) != self._stages.name:
            self._stages.show(name)
