"""The Auto buttons and commands, and the predicted error along the sliders."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QToolButton, QWidget

from sfviewer.core.estimators import METHODS
from sfviewer.core.quality.tuning import TUNABLE
from sfviewer.model.numbers import format_number, joined
from sfviewer.model.pins import canonical
from sfviewer.model.session import SYMBOLS
from sfviewer.model.sliders import with_slider
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import STRETCH, hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.slider import ValueSlider
from sfviewer.ui.widgets.text import Label

from .criterion import CriterionStrip
from .tuner import SLIDERS, Tuner


class Auto(QObject):
    """Auto's widgets, which the Method panel lays out: `buttons`, criterion strips and `footer`."""

    proposed = Signal(object)  # settings that the user wants pinned
    choices_changed = Signal(object)  # the set of settings that Auto chose for this measurement

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._controller = window.controller
        self.tuner = tuner = Tuner(window.controller, self.proposed.emit)
        self.strips: dict[str, CriterionStrip] = {}
        self.buttons: dict[str, QToolButton] = {}
        for name in TUNABLE:
            tip = f"Find the {SYMBOLS[name]} with the least predicted error. It needs no truth."
            tune = partial(self._tune, name)
            self.buttons[name] = button("Auto", tip, tune, f"Auto {SYMBOLS[name]}")

        tip = "Find λ₀ and β together, and η unless it follows the source."
        self.all = button("Auto all", tip, self._tune_all)
        method_tip = "Change to the method with the least predicted error. It needs no truth."
        self.method = button("Auto method", method_tip, tuner.choose_method)
        self.note = Label(role="muted", wrap=True)
        self.footer = QWidget()
        self.footer.setFocusProxy(self.all)
        vbox(hbox(self.all, self.method, STRETCH, margins=0), self.note, on=self.footer, margins=0)

        add = window.menus.add_command
        self._command = add("auto", "Estimate/auto", "&Auto", self._tune_all, tip, "Ctrl+Shift+A")
        choose = tuner.choose_method
        self._choosing = add("auto-method", "Estimate/auto", "Auto &method", choose, method_tip)
        tip = "Pin what Auto would choose for this method, and leave the sliders as they are."
        self.pin = add("pin-auto", "Estimate/pin-auto", "Pin Auto's ch&oice", tuner.propose, tip)
        tuner.changed.connect(self._show)
        for command in (self._command, self._choosing, self.pin):
            command.setEnabled(False)

    def criterion_strip(self, name: str, slider: ValueSlider) -> QWidget | None:
        """Return the strip to go under the slider of the setting `name`, if Auto tunes it."""
        if name in SLIDERS:
            self.strips[name] = CriterionStrip(slider, SYMBOLS[name])
        return self.strips.get(name)

    def _tune(self, name: str) -> None:
        if name not in self.tuner.usable():  # β stands at 0, where the method is the diffuse one
            session = self._controller.session
            directional = with_slider(session.settings, "beta", 1.0)
            self._controller.apply(replace(session, settings=directional))
        self.tuner.tune([name])

    def _tune_all(self) -> None:
        self.tuner.tune(self.tuner.everything())

    def _show(self) -> None:
        tuner, loaded, usable = self.tuner, self._controller.loaded, self.tuner.usable()
        self.all.setVisible(bool(usable))
        self._choosing.setEnabled(loaded is not None)
        for control in (self._command, self.pin):
            control.setEnabled(bool(usable))
        for name, strip in self.strips.items():
            strip.show_points(tuner.criterion(name))
            strip.setVisible(bool(tuner.choices))
        self.choices_changed.emit(set(tuner.choices))

        text, settings = "", self._controller.session.settings
        choice = tuner.choices.get(canonical(settings)) if self._controller.method else None
        warnings = choice.warnings if choice and not tuner.pending else ()
        if tuner.waiting:
            text = f"Auto will find {_listed(tuner.waiting)} once there is an estimate."
        elif tuner.pending:
            text = f"Auto is finding {_listed(tuner.pending)}…"
        elif choice:
            level = format_number(choice.predicted_nmse_db, ".1f")
            method = METHODS[settings.method]
            chosen = method.title if "method" in choice.names else _listed(choice.names)
            text = f"Auto chose {chosen}. Predicted NMSE {level} dB."
        self.note.show_text(tuner.problem or " ".join([text, *warnings]))
        self.note.set_role("warning" if tuner.problem or warnings else "muted")


def _listed(names: Collection[str]) -> str:
    if "method" in names:
        return "the best method"
    return joined(SYMBOLS[name] for name in TUNABLE if name in names)
