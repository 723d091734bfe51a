"""How the import dialog words the cost of solving."""

from sfviewer.core.solvers.choice import Cost

CostNote = tuple[str, bool]
"""A sentence, and whether it is a warning."""


def cost_note(cost: Cost | None) -> CostNote:
    """Describe a cost. None stands for a job that is too large to forecast."""
    if cost is None:
        return "That is very large: lower the top frequency.", True
    if not cost.fits:
        remedy = "check the unit, or lower the top frequency"
        return f"A solve would not fit on this machine: {remedy}.", True
    return f"A solve takes {cost}.", not cost.comfortable
