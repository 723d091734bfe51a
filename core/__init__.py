"""Numbers only: measurements, estimators, simulation and files. Imports no Qt."""
