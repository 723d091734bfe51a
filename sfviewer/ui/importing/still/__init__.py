"""The import dialog's page for a folder of a still microphone's recordings."""
