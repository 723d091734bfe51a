"""The icon, scene presets and lessons."""
