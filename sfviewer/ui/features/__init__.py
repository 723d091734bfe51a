"""What the window can do. Each module's `install(window)` adds its actions and docks."""

FEATURES = (
    # In the order of their menu entries. They load before the window shows, so they import
    # anything slow where it is used.
    "files",
    "importing",
    "scene",
    "projects",
    "safeguard",
    "export",
    "excitation",
    "undo",
    "touch",
    "health",
    "solving",
    "large_jobs",
    "ahead",
    "compare",
    "playback",
    "probe",
    "auto",
    "quality",
    "planning",
    "studies",
    "lessons",
    "presentation",
    "appearance",
    "about",
)
