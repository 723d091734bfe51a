"""The one place that builds the features and passes each what it needs.

No feature imports another. Whatever passes between two of them is an argument or a signal here.
A feature's module is imported before the window shows, so it imports what is slow to load (scipy,
matplotlib, h5py) inside the functions that use it.
"""

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QWidget

from .auto.feature import Auto
from .calibration.feature import Calibrating
from .compare.feature import Compare
from .estimate.commands import add_solve_commands
from .estimate.error_curve import ErrorCurve
from .estimate.large_jobs import LargeJobs
from .estimate.measurement_panel import MeasurementPanel
from .estimate.panel import EstimatorPanel
from .estimate.tidying import add_tidying
from .export.feature import Export
from .help.feature import Help
from .importing.feature import IMPORT_FILTERS, Importing
from .importing.rirs.suspects import SuspectMarks
from .lessons.feature import LESSON_FILTERS, Control, Lessons
from .lessons.player import LessonPlayer
from .lessons.presentation import Presentation
from .measuring.feature import Measuring
from .modes.feature import add_modes
from .path.view import PathView
from .planner.feature import Planning
from .playback.feature import add_playback
from .probe.feature import Probing
from .projects.autosave import Autosave
from .projects.feature import PROJECT_FILTERS, Projects
from .projects.files import Files
from .projects.undo import Undo
from .quality.feature import Quality
from .scene.feature import Scenes
from .scene.files import SCENE_FILTERS, SceneFiles
from .scene.room_view import RoomView
from .scene.scene_editor import SceneEditor
from .scene.sound import SoundPlayer
from .shell.about import add_help_menu
from .shell.appearance import add_appearance_commands
from .shell.clock import Clock
from .shell.layout import PanelLayout
from .shell.window import Window
from .signals.feature import add_signals
from .slices.view import SliceView
from .studies.feature import Studies
from .summation.feature import Summation


class MainWindow(Window):
    """The window with all of its features, each of which is an attribute."""

    def __init__(self, preferences: QSettings) -> None:
        super().__init__(preferences)
        controller = self.controller

        # The first screen.
        self.clock = Clock(self)
        self.auto = Auto(self)
        self.slices = SliceView(self)
        self.estimator = EstimatorPanel(
            controller, self.auto.buttons, self.auto.criterion_strip, self.auto.footer
        )
        self.estimator.others.faulty.connect(self.status.announce)
        self.measurement = MeasurementPanel(controller)
        self.error_curve = ErrorCurve(controller)
        self.room = RoomView(self)
        self.sound = SoundPlayer(self, self.room, self.clock)
        self.path = PathView(self, self.clock)
        panels = self.estimator, self.measurement, self.error_curve, self.room.plan, self.path
        self.panels = PanelLayout(self, self.slices, *panels)

        # Solving, and editing a scene.
        add_solve_commands(self)
        self.large_jobs = LargeJobs(self)
        add_tidying(controller)
        self.scene_editor = SceneEditor(self, self.room, self.sound)
        self.scenes = Scenes(self, draw_path=self.scene_editor.draw_path)
        self.measurement.add_button(self.scenes.button)

        # Looking at an estimate.
        add_playback(self, self.clock)
        self.probing = Probing(self, mark_slices=self.slices.set_marks)
        self.slices.clicked.connect(self.probing.place)
        add_modes(self)
        add_signals(self)
        self.compare = Compare(
            self,
            self.error_curve.layer(),
            pin_auto=self.auto.pin.trigger,
            still_tuning=lambda: bool(self.auto.tuner.pending),
        )
        self.auto.proposed.connect(self.compare.pin)
        self.auto.choices_changed.connect(self.compare.board.set_tuned)
        self.summation = Summation(self, examples=self.scenes.menu)
        self.quality = Quality(
            self,
            draw_errors=self.error_curve.layer(on_top=True),
            expect_prediction=self.error_curve.expect_prediction,
            show_prediction=self.estimator.headline.show_prediction,
            set_slice_layer=self.slices.set_layer,
            predict_for_pins=self.compare.board.set_predicting,
        )
        self.planning = Planning(
            self, mark_slices=self.slices.set_marks, mark_room=self.room.set_marks
        )
        self.slices.add_footers(self.quality.footer, self.planning.footer)

        # Files.
        self.files = Files(self, IMPORT_FILTERS | PROJECT_FILTERS | SCENE_FILTERS | LESSON_FILTERS)
        self.importing = Importing(self, remember=self.files.remember)
        self.calibrating = Calibrating(self)
        self.importing.calibration_given.connect(self.calibrating.offer)
        self.suspects = SuspectMarks(controller, self.slices.set_marks, self.room.set_marks)
        self.suspects.faulty.connect(self.importing.health_dock.reveal)
        self.projects = Projects(self, remember=self.files.remember)
        self.scene_files = SceneFiles(self, remember=self.files.remember)
        self.openers = [
            self.projects.open_paths,
            self.scene_files.open_paths,
            self.importing.open_paths,
        ]
        self.fallback_openers = [self.importing.open_raw_file]
        self.autosave = Autosave(self, self.projects)
        self.undo = Undo(self)
        self.undo.moved.connect(self.estimator.headline.begin_move)
        self.export = Export(
            self,
            slices=self.slices,
            error_figure=lambda: self.error_curve.figure(self.compare.board.draws_current),
            project_path=self.projects.path_holding,
            save_project=self.projects.save_as,
        )

        # Measuring, studies and teaching.
        self.measuring = Measuring(self, self.importing.show, self.importing.health_dock.reveal)
        self.studies = Studies(self, may_replace_source=self.autosave.may_replace_source)
        controls: dict[str, QWidget] = {
            **self.estimator.controls,
            "frequency": self.slices.controls.frequency_slider,
            "room": self.room.plan,
            "path": self.path,
            "tabs": self.slices.heading.tabs,
        }
        player = LessonPlayer(
            self,
            draw_before=self.error_curve.layer(),
            still_choosing=lambda: bool(self.auto.tuner.pending) or self.planning.planner.planning,
            cancel_choosing=self.auto.tuner.cancel,
        )
        player.started.connect(self.estimator.headline.forget)
        # What lessons say of the Response tab is about the impulse response.
        player.started.connect(lambda: controller.set_analysis(plot="impulse"))
        pointed_at: dict[str, Control] = {
            **controls,
            "slices": self.slices.row,
            "quantity": self.slices.controls.quantity,
            "axes": self.slices.controls.axes,
            "offset": self.slices.controls.offset_slider,
            "error": self.error_curve,
            "prior": self.probing.prior_dock.content,
            "kernel": lambda: self.probing.prior_dock.content().row,
            "auto": self.auto.all,
            "plan": lambda: self.planning.dock.content().plan_button,
            "use-plan": lambda: self.planning.dock.content().use,
        }
        self.lessons = Lessons(
            self, player, pointed_at, self.autosave.may_replace_source, self.files.remember
        )
        player.changed.connect(self.panels.make_room_below)
        self.openers.insert(0, self.lessons.open_paths)
        self.presentation = Presentation(self, self.panels, self.estimator.lay_across, controls)

        add_appearance_commands(self, self.panels)
        self.help = Help(self)
        add_help_menu(self)
        tour = self.menus.commands["tour"]
        handy = {"Tour": tour, "Animate": self.clock.switch, "Fill the window": self.panels.fill}
        self.slices.heading.add_buttons(self.scenes.menu, handy)
        self.panels.restore()
