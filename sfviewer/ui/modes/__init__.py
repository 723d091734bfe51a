"""The Modes tab: the resonances with their shapes, and the decay times in standard bands."""
