"""Scenes: the room with its sound, the Scene panel, and editing by dragging and drawing."""
