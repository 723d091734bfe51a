"""The Method panel: the error in large type, and the switch and sliders that choose the method."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QBoxLayout, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators import Method, method_of
from sfviewer.core.estimators.parameters import BETA, FEATURES, LAMBDA0, Parameter
from sfviewer.model.numbers import format_number
from sfviewer.model.sliders import (
    features_hint,
    is_spanned,
    slider_values,
    varying_hint,
    with_microphones,
    with_slider,
)
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.boxes import STRETCH, vbox
from sfviewer.ui.widgets.buttons import Segments
from sfviewer.ui.widgets.fields import NumberField
from sfviewer.ui.widgets.slider import SliderField, ValueSlider
from sfviewer.ui.widgets.text import Label

from .direction import DirectionControl
from .headline import Headline
from .loudspeaker import LoudspeakerChoice
from .method_list import MethodList

SliderAddition = Callable[[str, ValueSlider], QWidget | None]
"""Returns a widget to go under the slider of a setting, or None."""
_WORDS = {
    LAMBDA0: (
        "Low values follow the recording, noise and all; high ones smooth it. Try 1/SNR.",
        ("follow the recording", "smooth it"),
    ),
    BETA: (
        "How strongly sound is expected to travel along η. 0 expects it from everywhere.",
        ("diffuse", "one direction"),
    ),
    FEATURES: (
        "Random plane waves per frequency (RFF). With more, it comes closer to exact KRR at ∞.",
        ("few plane waves", "exact"),
    ),
}
"""The tip of each of our own sliders, and the words for its two ends."""


def _controls(parameter: Parameter, tip: str) -> tuple[ValueSlider, NumberField]:
    """Return the slider and the field that a parameter's declaration asks for."""
    assert parameter.span
    (low, high), log, infinite = parameter.span, parameter.log, parameter is FEATURES
    counts = _counts(parameter)
    if log:
        steps = 40 if counts else max(round(10 * math.log10(high / low)), 40)
        step = 1.0 if counts else 10**0.25
    else:
        steps = min(round(high - low), 100) if counts else 100
        step = 1.0 if counts else (high - low) / steps
    slider = ValueSlider(f"{parameter.title} slider", tip, low, high, steps, log, infinite)
    kinds = {"whole": parameter.whole, "log": log and not counts, "infinite": infinite}
    return slider, NumberField(parameter.title, tip, *parameter.limits, step, "", **kinds)


def _counts(parameter: Parameter) -> bool:
    """Return whether the parameter's slider moves in whole numbers."""
    ends = parameter.span or ()
    return parameter.whole or all(isinstance(value, int) for value in (parameter.default, *ends))


