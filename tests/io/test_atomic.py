import errno

import pytest

from paineeg.io.atomic import atomic_path, read_json, write_json, write_text


def test_content_appears_whole_and_leaves_nothing_else(tmp_path):
    write_json(path := tmp_path / "new" / "a.json", {"µ": 1})
    with atomic_path(path) as partial:
        partial.write_text("[2]")
        assert read_json(path) == {"µ": 1}
    assert read_json(path) == [2]
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "full")])
def test_a_failed_write_keeps_the_old_content(tmp_path, error):
    write_text(path := tmp_path / "a.txt", "old")
    with pytest.raises(type(error)) as caught, atomic_path(path) as partial:
        partial.write_text("half")
        raise error
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    assert getattr(caught.value, "filename", str(path)) == str(path)


def test_a_retry_replaces_what_a_killed_job_left(tmp_path):
    (tmp_path / ".partial-a.txt").write_text("half of something longer")
    write_text(path := tmp_path / "a.txt", "new")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("new", [path])
