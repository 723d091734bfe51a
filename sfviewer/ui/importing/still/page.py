"""The import dialog's page for a still microphone's recordings."""

from functools import partial
from typing import Any

from sfviewer.core.io.units import METRES_PER_UNIT
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.fields import Choice, NumberField
from sfviewer.ui.widgets.text import Label

from ..files import ImportKind
from ..form import Form, OptionalField, source_field, temperature_field
from ..page import ImportWork, Page, Pictures
from ..pictures import array_curves, waveform_curve
from ..snr_plot import SnrPlot
from .draft import StillDraft, StillLook

_USES = {False: "To estimate the field", True: "As the open measurement's reference"}
_TIME_BASES = {
    "given": "Time 0 is as given.",
    "loopback": "The loopback gives time 0.",
    "direct sound": "The direct sound gives time 0.",
}
_ADD_A_TABLE = " Add a table of their x, y, z."


class StillPage(Page):
    """Shows the first place's RIR and all the places, and asks what the files leave open."""

    def __init__(self, window: Window, worker: Worker) -> None:
        super().__init__(window, worker, "recordings")
        self.look = StillLook()
        self._answers: dict[str, Any] = {}
        self._as_reference = False
        self._draft: StillDraft | None = None
        self.snr = SnrPlot()
        self.pictures = Pictures(
            "The first place's RIR",
            "The first recording, divided by the excitation. Scroll to zoom.",
            "The places and the loudspeakers. Scroll to zoom; double-click to see them all.",
            self.snr,
        )
        self.form = Form(self._edit)
        self._add_rows(self.form)
        self.summary = Label(role="muted", wrap=True)
        self.faults = Label(role="warning", wrap=True)
        self.form.add_footer(self.summary, self.faults)
        hbox((self.pictures, 1), self.form, on=self, margins=0)

    def _add_rows(self, form: Form) -> None:
        def choice(key: str, name: str, tip: str, options: Any = None) -> None:
            form.add(key, field := Choice(name, tip, options or {}))
            field.setPlaceholderText("Choose…")

        choice("use", "Use", "A reference is not estimated from; it gives the NMSE.", _USES)
        choice("channels", "Channel", "The microphone's channel, from 0.")
        choice("loopback", "Loopback", "The channel that is wired to the player's output.")
        choice("excitation_channel", "Played channel", "The excitation's channel, from 0.")
        form.add("source_position", source_field(), "Source")
        tip = "The field is estimated up to here."
        form.add("max_frequency", NumberField("Top frequency", tip, 20, 24_000, 100, "Hz"))
        tip = "The RIRs are cut to this. A periodic excitation sets their length itself."
        form.add("rir_seconds", NumberField("RIR length", tip, 0.01, 30, 0.05, "s"))
        form.fold()
        tip = "Nothing is estimated or scored below this. Raise it above any rumble."
        form.add("min_frequency", NumberField("Lowest frequency", tip, 0, 24_000, 10, "Hz"))
        tip = "Of the positions, where their file states none."
        choice("unit", "Unit", tip, {unit: unit for unit in METRES_PER_UNIT})
        tip = "When the excitation starts, if that is the same in every recording."
        latency = NumberField("Latency", tip, -1000, 1000, 1e-3, "s")
        form.add("latency", OptionalField(latency, 0.0, tip))
        tip = "Positive when the recorder's clock is fast. A repeated sweep shows it by itself."
        drift = NumberField("Clock drift", tip, -5000, 5000, 1, "ppm")
        form.add("drift_ppm", OptionalField(drift, 0.0, tip))
        form.add("temperature", temperature_field())

    def forget(self) -> None:
        self._draft = None

    def show_plan(self, plan: ImportKind) -> None:
        if not (self._draft and self._draft.plan.path("recordings") == plan.path("recordings")):
            self._answers, self._as_reference = {}, False
        self._draft, self.current = None if plan.lacking else StillDraft(plan), bool(plan.lacking)
        self.form.setEnabled(False)
        self._show(StillLook())
        self.refresh()

    def refresh(self) -> None:
        if self._draft:
            self.current = False
            self._worker.submit(partial(self._draft.look, dict(self._answers)), self._looked)
        self.changed.emit()

    def job(self) -> ImportWork:
        assert self._draft is not None
        loaded = self._window.controller.loaded if self._as_reference else None
        target = (loaded.source.name, loaded.whole) if loaded else None
        return partial(self._draft.imported, self.look, target)

    def _edit(self, key: str, value: Any) -> None:
        if key == "use":
            self._as_reference = value
        else:
            self._answers[key] = (value,) if key == "channels" else value
        self.edited.emit()
        self.refresh()

    def _looked(self, look: StillLook) -> None:
        self.current, self.blocker = True, look.problem
        if question := look.question:
            remedy = _ADD_A_TABLE if question.choice == "loudspeakers" else ""
            self.blocker = question.text + remedy
        self.form.setEnabled(True)
        self._show(look)
        self.changed.emit()

    def _show(self, look: StillLook) -> None:
        self.look, fields, first = look, self.form.fields, look.first
        recorded, played = ({k: str(k) for k in range(count)} for count in look.channels)
        fields["channels"].show_options(recorded)
        none: dict[Any, str] = {None: "None"}
        fields["loopback"].show_options(none | recorded)
        fields["excitation_channel"].show_options(played)
        values = {**vars(look.choices), **self._answers, "use": self._as_reference}
        values["channels"] = next(iter(values["channels"]), None)
        values["unit"] = values["unit"] or "m"
        values["min_frequency"] = values["min_frequency"] or 0
        for key, field in fields.items():
            field.show_value(values[key])
        needless = {
            "use": not self._window.controller.loaded,
            "channels": len(recorded) == 1 or len(look.choices.channels) > 1,
            "loopback": len(recorded) == 1,
            "excitation_channel": "excitation_channel" not in self._answers,
            "source_position": bool(look.choices.loudspeakers) and not values["source_position"],
            "rir_seconds": not first or first.periodic,
            "cost": True,
        }
        asked = {look.question.choice: look.question.text} if look.question else {}
        self.form.arrange({key for key, away in needless.items() if away}, asked)
        self.summary.show_text(" ".join([*_summary(look), *look.notes]))
        self.faults.show_text("\n".join(look.faults))
        curves = {"rir": waveform_curve(first.rirs[0], first.fs)} if first else {}
        note = "It is shown once nothing is left open." if self.current else "Reading…"
        self.pictures.waveform.show_curves(curves, note)
        self.snr.show_bands(first.octaves if first else ())
        places = partial(array_curves, look.positions, 1, look.choices.loudspeakers)
        self.pictures.show_places(places, "The places are not known yet.")


def _summary(look: StillLook) -> list[str]:
    if look.first is None or look.positions is None:
        return []
    count, length = look.first.rirs.shape
    sizes = f"Places: {len(look.positions)}. Loudspeakers: {count}."
    rirs = f"The RIRs have {length} samples at {look.first.fs:g} Hz."
    return [sizes, rirs, _TIME_BASES[look.first.timed_by]]
