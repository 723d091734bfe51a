"""The simulated scene's values. Each edit simulates again."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from sfviewer.core import limits
from sfviewer.core.errors import InputError
from sfviewer.core.simulation.paths import SHAPES
from sfviewer.core.simulation.scene import LAYOUTS, MAX_STATIONARY, RT60_RANGE
from sfviewer.core.simulation.signals import EXCITATIONS
from sfviewer.model.scene_edits import edited_scene, scene_value

from ..controller import Controller
from ..widgets.fields import Choice, NumberField, Switch, VectorField
from ..widgets.text import Label

Field = Choice | NumberField | Switch | VectorField


def _groups() -> dict[str, dict[str, Field]]:
    """The fields under their names in `scene_value`. A field's accessible name is its label."""

    def place(name: str, what: str) -> VectorField:
        return VectorField(f"{name} (m)", f"x, y and z of {what}.", -1000, 1000)

    def count(name: str, tip: str, low: int, high: int, step: int = 1) -> NumberField:
        return NumberField(name, tip, low, high, step, whole=True)

    shapes = {**SHAPES, "none": "None"}
    return {
        "Room": {
            "room_size": VectorField("Size (m)", "The room's sides along x, y and z.", 1, 100),
            "rt60": NumberField("RT60", "The reverberation time.", *RT60_RANGE, 0.05, "s"),
            "source": place("Source", "the loudspeaker"),
            "region_size": VectorField("Region (m)", "The sides of the region.", 0.05, 100),
            "region_centre": place("Its centre", "the centre of the region to estimate"),
        },
        "Microphones": {
            "shape": Choice("Path", "The shape along which the microphone moves.", shapes),
            "speed": NumberField("Speed", "The microphone's speed.", 0.001, 20, 0.1, "m/s"),
            "ratios": VectorField("Ratios", "The Lissajous frequencies along x, y, z.", 0.1, 30),
            "stationary": Choice("Stationary", "Where stationary microphones stand.", LAYOUTS),
            "stationary_count": count("Count", "How many stand at random.", 1, MAX_STATIONARY),
        },
        "Signal": {
            "excitation": Choice("Excitation", "What the loudspeaker plays.", EXCITATIONS),
            "fs": NumberField("Rate", "Twice the top frequency.", 100, 48_000, 100, "Hz"),
            "length": count("Period L", "Samples in a period, and in an RIR.", 16, 1 << 16, 100),
            "samples": count("Samples N", "The recording's length.", 16, limits.MAX_SAMPLES, 1000),
        },
        "Noise": {
            "noisy": Switch("Noise source", "Whether a noise source plays in the room."),
            "snr_db": NumberField(
                "SNR", "Loudspeaker over noise, in the region.", -40, 200, 5, "dB"
            ),
            "noise_source": place("Position", "the noise source"),
            "seed": count("Seed", "Picks the noise and the random positions.", 0, 2**32 - 1),
        },
    }


class ScenePanel(QWidget):
    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.fields: dict[str, Field] = {}
        self.message = Label(role="warning", wrap=True)
        self._form = QFormLayout()
        self._form.setVerticalSpacing(4)
        self._form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        for title, fields in _groups().items():
            self._form.addRow(Label(title, bold=True))
            for name, field in fields.items():
                self._form.addRow(field.accessibleName(), field)
                field.edited.connect(partial(self._edit, name))
            self.fields |= fields
        self.column = QVBoxLayout(self)
        self.column.addWidget(self.message)
        self.column.addLayout(self._form)
        self.column.addStretch()
        self._shown: object = self
        controller.session_changed.connect(self._follow)
        self._follow()

    def _edit(self, name: str, value: Any) -> None:
        session = self._controller.session
        if session.source is None or session.source.scene is None:
            return
        try:
            scene = edited_scene(session.source.scene, name, value)
        except InputError as error:
            self._show(str(error))
        else:
            self._controller.apply(session.with_scene(scene))

    def _follow(self) -> None:
        if self._controller.session.source is not self._shown:
            self._show()

    def _show(self, message: str = "") -> None:
        source = self._shown = self._controller.session.source
        scene = source.scene if source else None
        self.message.show_text(message if scene else "Choose File > Simulate to edit a scene.")
        for name, field in self.fields.items():
            field.setEnabled(scene is not None)
            if scene:
                field.show_value(scene_value(scene, name))
        if scene:
            applies = {
                "speed": bool(scene.paths),
                "ratios": scene_value(scene, "shape") == "lissajous",
                "stationary_count": scene.stationary == "random",
                "snr_db": scene.snr_db is not None,
                "noise_source": scene.snr_db is not None,
            }
            for name, shown in applies.items():
                self._form.setRowVisible(self.fields[name], shown)
