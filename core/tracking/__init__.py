"""Following a microphone by the pilots that the loudspeakers play.

`track.py` runs these steps over a recorded take, and `live.py` runs most of them as it arrives:

1. `excitation.py` finds the pilots in what was played, and `signals.py` brings them to baseband.
2. `rest.py` ties each pilot's delay to the known start, and `drift.py` compares the two clocks.
   `responses.py` hears whether a pilot is buried in reverberation, or is played in mono.
3. `follower.py` follows each delay, and `screening.py` tells the direct sound from reflections.
4. `refine.py` refines the delays to a millimetre, and `echo.py` finds the height from the ceiling.
5. `positions.py` turns the distances into a path.
"""
