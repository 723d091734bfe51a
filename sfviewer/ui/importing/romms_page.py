"""The import dialog's page for the RoMMS data set."""

from functools import partial
from pathlib import Path

from sfviewer.core.base.errors import InputError
from sfviewer.core.base.progress import Progress
from sfviewer.core.data.settings import Settings
from sfviewer.core.estimators.cost import cost_of
from sfviewer.core.io import romms
from sfviewer.figures.curves import Curve
from sfviewer.ui.shell.window import Window
from sfviewer.ui.shell.wording import for_the_window
from sfviewer.ui.shell.workers import Worker
from sfviewer.ui.widgets.boxes import hbox
from sfviewer.ui.widgets.fields import Choice

from .cost_note import CostNote, cost_note
from .files import ImportKind
from .form import Form
from .outcome import Imported
from .page import ImportWork, Page, Pictures
from .pictures import marked_path, waveform_curve

_QUESTION = "Which take is wanted?"
_Read = tuple[Imported, Curve, CostNote]


class RommsPage(Page):
    """Lists the data set's takes, and shows the one that is chosen."""

    def __init__(self, window: Window, worker: Worker) -> None:
        super().__init__(window, worker, "romms")
        self._path = Path()
        self._takes: list[romms.RommsTake] = []
        self._imported: Imported | None = None
        self.pictures = Pictures(
            "Recording", "Both microphones' signals.", "The microphones' paths."
        )
        self.form = Form(lambda *_: self._chosen())
        tip = "The room, the top frequency, the period and the speed. The array is the reference."
        self.take = Choice("Take", tip, {})
        self.take.setPlaceholderText("Choose…")
        self.form.add("take", self.take)
        hbox((self.pictures, 1), self.form, on=self, margins=0)

    def forget(self) -> None:
        self._imported = None

    def show_plan(self, plan: ImportKind) -> None:
        self._path, self._takes = plan.files["romms"].path, []
        self.take.show_options({})
        self.refresh()

    def refresh(self) -> None:
        path, index = self._path, self.take.currentIndex()
        self._clear("", current=False)
        if not self._takes:
            self._worker.submit(lambda _: romms.list_takes(path), self._listed, self._failed)
        elif index < 0:
            self._clear(_QUESTION)
        else:
            self._worker.submit(partial(_read, self._takes[index]), self._show, self._failed)

    def job(self) -> ImportWork:
        imported = self._imported
        assert imported is not None
        return lambda _: imported

    def _chosen(self) -> None:
        self.edited.emit()
        self.refresh()

    def _listed(self, takes: list[romms.RommsTake]) -> None:
        self._takes = takes
        self.take.show_options(dict(enumerate(take.label for take in takes)))
        self.take.show_value(0 if len(takes) == 1 else None)
        if takes:
            self.refresh()
        else:
            self._clear("The folder no longer holds a complete take. Choose another.")

    def _clear(self, blocker: str, current: bool = True) -> None:
        self._imported, self.blocker, self.current = None, blocker, current
        note = "Choose a take." if current else "Reading…"
        self.form.arrange({"cost"}, {"take": blocker} if blocker == _QUESTION else {})
        self.pictures.waveform.show_curves({}, note)
        self.pictures.show_places(lambda _: {}, note)
        self.changed.emit()

    def _failed(self, error: Exception) -> None:
        self._clear(for_the_window(error))
        if not isinstance(error, InputError):
            self._window.report(error)

    def _show(self, read: _Read) -> None:
        self._imported, waveform, cost = read
        self.blocker, self.current = "", True
        self.form.show_cost(cost)
        self.form.arrange(set(), {})
        self.pictures.waveform.show_curves({"signal": waveform})
        self.pictures.show_places(partial(marked_path, read[0].measurement, ()), "")
        self.changed.emit()


def _read(take: romms.RommsTake, progress: Progress) -> _Read:
    progress(0, "Reading")
    measurement = romms.load_take(take)
    assert measurement.moving is not None
    files, choices = {"romms": Path(take.root).name}, {"take": take.label}
    return (
        Imported(f"RoMMS {take.label}", measurement, files, choices),
        waveform_curve(measurement.moving.signal, measurement.fs),
        cost_note(cost_of(measurement, Settings("krr-m"), progress=progress)),
    )
