"""Choosing a recording's loopback and microphones, from what each channel holds."""

from collections.abc import Mapping
from dataclasses import replace

from ...base.errors import FieldName, InputError, Message
from ...io.audio import AudioFile
from .choices import ImportChoices, Question


def resolve_channels(
    audio: AudioFile,
    roles: Mapping[int, str],
    choices: ImportChoices,
    questions: list[Question],
    notes: list[str],
    microphones: float = 1,
) -> ImportChoices:
    """Fill in the loopback and the microphones' channels, or add the question that remains.

    `roles` class each channel as "loopback", "microphone" or "other". Several channels are taken
    without a question only if they are as many as the `microphones` that are expected.
    """
    free = [k for k in roles if k not in (*choices.channels, choices.loopback)]
    copies = [k for k in free if roles[k] == "loopback"]
    if choices.loopback is None and len(copies) == 1:
        choices = replace(choices, loopback=copies[0])
        notes.append(f"Channel {copies[0]} is a copy of the excitation: it is the loopback.")
    if choices.channels:
        return choices
    others = [k for k in free if k != choices.loopback]
    if not others:
        remedy = Message("Leave ", FieldName("loopback"), " out.")
        raise InputError(Message("Its only channel is the loopback. ", remedy), audio.path)
    heard = [k for k in others if roles[k] == "microphone"] or others
    if len(heard) in (1, microphones):
        return replace(choices, channels=tuple(heard))
    text = f"It has {audio.channels} channels, counted from 0. Which is the microphone?"
    questions.append(Question("channels", text, str(audio.path), tuple(heard)))
    return choices
