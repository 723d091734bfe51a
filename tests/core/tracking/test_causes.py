"""A wrong room, wiring, file or table is named as what it is, both live and afterwards."""

from dataclasses import replace

import numpy as np
import pytest

from sfviewer.core.base.errors import InputError
from sfviewer.core.dsp.pilots import pilots
from sfviewer.core.tracking.layout import Layout, read_loudspeakers
from sfviewer.core.tracking.live import LiveTracker
from support.pilot_takes import checks, quick_take, rms

CYCLE = 0.03 * pilots(2, 14000, 28000)
CENTRED = Layout.from_distances(2.4, 2.5, 2.5)


def played_through(mix, seconds=4.2, **options):
    """Return a take in which channel j reached loudspeaker k with the gain `mix[j][k]`."""
    return replace(quick_take(2, seconds, cycle=CYCLE @ np.array(mix), **options), cycle=CYCLE)


def assert_refused(take, folder, text, kinds):
    with pytest.raises(InputError, match=text):
        take.track(folder)
    tracker, _ = take.track_live(9999)
    assert (checks(tracker), tracker.anchored) == (kinds, False)


@pytest.mark.thorough
def test_a_faint_direct_sound_is_followed_and_its_loss_is_blamed_on_the_room(tmp_path):
    take = quick_take(1, 6, tail_db=15, speed=0.4, shadows=[(1, 5, 5.3)])
    track = take.track(tmp_path)
    assert checks(track) == ["lost"]
    assert "faint against the room's reverberation" in track.faults[0].text
    assert track.lost_seconds < 1
    assert (rms(take.errors(track.times, track.positions)) < 10).all()


@pytest.mark.parametrize(
    ("room", "cover"),
    [({"tail_db": 24}, "the room's reverberation"), ({"noise_db": -36.5}, "noise")],
)
def test_a_buried_direct_sound_is_not_called_silent(room, cover, tmp_path):
    assert_refused(quick_take(3, 4.5, **room), tmp_path, f"is buried in {cover}", ["buried"])


def test_mono_playback_is_refused_even_from_the_middle_and_once_the_user_moves(tmp_path):
    take = played_through(np.full((2, 2), 0.5), 7, layout=CENTRED)
    assert_refused(take, tmp_path, "played in mono", ["mono"])


def test_mono_playback_in_a_dry_room_shows_in_the_movement(tmp_path):
    with pytest.raises(InputError, match="played in mono"):
        played_through(np.full((2, 2), 0.5), 6, layout=CENTRED, tail_db=-20).track(tmp_path)


def test_a_pilot_that_only_leaks_into_the_other_loudspeaker_does_not_count(tmp_path):
    assert_refused(played_through([[1, 0], [0.3, 0]]), tmp_path, "same loudspeakers", ["mono"])


def test_another_excitation_is_not_taken_for_reverberation(take, tmp_path):
    # Its pilots repeat as ours do, and so does a whine.
    whine = 0.03 * np.sin(2 * np.pi * 7000 * np.arange(len(take.heard)) / take.rate)
    wrong = replace(take, heard=take.heard + whine, cycle=pilots(2, 14000, 28000, seed=1) / 30)
    assert_refused(wrong, tmp_path, "None .* this excitation", ["pilot", "pilot"])
    half = replace(take, cycle=np.column_stack([take.cycle[:, 0], wrong.cycle[:, 1]]))
    assert_refused(half, tmp_path, "1 was not heard. Check that this excitation", ["pilot"])


@pytest.mark.thorough
def test_a_centred_start_and_opposite_polarity_are_notes_and_no_faults(tmp_path):
    track = played_through([[1, 0], [0, -1]], layout=CENTRED).track(tmp_path)
    assert track.faults == ()
    polarity, centred = track.notes
    assert "opposite polarity" in polarity
    assert "swapped cables" in centred
    [note] = played_through(-np.eye(2), layout=CENTRED).track(tmp_path).notes
    assert note == centred


@pytest.mark.thorough
def test_a_hand_that_moves_as_a_walls_echo_would_keeps_its_height(tmp_path):
    layout = Layout([(-1.2, 0, 0.9), (1.2, 0, 0.9)], (0.3, -2, 0.9))

    def hand(times):
        # It backs and rises, as if towards a wall at y = −2.89, and then comes down again.
        back, down = (np.sin(np.pi / 2 * np.clip((times - t) / 1.3, 0, 1)) ** 2 for t in (3.1, 4.4))
        return layout.start + np.outer(back, [0, -0.13, 0.2346]) - np.outer(down, [0, 0, 0.3])

    take = quick_take(3, 7.5, layout=layout, hand=hand, latency=0.1)
    track = take.track(tmp_path, ceiling=2.5)
    assert (track.dimensions, track.faults) == (3, ())
    assert np.abs(take.errors(track.times, track.positions)).max() < 20


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"start": (10, -220, 100)}, "that they are in metres"),
        ({"loudspeakers": [(-20, 0, 100), (20, 0, 100)]}, "that they are in metres"),
        ({"loudspeakers": [(1, 0, 1), (1, 0, 1)]}, "all at one place"),
        ({"ceiling": 250}, "Give its z in metres"),
    ],
)
def test_places_in_centimetres(changes, cause, take, tmp_path):
    with pytest.raises(InputError, match=cause):
        take.track(tmp_path, **changes)
    with pytest.raises(InputError, match=cause):
        LiveTracker(take.cycle, take.rate, replace(take.layout, **changes))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x,y,z\n-110,0,100\n110,0,100\n", "220 m apart"),
        ("x,y\n-1.1,0\n1.1,0\n", "Add a column z"),
        ("-1.1,0\n1.1,0\n", "Add a column z"),
    ],
)
def test_a_table_in_centimetres_or_without_z(text, cause, tmp_path):
    (tmp_path / "pair.csv").write_text(text)
    with pytest.raises(InputError, match=rf"pair\.csv: .*{cause}"):
        read_loudspeakers(tmp_path / "pair.csv")
