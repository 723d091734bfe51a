"""What the window can do. Each module's `install(window)` adds its actions and docks."""

FEATURES = (
    # In the order of their menu entries. They load before the window shows, so they import
    # anything slow where it is used.
    "files",
    "scene",
    "projects",
    "safeguard",
    "undo",
    "touch",
    "solving",
    "large_jobs",
    "ahead",
    "studies",
    "lessons",
    "presentation",
    "appearance",
    "about",
)
