"""Comparing: pinned results on the error curve, in a table and as slices; and two measurements."""
