"""The Sum tab: several loudspeakers together, each with a gain, a delay and a polarity."""
