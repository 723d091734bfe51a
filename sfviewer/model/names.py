"""Names that are read from a project."""

_LONGEST_NAME = 255


def stored_name(text: str, longest: int = _LONGEST_NAME) -> str:
    """Return a name cut to its limit, and without anything that could not be written as UTF-8."""
    return text[:longest].encode(errors="replace").decode()
