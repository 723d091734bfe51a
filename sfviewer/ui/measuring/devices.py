"""The choice of the microphone's and the loudspeakers' devices, or of the practice room."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.devices import portaudio
from sfviewer.core.devices.portaudio import Device
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import Segments, button
from sfviewer.ui.widgets.fields import Choice
from sfviewer.ui.widgets.text import Label

from .entries import Edit, Entries

_SOURCES = {
    "card": ("Real devices", "Play through loudspeakers, and record a microphone."),
    "practice": ("Practice room", "Rehearse in a simulated room, which makes no sound."),
}
_PRACTICE = "Simulated: the loudspeakers, the room and the microphone. It makes no sound."


def channel_options(count: int, chosen: int) -> dict[int, str]:
    """Return the options for a device's channels. A `chosen` one that it lacks is kept."""
    options = {k: f"Channel {k}" for k in range(count)}
    return options if chosen in options else options | {chosen: f"No channel {chosen}"}


class DeviceFields(QWidget):
    """Lists the `devices` in a worker. They are None until then, and `missing` says why none."""

    scanned = Signal()

    def __init__(self, window: Window, edit: Edit) -> None:
        super().__init__()
        self.devices: list[Device] | None = None
        self.missing = ""
        self._worker = window.workers.worker("Looking for audio devices", quiet=True)
        self.source = Segments(_SOURCES)
        self.source.edited.connect(lambda value: edit(practice=value == "practice"))
        tip = "Look for audio devices again, after plugging one in."
        self.rescan = button("Rescan", tip, lambda: self.scan(again=True))
        self.input = Choice("Microphone", "The device that records.", {})
        self.channel = Choice("Microphone's channel", "Channels count from 0.", {})
        self.output = Choice("Output", "The device that the loudspeakers are connected to.", {})
        self.input.edited.connect(lambda name: edit(input_device=name))
        self.channel.edited.connect(lambda channel: edit(input_channel=channel))
        self.output.edited.connect(lambda name: edit(output_device=name))
        self.note = Label(role="warning", wrap=True)
        self._lists = QWidget()
        form = QFormLayout(self._lists)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Microphone", self.input)
        form.addRow("Its channel", self.channel)
        form.addRow("Output", self.output)
        vbox(hbox((self.source, 1), self.rescan), self._lists, self.note, on=self, margins=0)

    def scan(self, again: bool = False) -> None:
        """List the devices. This opens none of them."""

        def work(progress: Progress) -> tuple[list[Device], str]:
            return portaudio.list_devices(again), portaudio.missing() or ""

        def done(found: tuple[list[Device], str]) -> None:
            self.devices, self.missing = found
            self.rescan.setEnabled(True)
            self.scanned.emit()

        self.rescan.setEnabled(False)
        self._worker.submit(work, done)

    def channels(self, kind: str, name: str) -> int:
        """Return the channels of the "input" or "output" device `name`, or 0 if it is gone."""
        for device in self.devices or ():
            if device.label == name if name else getattr(device, f"default_{kind}"):
                return int(getattr(device, f"{kind}s"))
        return 0

    def check(self, entries: Entries) -> None:
        """Raise `InputError` if the chosen devices cannot play and record."""
        if entries.practice:
            return
        if not self.devices:
            raise InputError(self.missing or "Looking for audio devices…")
        for kind, name in (("input", entries.input_device), ("output", entries.output_device)):
            if name and not self.channels(kind, name):
                raise InputError(
                    f"The {kind} device “{name}” is not connected. Connect it and press Rescan, "
                    "or choose another."
                )
        entries.wiring().find(self.devices, entries.count)

    def show_entries(self, entries: Entries) -> None:
        """Show the choices. One that is no longer on offer stays chosen, and is marked."""
        self.source.show_value("practice" if entries.practice else "card")
        self._lists.setVisible(bool(self.devices) and not entries.practice)
        offer = f"{self.missing} Meanwhile, try the practice room." if self.missing else ""
        self.note.show_text(f"{_PRACTICE}\n{self.missing}".strip() if entries.practice else offer)
        self.note.set_role("muted" if entries.practice else "warning")
        for choice, kind, name in (
            (self.input, "input", entries.input_device),
            (self.output, "output", entries.output_device),
        ):
            choice.show_options(self._options(kind, name))
            choice.show_value(name)
        inputs = self.channels("input", entries.input_device)
        self.channel.show_options(channel_options(inputs, entries.input_channel))
        self.channel.show_value(entries.input_channel)

    def _options(self, kind: str, chosen: str) -> dict[str, str]:
        able = [one for one in self.devices or () if getattr(one, f"{kind}s")]
        usual = next((one.name for one in able if getattr(one, f"default_{kind}")), "none")
        options = {"": f"Default ({usual})"} | {one.label: one.label for one in able}
        return options if chosen in options else options | {chosen: f"Not connected: {chosen}"}
