"""Solving a long take band by band.

Motion mixes only neighbouring bins, and a narrow band of a field needs far fewer virtual
microphones than all bands together do. So each subband is a small regression of its own:

1. `layout.py` divides the bins among the subbands, and gives each some guard bins on either side.
2. `baseband.py` cuts a subband out of the recording, as a complex signal at a low rate.
3. `basis.py` chooses its virtual microphones.
4. `whitening.py` treats what the other bins leak into it as noise.
5. `regression.py` solves it, with the factors of `covariances.py`.

`running.py` runs the subbands side by side. A subband has W bins, its basis has J fields, and its
signals have the shape (sets, M, samples), for any number of data sets and M microphones.
"""
