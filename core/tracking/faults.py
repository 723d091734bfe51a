"""The faults and doubts of tracking, each with its cause and its remedy."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..dsp.stretches import Stretch, describe, total
from .screening import Jump

_NEARER = "nearer to the loudspeakers, and aim their tweeters at it with nothing in between."
# What masks a direct sound, and the remedy. The key says whether the masking is reverberation.
_COVERS = {
    True: ("the room's reverberation", f"More volume will not help. Put the microphone {_NEARER}"),
    False: ("noise", f"Play louder, or put the microphone {_NEARER}"),
}
_IN_VIEW = (
    "Keep it in clear view of the loudspeakers, and well in front of them, and raise or lower it "
    "slowly."
)
_NO_ECHO = "The ceiling's echo could not be followed, or not be told from a wall's or the floor's"
_FOR_ECHO = (
    "Keep the microphone level. Or check the ceiling's height, move more slowly, stay well below "
    "half of the room's height, and move the loudspeakers or the start so that no wall's echo "
    "arrives with the ceiling's."
)


@dataclass(frozen=True)
class TrackingFault:
    """Something that went wrong in tracking by sound.

    Parameters
    ----------
    check : str
        Its kind: "reflection", "rest", "swapped", "pilot", "buried", "mono", "start", "height",
        "lost", "slip" or "drift".
    text : str
        What was found, and what to do about it.
    stretches : tuple of (start, stop), optional
        When it occurs, in the recording's seconds.

    Examples
    --------
    >>> print(TrackingFault("rest", "The microphone moved. Put it on a stand."))
    The microphone moved. Put it on a stand.
    """

    check: str
    text: str
    stretches: tuple[Stretch, ...] = ()

    def __str__(self) -> str:
        return self.text


def silent_pilot(channel: int, since: float | None = None) -> TrackingFault:
    """Return the fault of a pilot that was never heard, or not `since` a time."""
    when = "was not heard" if since is None else f"fell silent at {since:.1f} s"
    played = "this excitation was played, that " if since is None else ""
    return TrackingFault(
        "pilot",
        f"The pilot of loudspeaker {channel} {when}. Check that {played}the loudspeaker is "
        "connected and turned up, and that its tweeter has a clear view of the microphone.",
    )


def buried(channels: Sequence[int], reverberant: bool) -> TrackingFault:
    """Return the fault of pilots that are heard, but whose direct sound does not stand out."""
    noun = "loudspeakers" if len(channels) > 1 else "loudspeaker"
    which = f"{noun} {' and '.join(map(str, channels))}"
    cover, remedy = _COVERS[reverberant]
    return TrackingFault("buried", f"The direct sound of {which} is buried in {cover}. {remedy}")


def mono(one: int, other: int) -> TrackingFault:
    """Return the fault of two pilots that have the same response."""
    return TrackingFault(
        "mono",
        f"The sound is played in mono: the pilots of channels {one} and {other} come from the same "
        "loudspeakers. Turn off mono audio and any effects in the player, the system and the "
        "amplifier, so that each loudspeaker plays only its own channel, and record again.",
    )


def no_rest() -> TrackingFault:
    """Return the fault of a microphone that moved when the sound began."""
    return TrackingFault(
        "rest",
        "The microphone did not rest at the start, so the path may be shifted and the clocks' "
        "drift is unknown. Leave it on a stand for the first 3 s of the sound.",
    )


def swapped(one: int, other: int) -> TrackingFault:
    """Return the fault of two loudspeakers whose delays fit each other's places."""
    return TrackingFault(
        "swapped",
        f"Loudspeakers {one} and {other} seem to be swapped: each is heard at the other's "
        "distance. They were exchanged for this path, which is mirrored if the start is at fault "
        "instead. Check the cables, the order of the loudspeakers' places, and the start.",
    )


def wrong_start(metres: float) -> TrackingFault:
    """Return the fault of a start whose distances disagree with the delays."""
    return TrackingFault(
        "start",
        f"The start contradicts what was heard: its distances to the loudspeakers are off by "
        f"{metres:.2f} m against each other, which bends the path. Measure the places again, and "
        "turn off mono audio and any delay that is set for one loudspeaker.",
    )


