"""What leaves the app: figures, tables, animations, reports and recipes."""
