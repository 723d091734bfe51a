"""Session state. Imports no Qt."""
