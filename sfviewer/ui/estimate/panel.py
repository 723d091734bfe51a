"""The Method panel: the error in large type, and the switch and sliders that choose the method."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QBoxLayout, QWidget

from sfviewer.core.base import limits
from sfviewer.core.data.settings import LAMBDA0_RANGE, MAX_BETA, Settings
from sfviewer.model.sliders import (
    features_hint,
    is_spanned,
    slider_values,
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
_Parts = tuple[str, ValueSlider, NumberField, tuple[str, str]]
"""A setting's title, its slider, its field, and the words for the slider's two ends."""


def _lambda0() -> _Parts:
    name = "Regularisation λ₀"
    tip = "Low values follow the recording, noise and all; high ones smooth it. Try 1/SNR."
    slider = ValueSlider(f"{name} slider", tip, *LAMBDA0_RANGE, steps=80, log=True)
    field = NumberField(name, tip, 1e-12, 1e6, 10**0.25, log=True)
    return name, slider, field, ("follow the recording", "smooth it")


def _beta() -> _Parts:
    name = "Directionality β"
    tip = "How strongly sound is expected to travel along η. 0 expects it from everywhere."
    slider = ValueSlider(f"{name} slider", tip, 0, 10, steps=100)
    return name, slider, NumberField(name, tip, 0, MAX_BETA, 0.1), ("diffuse", "one direction")


def _features() -> _Parts:
    name = "Features D"
    tip = "Random plane waves per frequency (RFF). With more, it comes closer to exact KRR at ∞."
    slider = ValueSlider(f"{name} slider", tip, 1, 1000, steps=40, log=True, infinite=True)
    field = NumberField(name, tip, 1, limits.MAX_FEATURES, whole=True, infinite=True)
    return name, slider, field, ("few plane waves", "exact")


class EstimatorPanel(QWidget):
    """The `headline`, `loudspeaker` and `microphones`, the sliders (`parameters`), η and `others`.

    A control that does not apply to the method or to the measurement is hidden.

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
        for name, make in (("lambda0", _lambda0), ("beta", _beta), ("features", _features)):
            title, slider, field, ends = make()
            self.parameters[name] = SliderField(
                title, slider, field, ends, buttons.get(name), under_slider(name, slider)
            )
            self.parameters[name].edited.connect(partial(self._slide, name))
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
        self.microphones.setVisible(spanned and loaded.can_use("krr-m") and loaded.can_use("krr-s"))
        for name, value in slider_values(settings).items():
            self.parameters[name].show_value(value)
            self.parameters[name].setVisible(spanned or name in method.used_settings)
        self.hint.show_text(features_hint(loaded.measurement, settings))
        self.direction.setVisible(method.uses_beta)

    def _show_warnings(self) -> None:
        controller = self._controller
        warnings = controller.result.estimate.warnings if controller.result else ()
        self.warnings.show_text(controller.problem or "\n".join(warnings))