class EstimatorPanel(QWidget):
    """The `headline`, `loudspeaker` and `microphones`, the sliders (`parameters`), η and `others`.

    A plug-in's parameters get the sliders in `own`. A control that does not apply to the method or
    to the measurement is hidden.

    Parameters
    ----------
    controller : Controller
    buttons : mapping of str to QWidget
        The button to put beside each setting that has one.
    under_slider : callable
        Gives what to put under each slider.
    footer : QWidget
        Goes below the sliders, where its changing size cannot move one that is being dragged.
    """

    def __init__(
        self,
        controller: Controller,
        buttons: Mapping[str, QWidget],
        under_slider: SliderAddition,
        footer: QWidget,
    ) -> None:
        super().__init__()
        self._controller = controller
        self.headline = Headline(controller)
        self.loudspeaker = LoudspeakerChoice(controller)
        self.microphones = Segments(
            {
                "moving": ("Moving", "Estimate from the moving microphone's recording."),
                "stationary": ("Stationary", "Estimate from microphones that stood still."),
            }
        )
        self.parameters: dict[str, SliderField] = {}
        for parameter, (tip, ends) in _WORDS.items():
            name, (slider, field) = parameter.name, _controls(parameter, tip)
            self.parameters[name] = SliderField(
                parameter.title, slider, field, ends, buttons.get(name), under_slider(name, slider)
            )
            self.parameters[name].edited.connect(partial(self._slide, name))
        self.own: dict[Parameter, SliderField] = {}
        self.hint = Label(role="muted", wrap=True)
        self.direction = DirectionControl(controller, buttons["direction"])
        self.others = MethodList(controller)
        self.warnings = Label(role="warning", wrap=True)
        for label in (self.hint, self.warnings):
            label.hide()
        self._columns = vbox(on=self, margins=(9, 2, 0, 2), spacing=6)
        self._rest = vbox(self.warnings, self.hint, self.direction, footer, self.others, STRETCH)
        self._top = vbox(self.headline, self.loudspeaker, self.microphones)
        self._sliders = vbox(*self.parameters.values(), STRETCH)
        for column in (self._top, self._sliders, self._rest):
            self._columns.addLayout(column, int(column is self._rest))

        self.microphones.edited.connect(lambda data: self._change(with_microphones, data))
        controller.settings_changed.connect(self._show_settings)
        controller.state_changed.connect(self._show_warnings)
        self.setEnabled(False)

    @property
    def controls(self) -> dict[str, QWidget]:
        """The control that the arrow keys should move for each setting, by its name."""
        sliders = {name: parameter.slider for name, parameter in self.parameters.items()}
        return {
            "method": self.others,
            "microphones": self.microphones,
            **sliders,
            "direction": self.direction.azimuth,
            "nmse": self.headline,
        }

    def lay_across(self, across: bool) -> None:
        """Put the sliders beside the other controls, as suits a low panel, or else among them."""
        self._columns.removeItem(self._rest)
        self._top.removeItem(self._rest)
        (self._top if across else self._columns).addLayout(self._rest, 1)
        direction = QBoxLayout.Direction
        self._columns.setDirection(direction.LeftToRight if across else direction.TopToBottom)
        self._columns.setSpacing(16 if across else 6)
        self._sliders.setSpacing(0 if across else 6)
        for parameter in self.parameters.values():
            parameter.ends.setVisible(not across)

    def _slide(self, name: str, value: float) -> None:
        self._change(with_slider, name, value)

    def _change(self, change: Callable[..., Settings], *arguments: object) -> None:
        session = self._controller.session
        self._controller.apply(replace(session, settings=change(session.settings, *arguments)))

    def _show_settings(self) -> None:
        controller = self._controller
        loaded, method, settings = controller.loaded, controller.method, controller.session.settings
        if not (loaded and method):
            return
        self.setEnabled(True)
        spanned = is_spanned(method.name)
        self.microphones.show_value(method.data)
        both = bool(loaded.measurement.moving and loaded.measurement.stationary)
        self.microphones.setVisible(spanned and both)
        for name, value in slider_values(settings).items():
            self.parameters[name].show_value(value)
            reached = spanned and not (name == BETA.name and settings.weighting)
            self.parameters[name].setVisible(reached or name in method.used_settings)
        self._show_own(method, settings)
        hints = varying_hint(settings), features_hint(loaded.measurement, settings)
        self.hint.show_text(" ".join(filter(None, hints)))
        self.direction.setVisible(method.uses_beta)

    def _show_own(self, method: Method, settings: Settings) -> None:
        wanted = [each for each in method.parameters if each.span and not each.shared]
        if wanted != list(self.own):
            for control in self.own.values():
                control.hide()
                control.deleteLater()
            self.own = {each: self._own_slider(each) for each in wanted}
        values = method.values(settings)
        for parameter, control in self.own.items():
            with suppress(InputError):  # the solve reports a value that its plug-in cannot take
                control.show_value(parameter.checked(values[parameter.name]))

    def _own_slider(self, parameter: Parameter) -> SliderField:
        assert parameter.span
        slider, field = _controls(parameter, f"The plug-in's parameter “{parameter.name}”.")
        low, high = (format_number(end, ".3g") for end in parameter.span)
        control = SliderField(parameter.title, slider, field, (low, high))

        def change(settings: Settings, value: float) -> Settings:
            value = min(max(value, parameter.limits[0]), parameter.limits[1])  # sliders round
            return method_of(settings).settings(settings, **{parameter.name: value})

        control.edited.connect(partial(self._change, change))
        self._sliders.insertWidget(self._sliders.count() - 1, control)
        return control

    def _show_warnings(self) -> None:
        controller = self._controller
        warnings = controller.result.estimate.warnings if controller.result else ()
        self.warnings.show_text(controller.problem or "\n".join(warnings))
