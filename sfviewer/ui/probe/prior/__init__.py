"""The Prior panel, which shows and edits what a method assumes about the field."""
