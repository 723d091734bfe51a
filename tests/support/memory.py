"""A machine on which a small take is too large."""

from sfviewer.core.estimators import moving
from sfviewer.core.solvers import choice


def limit_memory(monkeypatch, nbytes):
    """Leave `nbytes` for a solve. A small take would still fit band by band, so that is barred."""
    monkeypatch.setattr(choice.SolverChoice, "split", lambda *_: None)
    for module in (choice, moving):
        monkeypatch.setattr(module, "memory_budget", lambda: nbytes)
