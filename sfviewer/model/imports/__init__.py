"""What the import dialog knows and does, without Qt."""
