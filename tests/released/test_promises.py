import tomllib
from pathlib import Path

import pytest

import rigscope
from tests.released.surface import surface

HERE = Path(__file__).parent


def test_every_released_name_argument_flag_and_key_is_still_there():
    current = surface()
    for line in (HERE / "surface.txt").read_text("utf-8").splitlines():
        place, _, names = line.partition(":")
        assert set(names.split()) <= set(current[place]), place


@pytest.mark.parametrize("path", sorted(HERE.glob("rigs-*/*.toml")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_released_rig_file_opens_whole(path):
    loaded = rigscope.load_rig(path).model_dump(mode="json", exclude_unset=True)
    assert loaded == tomllib.loads(path.read_text("utf-8"))
