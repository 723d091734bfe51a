"""All that a finished set-up hands to the page that measures with it."""

import time
from dataclasses import dataclass, replace
from pathlib import Path

from sfviewer.core.base.errors import InputError
from sfviewer.core.data.geometry import Box
from sfviewer.core.devices.duplex import Duplex
from sfviewer.core.devices.sound_card import SoundCard
from sfviewer.core.measuring.practice import PracticeRoom
from sfviewer.core.measuring.setup import Setup
from sfviewer.core.tracking.layout import Layout

from .entries import Entries


@dataclass(frozen=True, eq=False)
class Rig:
    """What to play, through what, and where its files go. Making one makes no sound and no file.

    Parameters
    ----------
    setup : Setup
        The signal, the places and the level. With a tracker it has no layout.
    duplex : Duplex
        The sound card or the practice room.
    area : Box or None
        The area to measure, if there is a layout.
    folder : Path
        The takes' folder, which may not exist yet. That of the practice room is temporary.
    countdown : float
        The seconds to wait before the sound.
    still_layout : Layout, optional
        The places for a still microphone, which need not allow tracking. `setup` then has none.
    """

    setup: Setup
    duplex: Duplex
    area: Box | None
    folder: Path
    countdown: float
    still_layout: Layout | None = None

    @classmethod
    def of(cls, entries: Entries, gain_db: float, practice_folder: Path) -> "Rig":
        """Return the rig that `entries` describe, or raise `InputError` to say what they lack."""
        excitation, duplex = entries.excitation(), duplex_of(entries)
        folder = practice_folder if entries.practice else entries.takes_folder
        countdown = 0.0 if entries.practice else entries.countdown
        if entries.mode == "tracker":
            if entries.practice:
                raise InputError(
                    "The practice room has no tracker. Let the sound track it instead."
                )
            return cls(Setup(excitation, None, gain_db), duplex, None, folder, countdown)
        if entries.table and not entries.has_start:
            raise InputError("Type the start's x, y and z, in the axes of your table.")
        layout = duplex.layout if isinstance(duplex, PracticeRoom) else entries.layout()
        tracked, still = (None, layout) if entries.mode == "still" else (layout, None)
        setup = Setup(excitation, tracked, gain_db)
        return cls(setup, duplex, entries.area(layout), folder, countdown, still)

    @property
    def practice(self) -> PracticeRoom | None:
        """The practice room, if the sound is simulated."""
        return self.duplex if isinstance(self.duplex, PracticeRoom) else None

    def again(self) -> "Rig":
        """Return the rig for another take, with the practice room's hand back at the start."""
        if self.practice:
            self.practice.move_to(self.practice.layout.start)
        return replace(self)

    def new_name(self) -> str:
        """Return a name for a take that begins now, which also suits its folder."""
        return time.strftime(f"{'Simulated take' if self.practice else 'Take'} %Y-%m-%d %H.%M.%S")


def duplex_of(entries: Entries) -> Duplex:
    """Return the sound card or the practice room that `entries` choose."""
    if entries.practice:
        return PracticeRoom(entries.with_typical_distances().layout())
    return SoundCard(entries.wiring())
