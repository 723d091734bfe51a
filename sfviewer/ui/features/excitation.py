"""File > Export excitation: the periodic sweep as a WAV to play."""

from ..window import Window


def install(window: Window) -> None:
    lane = window.workers.writing_lane("Writing the excitation")

    def ask() -> None:
        from ..panels.excitation import ExcitationDialog

        ExcitationDialog(window, lane).open()

    tip = "Write the repeating sweep to play during a take, as a WAV."
    window.add_action("File/export", "Export e&xcitation…", ask, tip)
