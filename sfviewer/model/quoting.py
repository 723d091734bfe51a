"""Joining words into a line for the system's shell."""

import re
import shlex
import sys
from collections.abc import Iterable

_BARE = re.compile(r"(--)?\w[\w.:=\\/-]*|-\w")
# PowerShell takes typographic quotes for plain ones.
_ACTIVE_IN_DOUBLE_QUOTES = re.compile('[$`"“”„]')
_SINGLE_QUOTE = re.compile("['‘’‚‛]")


def command_line(words: Iterable[str]) -> str:
    """Return a line that gives a program these words: for PowerShell on Windows, else for sh."""
    return " ".join(map(_for_powershell if sys.platform == "win32" else shlex.quote, words))


def _for_powershell(word: str) -> str:
    """Double quotes are preferred, since the Command Prompt understands them too."""
    if _BARE.fullmatch(word):
        return word
    if not _ACTIVE_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    return "'" + _SINGLE_QUOTE.sub(r"\g<0>\g<0>", word) + "'"
