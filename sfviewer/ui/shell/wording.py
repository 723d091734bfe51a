"""How the window words the fields that the core's messages name."""

from sfviewer.core.base.errors import FieldName, InputError, worded

_LABELS = {
    "import": "File > Import",
    "export_excitation": "File > Export excitation",
    "max_frequency": "Top frequency",
    "min_frequency": "Lowest frequency",
    "exclude": "Leave out",
    "channels": "Channel",
    "objects": "Object",
    "microphone_offsets": "Offset",
    "track_rate": "Frame rate",
    "up": "Up axis",
    "range": "Time range",
    "excitation_channel": "Played channel",
    "points": "File > Export > RIRs",
    "rest_position": "Start position",
    "drift_ppm": "Clock drift",
    "rir_seconds": "RIR length",
}
"""Any other field has a label that spells its name out."""


def for_the_window(text: str | BaseException) -> str:
    """Return a message or an error as text, with each field that it names as a control's label."""
    return worded(text, _label)


def problem_text(error: Exception, otherwise: str) -> str:
    """Return the message of an `InputError` for the window, and `otherwise` for any other error."""
    return for_the_window(error) if isinstance(error, InputError) else otherwise


def _label(field: FieldName) -> str:
    label = _LABELS.get(field.name, field.name.replace("_", " ").capitalize())
    return f"{field.value} for “{label}”" if field.value else f"“{label}”"
