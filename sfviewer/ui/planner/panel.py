"""The planner's form, its path, and the review of the path that is open."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QFormLayout, QSizePolicy, QWidget

from sfviewer.core.base.arrays import as_vector
from sfviewer.core.data.geometry import PLANE_AXES, Box
from sfviewer.core.planning import Plan
from sfviewer.figures.curves import Curve, axis_labels, projected
from sfviewer.figures.room import microphone_curves, region_curve
from sfviewer.model.numbers import format_band, format_number, format_quantity
from sfviewer.model.plan import PLAN_RANGES
from sfviewer.model.probes import point_name
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.boxes import hbox, vbox
from sfviewer.ui.widgets.buttons import button
from sfviewer.ui.widgets.fields import NumberField, VectorField
from sfviewer.ui.widgets.plot import Plot
from sfviewer.ui.widgets.text import Label, described, tooltip

from .planner import Planner
from .request import PLAN_COLOUR, Review, next_marks, plan_curve

_NUMBERS = {
    "max_frequency": ("Top frequency", "The highest frequency that matters.", 50, "Hz"),
    "period": ("Period", "Of the loudspeaker's signal. It is also the RIRs' length.", 0.1, "s"),
    "snr_db": ("SNR", "The signal-to-noise ratio to plan for.", 5, "dB"),
    "max_speed": ("Top speed", "The path never asks for more.", 0.1, "m/s"),
    "seconds": ("Time", "How long to record.", 1, "s"),
    "target_db": ("Target", "The NMSE that “How long?” aims for.", 1, "dB"),
}
_USE = "Simulate the scene with this path, region and time."
_BASIS = "Expected NMSEs are those of KRR-M in a diffuse field, over the region and the band."


def _plan_text(plan: Plan, adds: bool) -> str:
    path, (low, high) = plan.trajectory, plan.goal.band
    more = " more" if adds else ""
    return (
        f"Record for {format_quantity(path.seconds, 's', 4)}{more}, "
        f"at up to {format_quantity(path.speeds.max(), 'm/s', 2)}. "
        f"Expected NMSE {format_number(plan.forecast.nmse_db, '.1f')} dB, "
        f"{format_band(low, high)}, {_assuming(plan.goal.snr_db)}."
    )


def _review_text(review: Review, snr_db: float, simulated: bool) -> str:
    expected = format_number(review.forecast.nmse_db, ".1f")
    caveat = "" if simulated else " That judges the path, not the recording."
    return f"The open path: expected NMSE {expected} dB, {_assuming(snr_db)}.{caveat}"


def _assuming(snr_db: float) -> str:
    return f"if the SNR is {format_quantity(snr_db, 'dB')}"


class PlannerPanel(QWidget):
    """The Planner panel. `marks` is the switch that marks where to go next."""

    def __init__(self, window: Window, planner: Planner, marks: QAction) -> None:
        super().__init__()
        self._window, self._planner = window, planner
        tip = "The region's sides along x, y and z in metres, about the open measurement's centre."
        self.fields: dict[str, Any] = {
            "size": VectorField("Region's sides", tip, *PLAN_RANGES["size"], unit="m")
        }
        for name, (label, tip, step, unit) in _NUMBERS.items():
            self.fields[name] = NumberField(label, tip, *PLAN_RANGES[name], step, unit)
        tip = "Plan a path that fills the gaps of the open take, and judge the two together."
        self.adds = described(QCheckBox("Add to the open take"), "Add to the open take", tip)
        self.marks = described(QCheckBox("Mark where to go next"), "Go next", marks.toolTip())
        self.plan_button = button("Plan", "Find the best path for this time.", planner.make)
        tip = "Find the shortest time, and its path, that reaches the target."
        self.how_long = button("How long?", tip, partial(planner.make, True))
        tip = "Save time, x, y and z, about the region's centre."
        self.save_button = button("Save CSV…", tip, self._ask_to_save)
        self.use = button("Use in scene", _USE, planner.use_in_scene)
        self.verdict, self.warnings = Label(wrap=True), Label(role="warning", wrap=True)
        self.review, self.places = Label(wrap=True), Label(role="muted")
        for figure in (self.verdict, self.review):
            figure.setToolTip(tooltip(_BASIS))
        tip = "The planned path and its start (dot), the open path (thin) and where to go next."
        self.plot = Plot("Planned path", tip)
        self.plot.box.setAspectLocked(True)
        self.plot.box.setMouseEnabled(False, False)
        self.plot.setMinimumSize(160, 150)
        self.plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._assemble()
        window.offer_plots(lambda: [self.plot])

        for name, field in self.fields.items():
            field.edited.connect(lambda value, name=name: planner.enter(**{name: value}))
        self.adds.clicked.connect(lambda adds: planner.enter(adds=adds))
        self.marks.setChecked(marks.isChecked())
        self.marks.clicked.connect(marks.trigger)
        marks.toggled.connect(self.marks.setChecked)
        planner.changed.connect(self._show)
        self._show()

    def save(self, path: Path) -> None:
        """Write the planned path as CSV."""
        if plan := self._planner.plan:
            self._window.saver.write(path, lambda *_: plan.save(path))

    def _ask_to_save(self) -> None:
        self._window.saver.ask_where("Save the planned path", "path", {".csv": "Table"}, self.save)

    def _assemble(self) -> None:
        form = QFormLayout()
        form.setVerticalSpacing(3)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("Region", self.fields["size"])
        beside = {"seconds": [self.plan_button], "target_db": [self.how_long]}
        for name, (label, *_) in _NUMBERS.items():
            form.addRow(label, hbox(self.fields[name], *beside.get(name, [])))
        # Every text stands below every control, so that no warning moves one.
        controls = form, self.adds, self.marks, hbox(self.save_button, self.use)
        results = self.verdict, self.warnings, (self.plot, 1), self.review, self.places
        vbox(*controls, *results, on=self, margins=(6, 4, 4, 4), spacing=4)

    def _show(self) -> None:
        planner, loaded = self._planner, self._window.controller.loaded
        request, plan, review = planner.request, planner.plan, planner.review
        moving = bool(loaded and loaded.measurement.moving)
        for name, field in self.fields.items():
            field.show_value(getattr(request, name))
        self.adds.setChecked(request.adds)
        self.adds.setEnabled(moving)
        self.marks.setEnabled(moving)
        self.save_button.setEnabled(plan is not None)
        self.use.setEnabled(not planner.unusable)
        described(self.use, "Use in scene", planner.unusable or _USE)
        hint = "Press Plan for the best path in this time, or ask how long the target takes."
        self.verdict.show_text(
            _plan_text(plan, request.adds) if plan else "" if planner.plan_note else hint
        )
        self.verdict.set_role("text" if plan else "muted")
        notes = [planner.plan_note, *(plan.warnings if plan else ())]
        self.warnings.show_text("\n".join(filter(None, notes)))
        simulated = bool(loaded and loaded.source.scene)
        self.review.show_text(
            _review_text(review, request.snr_db, simulated) if review else planner.review_note
        )
        places = zip(review.places, review.errors_db, strict=True) if review else ()
        lines = (
            f"{point_name(as_vector(place.round(2)))}: {format_number(error, '.1f')} dB"
            for place, error in places
        )
        self.places.show_text("\n".join(lines))
        self._draw()

    def _draw(self) -> None:
        planner, loaded = self._planner, self._window.controller.loaded
        measurement = loaded.measurement if loaded else None
        centre = measurement.region.centre if measurement else (0, 0, 0)
        region, plan = Box.centred(centre, planner.request.size), planner.plan
        axes = min(("xy", "xz", "yz"), key=lambda name: region.size[PLANE_AXES[name][2]])
        self.plot.set_labels(*axis_labels(axes))
        start = projected(plan.trajectory.positions[0], axes) if plan else None
        path = microphone_curves(measurement, axes, "muted")["path"]
        curves = {
            "region": region_curve(region, axes),
            "path": path and replace(path, label="Measured path", listed=False),
            "plan": plan_curve(plan, axes),
            "start": start
            and Curve(*start, "Start", PLAN_COLOUR, symbol="o", size=10, listed=False),
            "next": next_marks(planner.review, axes),
        }
        self.plot.update_curves(curves)
