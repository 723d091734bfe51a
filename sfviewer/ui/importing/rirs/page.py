"""The import dialog's page for stationary RIRs."""

from dataclasses import replace
from functools import partial
from typing import Any

from sfviewer.core.io.rirs import Survey
from sfviewer.core.io.units import METRES_PER_UNIT
from sfviewer.model.numbers import format_quantity
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.buttons import button, push_button
from sfviewer.ui.widgets.fields import Choice, NumberField
from sfviewer.ui.widgets.text import Label

from ..files import ImportKind
from ..form import Form, OpenNumber, source_field, temperature_field
from ..page import ImportWork, Page, Pictures
from ..pictures import array_curves, waveform_curve
from ..snr_plot import SnrPlot
from .draft import ARRAY, LINE, RirAnswers, RirDraft, RirLook

_AS_GIVEN, _ALL = "given", "all"
_USES = {
    "all": "All, to estimate the field",
    "split": "Some; the rest are the reference",
    "reference": "As the open measurement's reference",
}
# A new answer about the whole array clears the answers about its parts.
_VOIDS = {
    "variable": ("time_axis", "microphone_axis", "source"),
    "time_axis": ("microphone_axis", "source"),
    "microphone_axis": ("source",),
}


class RirPage(Page):
    """Shows the first RIR and the microphones, and asks what the file leaves open."""

    def __init__(self, window: Window, worker: Worker) -> None:
        super().__init__(window, worker, "rirs")
        self.answers = RirAnswers()
        self.look = RirLook(self.answers)
        self._draft: RirDraft | None = None
        self._to_recall: Any = None
        self.snr = SnrPlot()
        self.pictures = Pictures(
            "The first RIR",
            "The first microphone's RIR. What is shaded is left out. Scroll to zoom.",
            "The microphones and the source. Scroll to zoom; double-click to see them all.",
            self.snr,
        )
        self.form = Form(self._edit)
        self._add_rows(self.form)
        text = "The choices are those of the last file, which was laid out alike."
        self.kept = Label(text, "muted", wrap=True)
        self.reset = button("Reset choices", "Leave everything to the file again.", self._reset)
        self.notes = Label(role="warning", wrap=True)
        self.faults = Label(role="warning", bold=True, wrap=True)
        tip = "Start the RIRs just before their sound. All lose the same time."
        self.trim = push_button("Remove the lead-in", tip, lambda: self._edit("delay", None))
        self.form.add_footer(self.reset, self.trim, self.faults, self.kept, self.notes)
        hbox((self.pictures, 1), self.form, on=self, margins=0)
        self._window.controller.measurement_changed.connect(self._measurement_changed)

    def _add_rows(self, form: Form) -> None:
        def choice(key: str, name: str, tip: str, options: Any = None) -> None:
            form.add(key, field := Choice(name, tip, options or {}))
            field.setPlaceholderText("Choose…")

        choice("variable", "Array", "The array that holds the RIRs.")
        choice("time_axis", "Time axis", "The array's axis along which time runs, from 0.")
        choice("microphone_axis", "Microphone axis", "The axis that counts the microphones.")
        choice("source", "Loudspeaker", "Take all the file's loudspeakers, or only one.")
        choice("receiver", "Receiver", "The one channel to use at each position.")
        tip = "Of the RIRs in the file."
        form.add("fs", OpenNumber("Sample rate", tip, 768_000, 1000, "Hz"))
        choice("placing", "Positions", "Where the microphones are. For a table, add its file.")
        tip = "From each microphone to the next. The first is at the origin."
        form.add("spacing", OpenNumber("Spacing", tip, 100, 0.01, "m"))
        choice("along", "Along", "The line's direction.", dict(enumerate("xyz")))
        tip = "Of the positions, where their file states none."
        choice("unit", "Unit", tip, {unit: unit for unit in METRES_PER_UNIT})
        tip = "Microphones that are held out are not estimated from; they give the NMSE."
        choice("use", "Use", tip, _USES)
        tip = "With 5, microphones 0, 5, 10, … are used and the others are held out."
        form.add("use_every", NumberField("Use one in", tip, 2, 10_000, whole=True))
        tip = "The field is estimated up to here. The work grows steeply with it."
        form.add("max_frequency", NumberField("Top frequency", tip, 20, 384_000, 100, "Hz"))
        tip = "Nothing is estimated or scored below this. Raise it above any rumble."
        form.add("min_frequency", NumberField("Lowest frequency", tip, 0, 384_000, 10, "Hz"))
        tip = "The RIRs are cut to this."
        form.add("seconds", NumberField("RIR length", tip, 1e-3, 1000, 0.05, "s"))
        form.fold()
        tip = "A delay of the measuring chain is removed from the start of every RIR."
        choice(
            "find_delay", "Latency found", tip, {False: "By hand", True: "From the direct sound"}
        )
        form.add("delay", NumberField("Latency", tip, -1000, 1000, 1e-3, "s"))
        form.add("source_position", source_field(), "Source")
        form.add("temperature", temperature_field())

    def forget(self) -> None:
        self._draft = None

    def show_plan(self, plan: ImportKind) -> None:
        before, draft = self._draft, RirDraft(plan) if "rirs" in plan.files else None
        if before and before.plan.path("rirs") == plan.path("rirs"):  # only the table has changed
            self.answers, self._to_recall = replace(self.answers, placing=None, unit=None), None
        else:
            self.answers, self._to_recall = RirAnswers(), self._stored()
        self._draft, self.current = draft, draft is None
        self.form.setEnabled(False)
        self._show(RirLook(self.answers))
        self.refresh()

    def refresh(self) -> None:
        if self._draft:
            self.current = False
            loaded = self._window.controller.loaded
            target = loaded.whole if loaded else None
            work = partial(self._draft.look, self.answers, self._to_recall, target=target)
            self._worker.submit(work, self._looked)
        self.changed.emit()

    def job(self) -> ImportWork:
        assert self._draft is not None
        loaded = self._window.controller.loaded
        target = (loaded.source.name, loaded.whole) if loaded else None
        return partial(self._draft.imported, self.look, target)

    def remember(self) -> None:
        assert self._draft is not None
        self._store(self._draft.to_remember(self.answers))

    def _edit(self, key: str, value: Any) -> None:
        if key == "find_delay":
            key, value = "delay", None if value else 0.0
        changes: dict[str, Any] = dict.fromkeys(_VOIDS.get(key, ()))
        changes[key] = None if (key, value) in (("placing", _AS_GIVEN), ("source", _ALL)) else value
        self._answer(replace(self.answers, **changes))

    def _reset(self) -> None:
        self._store(None)
        self._answer(RirAnswers())

    def _answer(self, answers: RirAnswers) -> None:
        self.answers = answers
        self.edited.emit()
        self.form.cost.setText("…")
        self.refresh()

    def _measurement_changed(self) -> None:
        if self.isVisible() and self.current:
            self._show(self.look)

    def _looked(self, look: RirLook) -> None:
        self.answers, self._to_recall, self.current = look.answers, None, True
        self.blocker = look.problem or next(iter(look.questions.values()), "")
        self.form.setEnabled(True)
        self._show(look)
        self.changed.emit()

    def _show(self, look: RirLook) -> None:
        self.look, answers, fields = look, look.answers, self.form.fields
        found, preparation = look.found or Survey(""), look.preparation
        shape = found.variables[found.variable].shape if found.variable else ()
        placed = look.states_positions
        axes = {axis: f"{axis}: {size} values" for axis, size in enumerate(shape)}
        tables = [
            name for name, one in found.variables.items() if len(one.shape) == 2 and 3 in one.shape
        ]
        arrays = {n: f"{n} {one.shape}" for n, one in found.variables.items() if one.size > 1}
        ways = {_AS_GIVEN: "As in the files"} if placed else {}
        ways[LINE] = "On a line, evenly spaced"
        ways |= {ARRAY + name: f"The array {name}" for name in tables}
        loaded = self._window.controller.loaded
        uses = {key: text for key, text in _USES.items() if loaded or key != "reference"}
        for key, options in (
            ("variable", arrays),
            ("time_axis", axes),
            ("microphone_axis", axes),
            ("source", {_ALL: f"All {len(found.sources)}"} | dict(enumerate(found.sources))),
            ("receiver", {number: str(number) for number in range(found.receivers)}),
            ("placing", ways),
            ("use", uses),
        ):
            fields[key].show_options(options)
        told = {
            "variable": found.variable,
            "time_axis": found.time_axis,
            "source": _ALL,
            "fs": found.fs,
            "placing": _AS_GIVEN,
            "unit": "m",
            "max_frequency": preparation.max_frequency if preparation else 1000,
            "seconds": preparation.seconds if preparation else 1,
            "delay": 0,
            "min_frequency": found.min_frequency,
        }
        for key, value in vars(answers).items():
            open_choice = value is None and key not in look.questions
            fields[key].show_value(told.get(key) if open_choice else value)
        fields["find_delay"].show_value(answers.delay is None)
        self.form.show_cost(look.cost)
        self._show_faults(look)
        self.kept.setVisible(look.recalled)
        self.reset.setVisible(look.recalled)
        self.notes.show_text("\n".join(map(for_the_window, found.warnings)))
        on_line, attached = answers.placing == LINE, answers.use == "reference"
        from_table = (answers.placing or "").startswith(ARRAY) or (
            placed and found.format.startswith(("audio", "arrays", "long table", "REW"))
        )
        needless = {
            "variable": not arrays,
            "time_axis": len(shape) < 2,
            "microphone_axis": answers.microphone_axis is None,
            "source": not found.sources,
            "receiver": not found.receivers,
            "fs": found.format not in ("arrays", "long table"),
            "placing": found.format == "measurement",
            "spacing": not on_line,
            "along": not on_line,
            "unit": on_line or not from_table,
            "use_every": answers.use != "split",
            "max_frequency": attached or not preparation,
            "min_frequency": attached or not preparation,
            "seconds": attached or not preparation,
            "source_position": found.loudspeakers > 1,
            "temperature": attached,
            "delay": answers.delay is None,
            "cost": not look.cost[0],
        }
        self.form.arrange({key for key, away in needless.items() if away}, look.questions)
        self._draw(look, found)

    def _show_faults(self, look: RirLook) -> None:
        late = any(one.check == "lead_in" for one in look.faults)
        # The button is the remedy for a lead-in, and for the cut that it causes.
        lines = (
            one.message if late else f"{one.message} {for_the_window(one.remedy)}"
            for one in look.faults
        )
        self.faults.show_text("\n".join(lines))
        self.trim.setText(f"Remove the lead-in of {format_quantity(look.lead_in, 's')}")
        self.trim.setVisible(late)

    def _draw(self, look: RirLook, found: Survey) -> None:
        waveform, preparation, answers = self.pictures.waveform, look.preparation, look.answers
        waveform.set_labels("Time (s)" if found.fs else "Time (samples)", "Amplitude")
        curves = {} if look.rirs is None else {"rir": waveform_curve(look.rirs[0], found.fs or 1)}
        waveform.show_curves(curves, "" if self.current else "Reading…")
        left_out = []
        if preparation and found.fs and found.length and answers.use != "reference":
            start = max(look.delay, 0)
            parts = ((0, start), (start + (preparation.seconds or 0), found.length / found.fs))
            left_out = [(a, b) for a, b in parts if b > a + 1 / found.fs]
        waveform.mark(left_out)
        self.snr.show_bands(look.snr)
        every = answers.use_every if answers.use == "split" else 1
        places = partial(array_curves, found.positions, every, found.source_positions)
        self.pictures.show_places(places, "The positions are not known yet.")
