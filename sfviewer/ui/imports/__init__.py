"""The import dialog. Nothing here is loaded until it is first shown."""
