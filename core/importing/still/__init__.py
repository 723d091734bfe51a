"""From recordings of a still microphone, one for each place, to stationary RIRs.

Start at `importer.import_recordings`. `folder` pairs the files with their places, `sweeps` reads
what was played, and `place` turns one recording into RIRs, with `averaging` and `timing`.
"""
