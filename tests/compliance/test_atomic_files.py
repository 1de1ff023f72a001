"""A file is written whole, and over no other, whether or not its file system has hard links."""

import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from compliance.atomic_files import write_whole


@pytest.fixture(autouse=True, params=[None, errno.EPERM, errno.EOPNOTSUPP, errno.ENOSYS])
def file_system(request, monkeypatch):
    def refuse(*_):
        raise OSError(request.param, os.strerror(request.param))

    if request.param:
        monkeypatch.setattr(os, "link", refuse)


def test_of_several_writers_one_gets_the_name(tmp_path):
    path, together = tmp_path / "file", threading.Barrier(4)

    def write(number):
        try:
            with write_whole(path, replace=False) as file:
                file.write(b"%d" % number)
                assert not path.exists()
                together.wait(30)
        except FileExistsError:
            return None
        return b"%d" % number

    with ThreadPoolExecutor(4) as pool:
        winners = list(filter(None, pool.map(write, range(4))))
    assert (winners, list(tmp_path.iterdir())) == ([path.read_bytes()], [path])


def test_a_write_that_fails_leaves_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError), write_whole(tmp_path / "file", replace=False) as file:
        file.write(b"%d" % (1 / 0))
    assert list(tmp_path.iterdir()) == []
