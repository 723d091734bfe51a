"""The form that holds the choices for a take."""

from types import SimpleNamespace
from typing import Any

from PySide6.QtCore import Signal

from sfviewer.core.importing.inputs.choices import ImportChoices
from sfviewer.core.io.units import METRES_PER_UNIT
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import Choice, NumberField, VectorField
from sfviewer.ui.widgets.text import Label

from ..form import Form, OpenNumber, OptionalField, in_a_row, source_field, temperature_field
from .draft import TakeLook
from .leaving_out import StretchesField
from .places import PlaceField, PlacesField

_EACH_MICROPHONE = ("channels", "objects", "microphone_offsets")
_NO_OFFSET = (0.0, 0.0, 0.0)
_AUTOMATIC = -1


class TakeForm(Form):
    """The controls for a take. `edited` gives the changes as {field of ImportChoices: value}."""

    edited = Signal(object)

    def __init__(self) -> None:
        super().__init__(self._edited)
        self._look = TakeLook(ImportChoices(), ImportChoices())
        self._choices = self._look.choices
        self.microphone = 0
        tip = "The microphone whose channel, object and offset are shown."
        self.add("microphone", Choice("Microphone", tip, {}))
        self.add("channels", Choice("Channel", "The microphone's, counted from 0.", {}))
        tip = "The rigid body or marker that moved with the microphone."
        self.add("objects", Choice("Object", tip, {}))
        tip = "The track's frames a second, for it has no times."
        self.add("track_rate", OpenNumber("Frame rate", tip, 1e5, 10, "Hz"))
        units = {unit: unit for unit in METRES_PER_UNIT}
        self.add("unit", Choice("Unit", "Of the track's positions.", units))
        tip = "The track's axis that points up. The plots always have z up."
        self.add("up", Choice("Up axis", tip, {"y": "y", "z": "z"}))
        self._add_the_places()
        self.start = NumberField("Start", "Sound before this is left out.", 0, 1e6, 0.5, "s")
        self.stop = NumberField("Stop", "Sound after this is left out.", 0, 1e6, 0.5, "s")
        self.add("range", in_a_row(self.start, Label("to"), self.stop), "Time range")
        self.start.edited.connect(lambda value: self.set_range(value, self.stop.value()))
        self.stop.edited.connect(lambda value: self.set_range(self.start.value(), value))
        tip = (
            "Stretches to leave out, in seconds of the recording. Type them, or drag across them "
            "on the waveform. Knocks are found and left out anyway."
        )
        self.add("exclude", StretchesField("Leave out", tip), "Leave out (s)")
        tip = "The field is estimated from here up. Without it, the sweep and the noise decide."
        lowest = NumberField("Lowest frequency", tip, 0, 96000, 5, "Hz")
        self.add("min_frequency", OptionalField(lowest, 20.0, tip))
        tip = "The field is estimated up to here. The work grows steeply with it."
        self.add("max_frequency", NumberField("Top frequency", tip, 20, 96000, 100, "Hz"))
        tip = "The excitation does not repeat, so the RIRs' length must be chosen: about the RT60."
        self.add("rir_seconds", NumberField("RIR length", tip, 0.01, 30, 0.1, "s"))
        self.fold()
        self._add_the_rest()

    def _add_the_places(self) -> None:
        tip = (
            "The x, y, z of each channel's loudspeaker in metres, with z up. With a track file "
            "they are optional, and in the axes of the plots."
        )
        self.add("loudspeakers", PlacesField("Loudspeakers", tip))
        tip = "Where the microphone rests for the first 3 s of sound, in the loudspeakers' axes."
        self.add("rest_position", PlaceField("Start position", tip))
        tip = "The ceiling's z. Its echo gives the microphone's height, which is else the start's."
        ceiling = NumberField("Ceiling", tip, -1000, 1000, 0.01, "m")
        self.add("ceiling", OptionalField(ceiling, 2.5, tip))

    def _add_the_rest(self) -> None:
        tip = "The channel wired to the player's output. It gives the latency and the drift."
        self.add("loopback", Choice("Loopback", tip, {}))
        tip = "The channel of the excitation's file that was played, from 0, or all of them."
        self.add("excitation_channel", Choice("Played channel", tip, {}))
        tip = "From the rigid body's origin to the microphone, in metres along the body's own axes."
        self.add("microphone_offsets", VectorField("Offset", tip, -10, 10, 0.01, "m"))
        self.orientation_note = self.add_text("orientation_note")
        self.add("source_position", source_field(), "Source")
        self.add("temperature", temperature_field())
        self.add_microphone = button("Add", "Import one more channel as a microphone.", self._add)
        self.remove_microphone = button("Remove", "Leave out the microphone shown.", self._remove)
        buttons = in_a_row(self.add_microphone, self.remove_microphone)
        self.add("microphones", buttons, "Microphones")

    def set_range(self, start: float, stop: float) -> None:
        """Report a new time range in seconds, as if the user had typed it."""
        start, stop = sorted((start, stop))
        self.edited.emit(
            {"start": start or None, "stop": stop if stop < self._look.seconds else None}
        )

    def show_choices(self, choices: ImportChoices, look: TakeLook) -> None:
        """Show `choices`, and fill in from `look` what they leave to the files.

        `look` may be the preview of earlier choices.
        """
        self._look, self._choices = look, choices
        shown, fields = self._shown(), self.fields
        channels = len(look.waveform.lows) if look.waveform else 0
        count = max(len(shown.channels), 1)
        self.microphone = min(self.microphone, count - 1)
        numbered = {k: str(k) for k in range(channels)}
        found = "None found" if shown.loopback is None else f"{shown.loopback} (found)"
        automatic = found if choices.loopback is None else "Find it"
        played = {k: str(k) for k in range(look.excitation_channels)}
        for key, options in (
            ("microphone", {i: f"{i + 1} of {count}" for i in range(count)}),
            ("channels", numbered),
            ("objects", {name: name for name in look.tracks.names} if look.tracks else {}),
            ("loopback", {_AUTOMATIC: automatic, **numbered}),
            ("excitation_channel", {_AUTOMATIC: "All", **played}),
        ):
            listed = [fields[key].itemText(i) for i in range(fields[key].count())]
            if listed != list(options.values()):
                fields[key].show_options(options)
        for key in ("channels", "objects", "unit", "up", "excitation_channel"):
            fields[key].setPlaceholderText("Choose…")
        fields["microphone"].show_value(self.microphone)
        fields["loopback"].show_value(_AUTOMATIC if choices.loopback is None else choices.loopback)
        for key in _EACH_MICROPHONE:
            fields[key].show_value(self._each(key)[self.microphone])
        plain = ("track_rate", "unit", "up", "max_frequency", "rir_seconds", "excitation_channel")
        for key in (*plain, "exclude", "min_frequency", "source_position", "temperature"):
            open_up = key == "up" and key in look.questions and choices.up is None
            fields[key].show_value(None if open_up else getattr(shown, key))
        if look.several and choices.excitation_channel is None:
            fields["excitation_channel"].show_value(_AUTOMATIC)
        fields["loudspeakers"].show_count(look.excitation_channels)
        for key in ("loudspeakers", "rest_position", "ceiling"):
            fields[key].show_value(getattr(choices, key))
        for key in ("min_frequency", "ceiling"):
            fields[key].field.show_unknown(getattr(shown, key) is None)
        self.start.show_range(0, look.seconds, 0.5)
        self.start.show_value(shown.start or 0)
        self.stop.show_range(0, look.seconds, 0.5)
        self.stop.show_value(shown.stop or look.seconds)
        self.show_cost(look.cost)
        self.add_microphone.setEnabled(bool(self._free_channels()) and not look.questions)
        self.remove_microphone.setEnabled(count > 1)
        self._arrange(channels, count)

    def _arrange(self, channels: int, count: int) -> None:
        look, name = self._look, self._each("objects")[self.microphone]
        file = look.tracks
        turns = bool(file and name in file.names and file.track(name).orientations is not None)
        offset = any(self._each("microphone_offsets")[self.microphone])
        self.fields["microphone_offsets"].setEnabled(turns or offset)
        lacking = "An offset needs a rigid body with its rotation." if name else ""
        note = (file.orientation_note or "") if file and turns else lacking
        self.orientation_note.setText(for_the_window(note))
        placed = look.by_sound or look.several or bool(self._choices.loudspeakers)
        needless = {
            **dict.fromkeys(("unit", "up", "microphone_offsets"), look.by_sound),
            **dict.fromkeys(("rest_position", "ceiling"), not look.by_sound),
            "loudspeakers": not placed,
            "source_position": placed,
            "microphone": count < 2,
            "channels": channels < 2,
            "loopback": channels < 2,
            "microphones": channels < 2 or look.by_sound,
            "objects": not file or len(file.tracks) < 2,
            "track_rate": not file or file.tracks[0].times is not None,
            "rir_seconds": look.periodic,
            "excitation_channel": look.excitation_channels < 2 or look.by_sound,
            "orientation_note": not note,
            "cost": not look.cost[0],
        }
        self.arrange({key for key, away in needless.items() if away}, look.questions)

    def _shown(self) -> Any:
        """Return the choices, with those that were left open filled in from the files."""
        told, chosen = vars(self._look.resolved), vars(self._choices)
        left_open = ("channels", "objects", "unit", "up", "loopback", "excitation_channel")
        earlier = vars(self._look.choices)
        filled = {
            k: told[k] for k in left_open if chosen[k] in (None, ()) and chosen[k] == earlier[k]
        }
        return SimpleNamespace(**{**chosen, **filled})

    def _each(self, key: str) -> list[Any]:
        """Return a choice's value for each microphone, even if one value serves them all."""
        shown = self._shown()
        values = getattr(shown, key) or (_NO_OFFSET if key == "microphone_offsets" else None,)
        return [values[i % len(values)] for i in range(max(len(shown.channels), 1))]

    def _free_channels(self) -> list[int]:
        shown, waveform = self._shown(), self._look.waveform
        channels = range(len(waveform.lows) if waveform else 0)
        return [k for k in channels if k not in (*shown.channels, shown.loopback)]

    def _edited(self, key: str, value: Any) -> None:
        if key == "microphone":
            self.microphone = value
            self.show_choices(self._choices, self._look)
        elif key in _EACH_MICROPHONE:
            values = self._each(key)
            values[self.microphone] = value
            values = [value if each is None else each for each in values]
            self.edited.emit({key: () if values == [_NO_OFFSET] else tuple(values)})
        else:
            left_open = key in ("loopback", "excitation_channel") and value == _AUTOMATIC
            self.edited.emit({key: None if left_open else value})

    def _add(self) -> None:
        each = {key: self._each(key) for key in _EACH_MICROPHONE}
        more = {key: values[-1] for key, values in each.items()}
        more["channels"] = self._free_channels()[0]
        self.microphone = len(each["channels"])
        self.edited.emit({key: (*values, more[key]) for key, values in each.items()})

    def _remove(self) -> None:
        each = {key: self._each(key) for key in _EACH_MICROPHONE}
        for values in each.values():
            del values[self.microphone]
        self.edited.emit({key: tuple(values) for key, values in each.items()})
