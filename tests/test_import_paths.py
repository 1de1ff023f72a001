"""Every import path of a release still works, and the project's own imports are sound."""

import subprocess
import sys
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import grimp
import pytest

from compliance.former_paths.table import MODULES

RELEASES = sorted((Path(__file__).parent / "fixtures").glob("*.names"))
RUNS_WHEN_IMPORTED = "services.web.wsgi"
REMOVED = {
    "frontend.console.tables": "AuditAdmin",
    "licensing.checking.rows": "Columns packed",
    "licensing.database": "lock_while_alive",
    "licensing.models.wordings": "Wording SampleWording pack unpack",
    "licensing.prepared": "Found Prepared among",
    "services.web.deadline": "GRACE_SECONDS",
    "licensing.workflow.drafting": "EDITABLE LICENCE_ACTIONS",
}
"""Parts of mechanisms that the registry no longer has. None was in the library of docs/library.md."""


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_released_module_and_name_can_be_imported(release):
    lines = [line.split() for line in release.read_text().splitlines()]
    modules = {path: (import_module(path), names) for path, *names in lines if path != RUNS_WHEN_IMPORTED}
    lost = [
        f"{path}.{name}"
        for path, (module, names) in modules.items()
        for name in names
        if not hasattr(module, name) and name not in REMOVED.get(path, "").split()
    ]
    assert lost == []
    assert len(modules) > 150


def test_a_former_path_gives_the_module_itself():
    for former, today in MODULES.items():
        assert import_module(former) is import_module(today)


@pytest.mark.parametrize(
    "program",
    [
        "from compliance.case import Case",
        "from compliance.rules import rivals",
        "from compliance.rules.power_limits import *; RULE",
        "import compliance; compliance.engine.check_filing",
        "import compliance.files.station_list; compliance.files.station_list.read_station_list",
        "from licensing.errors import Conflict",
    ],
)
def test_a_former_path_works_as_a_programs_first_import(program):
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr == ""


def test_a_path_that_never_was_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("compliance.rules.weather")
    with pytest.raises(ImportError):
        from compliance.case import Suitcase  # noqa: F401


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph("compliance", "licensing", "frontend", "services", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules)
