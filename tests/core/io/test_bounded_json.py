import json
import tracemalloc

import pytest

from sfviewer.core.base import limits
from sfviewer.core.base.errors import InputError
from sfviewer.core.io.bounded_json import json_excess, parse_json
from sfviewer.core.simulation.presets import load_scene, preset


@pytest.mark.parametrize("item", [b"{}", b"[]", b'""', b"0.5", b"null", b'{"a":1}', b"[[[]]]"])
def test_millions_of_items_are_refused_before_they_are_built(item):
    text = b"[" + (item + b",") * 6_000_000 + b"0]"
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"It holds over [\d,]+ JSON"):
            parse_json(text)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_other_encodings_are_read_and_bounded(encoding):
    assert parse_json('["部屋"]'.encode(encoding)) == ["部屋"]
    assert json_excess(json.dumps([{}] * 200_001).encode(encoding))


@pytest.mark.parametrize("depth", [40, 100_000])
def test_deep_nesting_is_refused(depth):
    with pytest.raises(ValueError, match="too deeply"):
        parse_json(b"[" * depth + b"]" * depth)


def test_the_largest_scene_is_within_the_limits():
    text = json.dumps(preset().to_dict()).encode() + b"[0, 0, 0], " * (limits.MAX_POINTS + 170_000)
    assert not json_excess(text)


def test_a_scene_file_is_bounded(tmp_path):
    (tmp_path / "room.json").write_bytes(b"[" + b"{}," * 2_000_000 + b"{}]")
    with pytest.raises(InputError, match=r"room\.json: It holds over 200,000 JSON objects"):
        load_scene(tmp_path / "room.json")
