"""A sound card that a test turns by hand, and what else the tests of live takes share."""

import time
from types import SimpleNamespace

import numpy as np

import sfviewer


class HandCard:
    """A `Duplex` that hears only what it is fed."""

    def __init__(self):
        self.active, self.gaps = False, []

    def start(self, rate, channels, exchange):
        self.active, self._exchange = True, exchange

    def stop(self):
        self.active = False

    def feed(self, samples, block=1024):
        """Return what is played while `samples` are heard."""
        blocks = (samples[at : at + block] for at in range(0, len(samples), block))
        return np.vstack([self._exchange(one) for one in blocks])


def replay(monkeypatch, samples, then=lambda card: card.feed(np.full(9600, 1e-4))):
    """Let `sfviewer measure` hear `samples`, a fifth of a second each time that it sleeps.

    After them, `then` is called in their place. Returns the list of the cards that it opens.
    """
    from sfviewer.cli import measure

    def open_card(wiring):
        cards.append(HandCard())
        blocks[:] = [samples[at : at + 9600] for at in range(0, len(samples), 9600)]
        return cards[-1]

    def sleep(seconds):
        if blocks and cards[-1].active:
            cards[-1].feed(blocks.pop(0))
        else:
            time.sleep(seconds)
            then(cards[-1])

    cards, blocks = [], []
    monkeypatch.setattr(measure, "SoundCard", open_card)
    monkeypatch.setattr(measure, "time", SimpleNamespace(sleep=sleep))
    return cards


def wait_for(condition, seconds=60):
    """The limit only keeps a failing test from hanging."""
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def field_errors(file, room, reach=(0.2, 0.15, 0)):
    """Return each loudspeaker's NMSE over 30–280 Hz, within `reach` of the start."""
    measurement = sfviewer.load(file)
    points = room.start + np.random.default_rng(0).uniform(-1, 1, (20, 3)) * reach
    errors = []
    for k in range(measurement.loudspeakers):
        found = sfviewer.estimate(measurement, loudspeaker=k).at(points)
        truth = room.true_rirs(points, k, measurement.fs, measurement.length)
        errors.append(sfviewer.nmse(found, truth, measurement.fs, (30, 280)))
    return errors
