"""Simulated rooms."""
