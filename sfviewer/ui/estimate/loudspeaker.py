"""The selector of the loudspeaker, for a measurement that has several."""

from sfviewer.core.data.loudspeakers import loudspeaker_label
from sfviewer.ui.shell.controller import Controller
from sfviewer.ui.widgets.fields import Choice


class LoudspeakerChoice(Choice):
    """Chooses the loudspeaker whose sound is shown. It is hidden unless there are several."""

    def __init__(self, controller: Controller) -> None:
        tip = "Whose sound is estimated and shown. Each loudspeaker has a sound field of its own."
        super().__init__("Loudspeaker", tip, {})
        self._controller = controller
        self._labels: list[str] = []
        self.hide()
        self.edited.connect(self._choose)
        controller.measurement_changed.connect(self._show)
        controller.session_changed.connect(self._show)

    def _choose(self, index: int) -> None:
        self._controller.apply(self._controller.session.with_loudspeaker(index))

    def _show(self) -> None:
        loaded, source = self._controller.loaded, self._controller.session.source
        each = loaded.whole.each_loudspeaker if loaded else ()
        labels = [loudspeaker_label(index, one.source_position) for index, one in enumerate(each)]
        if labels != self._labels:
            self._labels = labels
            self.show_options(dict(enumerate(labels)))
        self.setVisible(len(labels) > 1)
        # While another measurement is being opened, the list is still that of the last one.
        listed = bool(loaded and loaded.source.same_measurement(source))
        self.setEnabled(listed)
        if source and listed:
            self.show_value(source.loudspeaker)
