"""The close-up of the microphones and their path."""
