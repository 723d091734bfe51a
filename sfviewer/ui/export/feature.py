"""File > Export, and the Edit menu's ways to copy what is on screen."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QApplication

from sfviewer.figures.animation import usual_times
from sfviewer.figures.charts import FigureInput
from sfviewer.figures.figure import Figure
from sfviewer.model.pins import shared_texts
from sfviewer.ui.shell.window import Window

from . import recipes
from .animation_dialog import AnimationDialog
from .report_dialog import ReportDialog


class SlicesOnScreen(Protocol):
    """What the exports need to know of the centre of the window."""

    @property
    def stale(self) -> bool: ...

    @property
    def unfinished(self) -> bool: ...

    def figures(self) -> dict[str, Figure]: ...


class Export(QObject):
    """The export commands, which are available once the current estimate has finished.

    Parameters
    ----------
    window : Window
    slices : SlicesOnScreen
        The centre of the window.
    error_figure : callable
        Returns the error per frequency as a figure, or None while that plot is hidden.
    project_path : callable
        Returns the project file that holds the open measurement, and the whole session too if it
        is given True. If there is none, it returns None.
    save_project : callable
        `save_project(then, title)` asks where to save the project, and calls `then` once it is.
    """

    def __init__(
        self,
        window: Window,
        slices: SlicesOnScreen,
        error_figure: Callable[[], Figure | None],
        project_path: Callable[[bool], Path | None],
        save_project: Callable[[Callable[[], object], str], None],
    ) -> None:
        super().__init__(window)
        self._window, self._controller = window, window.controller
        self._slices, self._error_figure = slices, error_figure
        self._project_path, self._save_project = project_path, save_project
        self._worker = window.workers.worker("Exporting")
        self._preview_worker = window.workers.worker("Previewing", quiet=True)
        menu, add = window.menus.submenu("File/export", "&Export"), window.menus.add_command
        plot_tip = "Any plot as PDF, SVG or PNG for a paper, on the clipboard, or as CSV."
        rir_tip = "The estimate at a grid, the probes or your points: .npz, .mat, SOFA or WAV."
        text_tip = "The average response and each probe's, as .frd or text that REW reads."
        wave_tip = "The wave on the slice, as a GIF."
        page_tip = "One page for a client: the response, maps, modes, decay, accuracy and health."
        line_tip = "Copy a command line that draws the slices, or the Response tab, again."
        code_tip = "Copy a script that computes this estimate, its slice and its error again."
        image_tip = "Put the slices on the clipboard, drawn for print."
        edit, text = "Edit/copy", "&Figure or table…"
        self._on_plots = [
            add("figure-or-table", menu, text, self.figure, plot_tip, "Ctrl+Shift+E"),
            add("copy-figure", edit, "Copy &figure", self.copy_figure, image_tip, "Ctrl+Shift+C"),
        ]
        self._on_results = [
            add("responses", menu, "Re&sponses…", self.responses, text_tip),
            add("rirs", menu, "&RIRs…", self.rirs, rir_tip),
            add("wave-animation", menu, "&Wave animation…", self.animation, wave_tip),
            add("report", menu, "Re&port…", self.report, page_tip),
            add("copy-as-command", edit, "Copy as &command", partial(self._copy, False), line_tip),
            add("copy-as-python", edit, "Copy as &Python", partial(self._copy, True), code_tip),
        ]
        self._controller.state_changed.connect(self._enable)
        window.workers.busy_changed.connect(self._enable)
        self._enable()

    def figures(self) -> dict[str, Figure]:
        """Return every figure that can be exported now, by name. The first is the default."""
        centre, error = self._slices.figures(), self._error_figure()
        named = list(centre.items())
        if error:
            if named and named[0][1].panels[0].image and error.panels[0].curves:
                slices = named[0][1]
                caption = "  ·  ".join(filter(None, (slices.caption, error.caption)))
                named.insert(1, ("Slices and error", Figure(slices.panels + error.panels, caption)))
            session = self._controller.session
            shared = ", ".join(shared_texts(session.pins)) if session.shown_pins else ""
            caption = "  ·  ".join(filter(None, (shared and f"Pins with {shared}", error.caption)))
            named.append((error.panels[0].title, replace(error, caption=caption)))
        for plot, caption in self._window.offered_plots().items():
            named.append((plot.title, Figure((plot.panel(),), caption)))
        loaded, figures = self._controller.loaded, dict[str, Figure]()
        notes, subject = ((loaded.name,), loaded.source.name) if loaded else ((), "")
        for name, figure in named:
            unique = f"{name} ({len(figures) + 1})" if name in figures else name
            figures[unique] = replace(
                figure, notes=figure.notes or notes, subject=figure.subject or subject
            )
        return figures

    def figure(self) -> None:
        """Ask which figure to save or copy."""
        from .figure_dialog import FigureDialog

        if figures := self.figures():
            FigureDialog(self._window, self._worker, self._preview_worker, figures).open()
        else:
            self._window.status.announce("There is no plot on screen.")

    def copy_figure(self) -> None:
        """Put the default figure on the clipboard."""
        from .figure_dialog import copy_figure, usual_width

        if figure := next(iter(self.figures().values()), None):
            copy_figure(self._window, self._worker, figure, usual_width(figure))

    def responses(self) -> None:
        """Ask where to export the frequency responses."""
        from .response_dialog import ResponseDialog

        ResponseDialog(self._window, self._input().results[0]).open()

    def rirs(self) -> None:
        """Ask at which points to export the estimate's RIRs."""
        from .rir_dialog import RirDialog

        RirDialog(self._window, self._worker, self._input().results[0]).open()

    def animation(self) -> None:
        """Ask which stretch of time to animate."""
        given = self._input()

        def ask(times: tuple[float, float]) -> None:
            AnimationDialog(self._window, given, times).open()

        self._worker.submit(lambda _: usual_times(given.results[0]), ask)

    def report(self) -> None:
        """Ask for the report's title and notes."""
        ReportDialog(self._window, self._input().results[0]).open()

    def _input(self) -> FigureInput:
        result, session = self._controller.result, self._controller.session
        assert result is not None
        return FigureInput([result], session.view)

    def _copy(self, python: bool) -> None:
        """What only a project holds is saved first, since the copied text has to name a file."""
        result, session = self._input().results[0], self._controller.session
        what = "script" if python else "command"
        pins = [pin for pin in session.shown_pins if result.loaded.can_use(pin.method)]
        drawn = bool(pins) or any(pin.result for pin in session.shown_pins)
        response = self._window.stages.name == "response"
        held = recipes.needs_project(session, result.loaded) if response else drawn
        needs_session = not python and (held or not recipes.fits_flags(result))

        def put(file: str | Path | None) -> None:
            if python:
                text = recipes.script(str(file), result, session.view, pins)
            elif response:
                text = recipes.response_command(str(file), result, session)
            else:
                text = recipes.command(str(file), result, session.view, drawn)
            QApplication.clipboard().setText(text)
            runs = python or result.method.portable
            needs = "" if runs else f" It runs once {result.method.label} is an installed package."
            self._window.status.announce(f"Copied the {what}.{needs}")

        origin = None if needs_session else recipes.origin(result.loaded)
        if file := origin or self._project_path(needs_session):
            put(file)
        else:
            title = f"Save the project that the {what} will read"
            self._save_project(lambda: put(self._project_path(False)), title)

    def _enable(self) -> None:
        controller = self._controller
        settled = not self._slices.stale or (controller.stale and not controller.working)
        for action in self._on_plots:
            action.setEnabled(settled and not self._slices.unfinished)
        for action in self._on_results:
            action.setEnabled(not controller.stale)
