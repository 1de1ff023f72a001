"""A pytest plugin: which tests run (`--quick`), and in what order (`--reverse`, `--shuffle`)."""

import os
import random
from pathlib import Path

import pytest

WHOLE_SYSTEMS = ("browser", "faults", "services")
_FIRST = ("compliance", *WHOLE_SYSTEMS)
_LONG_WALKS = ("test_every_route.py", "test_who_may.py", "test_greedy_licensee.py", "test_random_lives.py")
_LEFT_OUT = pytest.StashKey[int]()


def pytest_addoption(parser):
    group = parser.getgroup("clearband")
    group.addoption("--quick", action="store_true", help="Leave out whole systems and slow tests.")
    group.addoption("--reverse", action="store_true", help="Run the tests from last to first.")
    group.addoption("--shuffle", metavar="SEED", help="Run folders, files and tests in a random order.")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: takes some five seconds or more, so --quick leaves it out")
    config.addinivalue_line("markers", "quick: --quick runs it, although its folder starts whole systems")


def folder_of(item):
    return Path(os.path.relpath(item.path, Path(__file__).parent)).parts[0]


def has_database(item):
    return "django_db_setup" in item.fixturenames or "db" in item.fixturenames


def quick_ones(items):
    begun = set()
    for item in items:
        if item.get_closest_marker("slow"):
            continue
        if folder_of(item) in WHOLE_SYSTEMS and not item.get_closest_marker("quick"):
            continue
        function = item.parent, item.originalname
        if function not in begun or not has_database(item):
            begun.add(function)
            yield item


def turn(item):
    """The rules first. Then whole systems and the long walks, so that no worker is left alone at the end."""
    folder = folder_of(item)
    if folder in _FIRST and not has_database(item):
        return _FIRST.index(folder)
    return len(_FIRST) + (item.path.name not in _LONG_WALKS)


def lot(item, seed):
    """A folder's tests stay together, and so do a file's, because they may share a system."""
    return [random.Random(f"{seed} {node.nodeid}").random() for node in item.listchain()]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        kept = set(quick_ones(items))
        left_out = [item for item in items if item not in kept]
        items[:] = [item for item in items if item in kept]
        config.hook.pytest_deselected(items=left_out)
        config.stash[_LEFT_OUT] = getattr(config, "workeroutput", {})["left_out"] = len(left_out)
    seed = config.getoption("shuffle")
    items.sort(key=turn if seed is None else lambda item: lot(item, seed))
    if config.getoption("reverse"):
        items.reverse()


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    """Under xdist only the workers collect, and each of them collects everything."""
    if "left_out" in getattr(node, "workeroutput", {}):
        node.config.stash[_LEFT_OUT] = node.workeroutput["left_out"]


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter, config):
    yield
    if _LEFT_OUT in config.stash:
        terminalreporter.write_sep("=", f"tests left out by --quick: {config.stash[_LEFT_OUT]}", yellow=True)