def poor_start() -> TrackingFault:
    """Return the fault of a start from which the loudspeakers lie in nearly one line."""
    return TrackingFault(
        "start",
        "The start is badly placed: seen from there, the loudspeakers lie nearly in one line, so "
        "small errors in the distances become large ones in the path. Start in front of them, "
        "about as far away as they are apart.",
    )


def reflection(channel: int, stretches: Sequence[Stretch]) -> TrackingFault:
    """Return the fault of a reflection that was heard in place of the direct sound."""
    return TrackingFault(
        "reflection",
        f"The track of loudspeaker {channel} jumped to a reflection at {describe(stretches)}, "
        "which is not used. Keep your body and the furniture out of its line to the microphone.",
        tuple(stretches),
    )


def hidden_start(channel: int) -> TrackingFault:
    """Return the fault of a rest in which a reflection was taken for the direct sound."""
    return TrackingFault(
        "reflection",
        f"Loudspeaker {channel} was hidden at the start: only a reflection was heard there, so its "
        "distances are unknown. Keep its line to the start clear, and record again.",
    )


def loose_drift(ppm: float, metres: float) -> TrackingFault:
    """Return the fault of a drift whose standard error in `ppm` amounts to `metres` at the end."""
    return TrackingFault(
        "drift",
        f"The clocks' drift is known only to {ppm:.1f} ppm, so the path's end may be off by "
        f"{1000 * metres:.0f} mm. Let the microphone rest on a stand for the first 3 s of the "
        "sound, put it back there at the end, or play louder.",
    )


def slip(jump: Jump, c: float) -> TrackingFault:
    """Return the fault of samples that were lost at a jump."""
    return TrackingFault(
        "slip",
        f"Samples were lost at about {(jump.start + jump.stop) / 2:.1f} s: all pilots jump by "
        f"{1000 * abs(jump.metres) / c:.1f} ms. The path after that is left out. Close other "
        "programs or use a larger audio buffer, and record again.",
        ((jump.start, jump.stop),),
    )


def lost(stretches: Sequence[Stretch], advice: str = _IN_VIEW) -> TrackingFault:
    """Return the fault of stretches without a position."""
    return TrackingFault(
        "lost",
        f"The microphone was lost for {total(stretches):.1f} s, at {describe(stretches)}, and that "
        f"is left out. {advice}",
        tuple(stretches),
    )


def lost_faintly(stretches: Sequence[Stretch], reverberant: bool) -> TrackingFault:
    """Return the fault of stretches without a position, if a direct sound was faint at rest."""
    cover, remedy = _COVERS[reverberant]
    return lost(stretches, f"The direct sound is faint against {cover}. {remedy}")


def lost_echo(stretches: Sequence[Stretch]) -> TrackingFault:
    """Return the fault of stretches in which only the ceiling's echo was missing."""
    return lost(stretches, f"{_NO_ECHO}. {_FOR_ECHO}")


def no_height(from_echo: bool) -> TrackingFault:
    """Return the fault of a height that the ceiling's echo or the loudspeakers did not give."""
    cause, remedy = "Too few loudspeakers were heard for too long", "Keep all of them in view."
    if from_echo:
        cause, remedy = _NO_ECHO, _FOR_ECHO
    return TrackingFault(
        "height",
        f"{cause}, so the height is lost and the whole path is put at the start's. {remedy}",
    )


def centred_start(one: int, other: int) -> str:
    """Return the note of a start that fits two loudspeakers' delays either way round."""
    return (
        f"The start is about equally far from loudspeakers {one} and {other}, so swapped cables "
        f"would mirror the path unnoticed. Check that channel {one} plays where it should."
    )


def opposite_polarity(one: int, other: int) -> str:
    """Return the note of two pilots that arrive with opposite signs."""
    return (
        f"The tweeters of loudspeakers {one} and {other} seem to have opposite polarity, which "
        "does no harm to the path. If they are of one model, check the + and − of their cables."
    )
