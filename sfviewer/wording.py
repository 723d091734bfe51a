"""How the commands and the Python interface word the fields that the core's messages name."""

from collections.abc import Container, Iterator
from contextlib import contextmanager

from sfviewer.core.base.errors import FieldName, InputError, worded

_WORDS = {
    "import": "'sfviewer import', or File > Import in the window",
    "export_excitation": "'sfviewer excitation'",
    "channels": "--channel",
    "objects": "--object",
    "microphone_offsets": "--microphone-offset",
    "source_position": "--source",
    "rest_position": "--start",
    "drift_ppm": "--drift",
    "rir_seconds": "--rir-length",
    "source": "--source-index",
    "fs": "--rate",
    "positions": "--positions or --spacing",
    "positions_file": "--positions",
}
"""Any other field is the flag of the same name."""


def for_the_terminal(text: str | BaseException, options: Container[str] = ()) -> str:
    """Return a message or an error as text, with each field that it names as a flag.

    `options` are those of the running command, if there is one. A flag that makes a job smaller
    is given with its own command, unless it is among them.
    """

    def flag(field: FieldName) -> str:
        name = _WORDS.get(field.name, f"--{field.name.replace('_', '-')}")
        words = f"{name} {field.value}".rstrip()
        if field.name in ("max_frequency", "seconds") and field.name not in options:
            return f"'sfviewer estimate {words}'"
        return words

    return worded(text, flag)


@contextmanager
def wording_errors(options: Container[str] = ()) -> Iterator[None]:
    """Apply `for_the_terminal` to the message of any `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        error.message = for_the_terminal(error.message, options)
        error.args = (error.message,)
        raise
