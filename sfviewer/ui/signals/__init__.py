"""The Signals tab: what the loudspeaker played, and what the microphone recorded."""
