"""Shows how good the estimate is without a truth: two curves, a slice and a sentence."""

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QWidget

from sfviewer.figures.curves import Curve
from sfviewer.figures.slices import Layer, field_images
from sfviewer.model.loaded import Result
from sfviewer.model.numbers import format_number
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.plot import DrawCurves
from sfviewer.ui.widgets.text import LineLabel, tooltip

from .expected_error import doubted_images
from .state import QualityState

_LEFT_OUT = {"moving": "Held out, on the path", "stationary": "Held out, at microphones"}


class Quality:
    """The three switches of Estimate's quality section, and what they show.

    The switches `errors` and `fade` are on at first for a measurement without a reference. They
    remember the user's choice separately for measurements with and without one.

    Parameters
    ----------
    window : Window
    draw_errors : callable
        Draws curves on the plot of the error per frequency.
    expect_prediction : callable
        Tells that plot whether a predicted error is on its way.
    show_prediction : callable
        Is given the result and its predicted NMSE in dB, which is NaN while it is unknown.
    set_slice_layer : callable
        Chooses what the slices show.
    predict_for_pins : callable
        Tells the pins whether to get their predicted and held-out errors too.
    """

    def __init__(
        self,
        window: Window,
        draw_errors: DrawCurves,
        expect_prediction: Callable[[bool], None],
        show_prediction: Callable[[Result | None, float], None],
        set_slice_layer: Callable[[Layer], None],
        predict_for_pins: Callable[[bool], None],
    ) -> None:
        def switch(name: str, text: str, tip: str, keys: str) -> QAction:
            add = window.menus.add_command
            return add(name, "Estimate/quality", text, self._switched, tip, keys, checked=False)

        self._status, self._controller = window.status, window.controller
        self._draw_errors, self._expect_prediction = draw_errors, expect_prediction
        self._set_slice_layer = set_slice_layer
        self._predict_for_pins, self._show_prediction = predict_for_pins, show_prediction
        self.state = QualityState(window.controller)
        self._given_reference = {True: (False, False), False: (True, True)}
        tip = (
            "The error to expect over the region, and the error on data left out of the fit. "
            "Neither needs a truth."
        )
        text = "Predicted and &held-out error"
        self.errors = switch("predicted-error", text, tip, "Ctrl+Shift+H")
        tip = "Add a slice of the error to expect in each place."
        self.panel = switch("expected-error", "E&xpected error slice", tip, "Ctrl+U")
        tip = "Turn the estimate grey as its expected error rises from −10 to −3 dB."
        self.fade = switch("fade-guesswork", "&Fade guesswork", tip, "Ctrl+Shift+U")
        self.sentence = LineLabel()
        self.resume = button("Resume", "Go on predicting the error.", self.state.resume)
        self.footer = QWidget()
        self.footer.hide()
        hbox((self.sentence, 1), self.resume, on=self.footer, margins=(10, 0, 10, 2))

        self.state.changed.connect(self._show)
        self.state.learned_changed.connect(self._show_expected_error)
        self._controller.measurement_changed.connect(self._follow_measurement)

    @property
    def wanted(self) -> bool:
        """Whether any of the switches is on."""
        return any(switch.isChecked() for switch in (self.errors, self.panel, self.fade))

    def _switched(self, checked: bool) -> None:
        if loaded := self._controller.loaded:
            known = loaded.measurement.reference is not None
            self._given_reference[known] = self.errors.isChecked(), self.fade.isChecked()
        self._follow_switches()

    def _follow_measurement(self) -> None:
        if loaded := self._controller.loaded:
            known = loaded.measurement.reference is not None
            errors, fade = self._given_reference[known]
            self.errors.setChecked(errors)
            self.fade.setChecked(fade)
            self._follow_switches()

    def _follow_switches(self) -> None:
        self.state.want(self.wanted, self.errors.isChecked())
        self._predict_for_pins(self.errors.isChecked())
        self._show_expected_error()

    def _show_expected_error(self) -> None:
        panel, fade = self.panel.isChecked(), self.fade.isChecked()
        self._set_slice_layer(
            partial(doubted_images, panel=panel, fade=fade) if panel or fade else field_images
        )

    def _show(self) -> None:
        state, result, stale = self.state, self._controller.result, self._controller.stale
        curves, figures, missing = {}, [], []
        predicted = state.prediction.uncertainty.score if state.prediction else None
        level = predicted.nmse_db(result.loaded.band) if result and predicted else math.nan
        self._show_prediction(result, level)
        if result and self.errors.isChecked():
            for key, score, label, colour, dash in (
                ("predicted", predicted, "Predicted, over the region", "text", 0),
                ("held-out", state.held_out, _LEFT_OUT[result.method.data], "text", 2),
            ):
                if score is None:
                    missing.append(f"the {key} error")
                    continue
                levels, pen = score.per_frequency_db, "muted" if stale else colour
                curves[key] = Curve(score.frequencies, levels, label, pen, 1.5, dash)
                if not math.isnan(nmse := score.nmse_db(result.loaded.band)):
                    figures.append(f"{key} {format_number(nmse, '.1f')} dB")
        self._expect_prediction(self.errors.isChecked() and not (state.cancelled or state.problem))
        self._draw_errors(curves, missing)
        self._status.show_errors(result, figures)
        self._show_sentence(stale)

    def _show_sentence(self, stale: bool) -> None:
        state, found, doubts = self.state, [], list[str]()
        if prediction := state.prediction:
            found.append(f"Predicted: {prediction.summary[0].lower()}{prediction.summary[1:]}")
            if self.fade.isChecked():
                found.append("Grey is a guess.")
            doubts += prediction.uncertainty.warnings
        if state.problem or state.cancelled:
            doubts.append(state.problem or "Cancelled.")
        text = " ".join(found + doubts) or "Predicting the error…"
        self.sentence.setText("" if stale else text)
        self.sentence.setToolTip("" if stale else tooltip(text))
        self.sentence.set_role("warning" if doubts else "text" if found else "muted")
        self.resume.setVisible(state.cancelled and not stale)
        self.footer.setVisible(self.wanted)
