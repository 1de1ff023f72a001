import pytest

from tests.licensing.uls.archives import site
from tests.licensing.uls.imports import give_frns, imported, in_connecticut, load, upgrade_from_a_release


@pytest.fixture(params=["stored", "upgraded"])
def upgrade(request):
    """Call it before an update, which then meets the baseline of an import or that of the migration."""
    return upgrade_from_a_release if request.param == "upgraded" else lambda: None


@pytest.fixture
def held(registry):
    give_frns(registry)
    load(in_connecticut(), site(1, 1))
    return imported()
