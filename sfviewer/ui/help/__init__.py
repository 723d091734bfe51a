"""The Help window, which shows the manual and its glossary offline."""
