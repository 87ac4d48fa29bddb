import os
import tempfile

import pytest

from paretomap.compiled import kernels

find_folder = kernels._cache_folder.__wrapped__


@pytest.fixture
def no_home(tmp_path, monkeypatch):
    """A home that nobody can write to, not even root, and a temporary folder of its own."""
    (tmp_path / "file").touch()
    monkeypatch.delenv("PARETOMAP_CACHE", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / f"paretomap-{os.getuid()}"


def test_the_cache_goes_where_it_is_told(no_home, monkeypatch):
    monkeypatch.setenv("PARETOMAP_CACHE", str(no_home.parent / "chosen"))
    assert find_folder() == no_home.parent / "chosen"


def test_without_a_home_the_cache_is_a_private_temporary_folder(no_home):
    assert find_folder() == no_home
    assert no_home.stat().st_mode & 0o777 == 0o700


def test_a_folder_that_others_can_write_to_is_not_trusted_with_code(no_home):
    no_home.mkdir()
    no_home.chmod(0o777)
    assert find_folder() is None
