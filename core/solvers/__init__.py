"""Solvers of (K + λI) a = p for moving microphones."""
