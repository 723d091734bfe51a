"""Size limits. Each is far above real use; input past one is refused before it is loaded."""

MAX_SAMPLES = 20_000_000
"""The most samples of all moving microphones together."""
MAX_RIR_LENGTH = 1 << 21
MAX_RIR_VALUES = 500_000_000
"""The most values in one set of RIRs: their number times their length."""
MAX_POINTS = 1_000_000
MAX_LOUDSPEAKERS = 64
MAX_FEATURES = 65_536
MAX_RATE = 1e6
MAX_COORDINATE = 1e7
"""The greatest distance from the origin in metres. It leaves room for surveyed coordinates."""
MAX_FILE_BYTES = 4 << 30
"""The largest size of one measurement file's arrays, once unpacked."""
MAX_VARIABLES = 100_000
"""The most arrays in one .npz or .mat file, and files in one folder of RIRs."""
MAX_TEXT_BYTES = 1 << 30
"""The largest size of one text table or C3D file."""
MAX_TABLE_VALUES = 200_000_000
"""The most values in one table: its rows times its columns."""
MAX_AUDIO_VALUES = 500_000_000
"""The most frames × channels held in memory at once. Reading in blocks has no limit."""
MAX_JSON_OBJECTS = 200_000
"""The most objects and strings in one JSON text. Keys count as strings."""
MAX_JSON_LISTS = 1_250_000
"""The most lists in one JSON text. Like the next limit, it admits a scene of `MAX_POINTS`."""
MAX_JSON_VALUES = 5_000_000
MAX_JSON_DEPTH = 32
