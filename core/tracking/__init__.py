"""Following a microphone by the pilots that the loudspeakers play."""
