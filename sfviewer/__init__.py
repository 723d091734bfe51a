"""Sound field estimation from moving microphones."""
