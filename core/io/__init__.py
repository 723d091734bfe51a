"""Reading and writing files. A file's content decides how it is read, not its name.

From the top down, each module imports only those below it:

- `rir_export` writes RIRs in any format.
- `measurement_file` loads whatever holds a whole measurement, and saves one.
- `identify` says what kind of data a file holds.
- `rirs`, `romms` and `tracks` read stationary RIRs, the RoMMS data set and trackers' exports.
- `measurement_format` converts between a measurement and its named arrays.
- `calibration_format` stores a calibration, and `calibration_file` reads a microphone's.
- `points` reads lists of points from tables, XML and arrays.
- `tables`, `containers` and `audio` read text tables, files of named arrays, and sound.
- `csv_table`, `response_text` and `excitation` write tables, responses and the signal to play.
- `atomic`, `drafts`, `bounded_json`, `reading`, `signatures`, `unread` and `units` are shared.
"""
