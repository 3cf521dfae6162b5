"""``mtlib reproduce`` takes what the release wrote for its own."""

import pytest
from test_release import released

from mtlib.run import notebooks, reproduce


@pytest.mark.parametrize("name", notebooks.NAMES)
def test_a_released_notebook_is_not_taken_for_an_edited_one(name, release):
    path = release / "notebooks" / notebooks.file_name(name)
    assert not reproduce._edited(path, name, notebooks.load(name))


def test_a_released_folder_is_refreshed(release, mtlib_command, tmp_path):
    released(release, "-m", "mtlib", "reproduce", "lim_park", cwd=tmp_path)
    assert "lim_park" in mtlib_command("reproduce", "lim_park").stdout
    made = notebooks.read(tmp_path / "notebooks/1_lim_park.ipynb").metadata.mtlib.figures
    assert sorted(path.stem for path in tmp_path.glob("figures/lim_park/*")) == made
