"""Tracker exports."""
