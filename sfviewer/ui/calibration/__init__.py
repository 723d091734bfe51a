"""File > Calibrate: removing the microphone's response, and making levels absolute."""
