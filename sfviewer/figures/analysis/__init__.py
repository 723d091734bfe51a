"""The figures of `core/analysis`, which the window, `render` and the report all draw."""
