"""Walks the window through a lesson, and notices when the learner has done a step."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtGui import QAction

from sfviewer.core.base.progress import Progress
from sfviewer.figures.curves import Curve
from sfviewer.model.loaded import Result
from sfviewer.model.session import MeasurementSource, Session, View
from sfviewer.ui.shell.jobs import Job
from sfviewer.ui.shell.window import Window
from sfviewer.ui.widgets.plot import DrawCurves

from .changes import nudge, unmet
from .lesson import SLICES_TAB, Claim, Figures, Lesson, LessonStep, Reading, measure, stage_name
from .vocabulary import harmless_commands, menu_title

Phase = Literal["asking", "measuring", "answered"]
_POLL_MS = 50


@dataclass
class _Visit:
    """What has happened in one step.

    It began at `start`, on `tab`, and doing it leads to `goal`. `due` are the commands that have
    yet to run, and `switched` those to switch off afterwards. `end`, `end_tab`, `figures` and
    `curve` record the last moment at which the step was answered.
    """

    start: Session
    tab: str
    goal: Session
    due: list[str]
    switched: list[QAction] = field(default_factory=list)
    shown: bool = False
    end: Session | None = None
    end_tab: str = ""
    figures: Figures = field(default_factory=dict)
    curve: Curve | None = None


class LessonPlayer(QObject):
    """Plays a lesson. A step is "asking" until the window is as the step wants it.

    It is then "measuring" until its figures are known for what is on screen, and then "answered".
    The next step starts from the last answered moment, so its words hold whatever was tried since.
    The error curve of that moment stays up for comparison.

    Parameters
    ----------
    window : Window
    draw_before : callable
        Draws curves on the plot of the error per frequency.
    still_choosing : callable
        Returns whether a command that a step has started, such as Auto, is still at work.
    cancel_choosing : callable
        Stops such a command from changing the settings.

    Attributes
    ----------
    missing : list of str
        The names of the controls and commands that the learner has yet to use. "tab" is the tab.
    strayed : list of str
        The controls that were moved although the step did not ask for it.
    nudge : str
        Which way to go on, after a try that missed.
    """

    started = Signal()  # a lesson has put its scene in place
    began = Signal()  # a step has begun, or the lesson has ended
    changed = Signal()

    def __init__(
        self,
        window: Window,
        draw_before: DrawCurves,
        still_choosing: Callable[[], bool],
        cancel_choosing: Callable[[], None],
    ) -> None:
        super().__init__(window)
        self._window, self._controller = window, (controller := window.controller)
        self._draw_before = draw_before
        self._still_choosing, self._cancel_choosing = still_choosing, cancel_choosing
        self.lesson: Lesson | None = None
        self.phase: Phase = "asking"
        self.missing: list[str] = []
        self.strayed: list[str] = []
        self.nudge = ""
        self._visits: list[_Visit] = []
        self._commanded = False  # a command is deciding what the step's goal is
        self._job = Job(controller, "Measuring for the lesson", _measure)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._judge)
        for signal in (controller.session_changed, controller.state_changed, self._job.changed):
            signal.connect(self.review)
        window.stages.changed.connect(self.review)
        controller.opened.connect(self.stop)
        controller.restored.connect(self.stop)

    @property
    def index(self) -> int:
        """The number of the current step, from 0. The recap follows the last."""
        return len(self._visits) - 1

    @property
    def step(self) -> LessonStep:
        assert self.lesson
        return self.lesson.pages[self.index]

    @property
    def has_task(self) -> bool:
        """Whether the step gives the learner something to do. The first is done as it begins."""
        step = self.step
        changes = step.scene, step.settings, step.view, step.open_tab, step.actions
        return self.index > 0 and any(changes)

    @property
    def at_recap(self) -> bool:
        """Whether all steps are done."""
        return self.lesson is not None and self.index == len(self.lesson.steps)

    @property
    def passed(self) -> bool:
        """Whether the step has been answered, even if the learner has tried other things since."""
        return self._visits[-1].end is not None

    @property
    def figures(self) -> Figures:
        """The figures of the earlier steps, and those of this one while they are up to date."""
        visits = self._visits if self.phase == "answered" else self._visits[:-1]
        return {reading: value for visit in visits for reading, value in visit.figures.items()}

    @property
    def doubts(self) -> list[Claim]:
        """The step's claims that its figures contradict."""
        return self._doubts({})

    @property
    def problem(self) -> str:
        """Why the figures will not arrive by themselves, if they will not."""
        if self._job.interrupted:
            return self._job.problem or "Cancelled."
        return self._controller.problem if self._controller.stopped else ""

    def start(self, lesson: Lesson) -> None:
        """Begin `lesson`, with the changes of its first step made."""
        self.stop()
        self.lesson = lesson
        self._begin_step(lesson.opening(), SLICES_TAB)
        self.started.emit()

    def stop(self) -> None:
        """End the lesson, and keep its scene."""
        if self.lesson:
            while self._visits:
                self._leave_step()
            self.lesson = None
            self._job.ask(None)
            self._draw_before({}, ())
            self.began.emit()
            self.changed.emit()

    def forward(self) -> None:
        """Do the step for the learner, or go on to the next once it has been answered."""
        if self.lesson is None or self.at_recap:
            return
        self._judge()
        visit = self._visits[-1]
        if visit.end:
            self._begin_step(visit.end, visit.end_tab)
        elif self.phase == "asking" or self.problem:
            visit.shown = True
            self._do_step()

    def back(self) -> None:
        """Return to before this step was done, or else to the step before."""
        if self.index > 0:
            self._cancel_choosing()  # or its answer would follow us back
            done = self.phase != "asking" or self.passed
            if not (done and self.has_task):
                self._leave_step()
            visit = self._leave_step()
            self._begin_step(visit.start, visit.tab)

    def notice(self, command: str) -> None:
        """Note that the learner has run a command. It counts once the step's changes are made."""
        is_next = self.lesson and self.missing[:1] == [command] and command in self._visits[-1].due
        # A switch stays due, and counts for as long as it is on.
        if is_next and not self._window.menus.commands[command].isCheckable():
            self._visits[-1].due.remove(command)
            self._commanded = True
        self.review()

    def review(self) -> None:
        """Look again at what the learner has done, once the present change is complete."""
        if self.lesson:
            self._timer.start(0)
            if self.phase == "answered" and self._request() != self._job.request:
                self.phase = "measuring"  # at once, so that no old figure is ever on screen
                self.changed.emit()

    def _begin_step(self, start: Session, tab: str) -> None:
        assert self.lesson
        window, step = self._window, self.lesson.pages[len(self._visits)]
        # An edit of the scene in a lesson is not work to be saved, so it keeps the lesson's name.
        start = replace(start, source=MeasurementSource(self.lesson.title, start.scene))
        commands = [window.menus.commands[name] for name in step.actions]
        switches = [*commands, *(window.docks[n].toggleViewAction() for n in step.docks)]
        before = self._visits[-1].curve if self._visits else None
        goal = step.applied(start) if self._visits else start
        switched = [each for each in switches if each.isCheckable() and not each.isChecked()]
        self._visits.append(_Visit(start, tab, goal, list(step.actions), switched))
        self._commanded, self.phase = False, "asking"
        compares = before and (
            step.scene or step.settings or not all(c.isCheckable() for c in commands)
        )
        self._draw_before({"lesson": before} if before and compares else {}, ())
        window.stages.show(stage_name(step.tab or tab))
        self._go_to(start)
        self.began.emit()
        if self.index == 0:
            self._do_step()
        else:
            self._judge()

    def _leave_step(self) -> _Visit:
        """Forget the last step, and switch off what it switched on."""
        visit, self.phase = self._visits.pop(), "asking"  # so that no switch has it reviewed
        for action in visit.switched:
            if action.isChecked():
                action.trigger()
        return visit

    def _do_step(self) -> None:
        if self.step.open_tab:
            self._window.stages.show(stage_name(self.step.open_tab))
        self._go_to(self._visits[-1].goal)
        if self._controller.stopped:
            self._controller.solve()
        self._job.resume()
        self._judge()

    def _go_to(self, session: Session) -> None:
        kept = self._controller.session.with_source(session.source)  # with its pins and probes
        self._controller.apply(replace(kept, settings=session.settings, view=session.view))

    def _left_to_open(self) -> list[str]:
        """Return "tab" and the commands, as far as the learner has yet to use them."""
        step, visit, commands = self.step, self._visits[-1], self._window.menus.commands
        if visit.shown or self.index == 0:
            return []
        closed = step.open_tab not in ("", self._window.stages.name or SLICES_TAB)
        return (["tab"] if closed else []) + [
            name for name in step.actions if name in visit.due and not commands[name].isChecked()
        ]

    def _run_commands(self) -> bool:
        """Run the step's commands, if that is left to the player. Return whether any is at work.

        Each waits for the step's own estimate, which it may need.
        """
        visit = self._visits[-1]
        while visit.due and (visit.shown or self.index == 0):
            if self._controller.stale or (self._commanded and self._still_choosing()):
                return True
            action = self._window.menus.commands[name := visit.due.pop(0)]
            if name not in harmless_commands(self._window):
                self._window.status.announce(
                    f"This step asks for “{action.iconText()}”, which a lesson never runs itself. "
                    f"It is in the {menu_title(action)} menu."
                )
                continue
            self._commanded |= not action.isCheckable()
            if not action.isChecked():
                action.trigger()
        if self._commanded:
            visit.goal = self._controller.session  # only it knows what the command has chosen
            self._commanded = self._still_choosing()
        return self._commanded

    def _judge(self) -> None:
        if self.lesson is None:
            return
        waiting = self._run_commands()
        visit, step, controller = self._visits[-1], self.step, self._controller
        tab = self._window.stages.name or SLICES_TAB
        start, goal = self._as_taken(visit.start), self._as_taken(visit.goal)
        self.missing, self.strayed = [], []
        # A step without a task or a claim holds for any settings, but it does need its scene.
        away = controller.session.scene is None or (self.index == 0 and not self.passed)
        if not waiting and (self.has_task or step.claims or away):
            self.missing, self.strayed = unmet(start, goal, controller.session)
            order = [*step.scene, *self.missing]  # as the step's words will have it
            self.missing.sort(key=order.index)
            self.missing += self._left_to_open()
        # Where there is nothing to do, a question waits for the learner to ask for its answer.
        pondering = step.ask and step.do and not visit.shown and not self.has_task
        asking = bool(self.missing or self.strayed or pondering)
        self._job.ask(None if asking or waiting else self._request())
        figures = self._job.answer
        if figures is not None and self._doubts(figures):
            # Near the target is not near enough where the step's words would be untrue.
            self.missing = unmet(start, goal, controller.session, exactly=True)[0]
            asking, figures = bool(self.missing), None if self.missing else figures
        self.phase = "asking" if asking else "measuring" if figures is None else "answered"
        self.nudge = nudge(self.missing[0], start, goal, controller.session) if self.missing else ""
        if figures is not None and (result := controller.result) and (score := result.score):
            # The next step's words are about this step's tab, wherever the learner has wandered.
            own_tab = tab if step.actions else step.open_tab or step.tab or visit.tab
            visit.end_tab = visit.end_tab or own_tab
            visit.end, visit.figures = controller.session, figures
            levels = score.per_frequency_db
            visit.curve = Curve(score.frequencies, levels, "Before", "muted", 1.5, 1)
        if waiting and not controller.stopped:
            self._timer.start(_POLL_MS)
        self.changed.emit()

    def _doubts(self, figures: Figures) -> list[Claim]:
        known = {**self.figures, **figures}
        return [each for each in self.step.claims if each.measured(known) and not each.holds(known)]

    def _as_taken(self, session: Session) -> Session:
        """Return a session as the controller takes it, on a measured frequency for example."""
        loaded = self._controller.loaded
        if loaded is None or self._controller.session.source != loaded.source:
            return session
        view = loaded.clamped(session.view)
        return replace(session, settings=loaded.usable(session.settings), view=view)

    def _request(self) -> tuple[Result, View, frozenset[Reading]] | None:
        controller = self._controller
        if self.lesson is None or controller.result is None or controller.stale:
            return None
        return controller.result, controller.session.view, self.lesson.readings_after(self.index)


def _measure(request: tuple[Result, View, frozenset[Reading]], progress: Progress) -> Figures:
    return measure(*request, progress)
