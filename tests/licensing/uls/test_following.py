"""Fetching the weekly and daily archives from a stand-in for the FCC's server."""

import errno
import io
import tempfile
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from compliance import InputError, Source
from compliance.public_data import archives
from compliance.public_data.client import Client, FetchError
from compliance.public_data.sources import STRUCTURES, ULS
from compliance.public_data.structure_cache import cached_structures
from licensing.core.errors import Conflict
from licensing.models import Download, HeldUlsRecords, Job, Licence
from licensing.operations import following
from licensing.operations.fetching import fetch_next, fetch_now
from licensing.operations.jobs import run_next_job
from licensing.reference import updates
from licensing.reference.structures import current_structures
from tests import stand_in as stand_in_module
from tests.data import CONNECTICUT, counties_of, invented_county_file
from tests.licensing.uls.archives import licence, record
from tests.licensing.uls.imports import imported, in_connecticut
from tests.structures import MAGNOLIA, REAL, structure, zipped

pytestmark = pytest.mark.django_db
ROOT = "https://data.fcc.gov/download/pub/uls/"
WEEKLY, TOWERS = f"{ROOT}complete/l_market.zip", f"{ROOT}complete/r_tower.zip"


def daily(day, prefix="l_mk"):
    return f"{ROOT}daily/{prefix}_{day}.zip"


def made(day, hour=8):
    """A time in September 2026, when the 6th, 13th, 20th and 27th are Sundays."""
    return (
        f"{('Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun')[day % 7]} Sep {day:2} {hour:02}:00:00 EDT 2026"
    )


def expiring(year, day, hour=8):
    """Every one has the same last action, so only the archives' dates can order them."""
    return zipped(in_connecticut(header={9: f"01/15/{year}"}), made=made(day, hour))


def another(day):
    return zipped(licence(day, f"KNKV0{day}", market=f"MTA0{day}"), made=made(day))


def expiry():
    return imported().expires_on.year


def call_signs():
    return sorted(Licence.objects.values_list("call_sign", flat=True))


@pytest.fixture
def server(stand_in):
    stand_in.files[WEEKLY] = expiring(2090, 13, 9)
    return stand_in


@pytest.fixture
def applied(monkeypatch):
    """The name of each archive that is imported."""
    names, read = [], following.read_archive

    def noting(name, *rest):
        names.append(name.rpartition("_")[2].removesuffix(".zip"))
        return read(name, *rest)

    monkeypatch.setattr(following, "read_archive", noting)
    return names


def test_dailies_since_the_weekly_go_in_by_date_and_once(server, applied):
    server.files |= {
        daily("sat"): expiring(2080, 13),
        daily("sun"): expiring(2093, 21),
        daily("mon"): expiring(2091, 15),
        daily("tue"): zipped(made=made(16)),
        daily("thu"): expiring(2092, 18),
    }
    summary = fetch_now(ULS)
    assert (applied, expiry()) == (["market", "mon", "thu", "sun"], 2093)
    assert "Loaded the weekly archive of 13 September 2026 and 4 daily archives." in summary
    assert "does not have l_mk_wed.zip and l_mk_fri.zip. Licences: 1 created, 3 updated" in summary
    server.asked.clear()
    assert fetch_now(ULS).startswith("Nothing is new. The latest archive is of 21 September 2026.")
    assert (server.bytes_sent, len(applied)) == (0, 4)


@pytest.mark.parametrize("habit", ["no stamps", 403, 405])
def test_a_server_with_no_stamps_or_no_head(server, applied, monkeypatch, habit):
    handler = stand_in_module._Handler
    if habit == "no stamps":
        monkeypatch.setattr(handler, "_send_file", lambda self, content, fault: self._send(200, content))
    else:
        monkeypatch.setattr(handler, "do_HEAD", lambda self: self._send(habit, b""))
    server.files[daily("mon")] = expiring(2091, 15)
    fetch_now(ULS)
    server.files[daily("tue")] = expiring(2092, 16)
    fetch_now(ULS)
    assert (applied, expiry()) == (["market", "mon", "tue"], 2092)


@pytest.mark.parametrize("fault", [404, "redirect"])
def test_a_daily_that_comes_late_is_taken_and_undoes_nothing(server, fault):
    both = zipped(in_connecticut(), licence(2, "KNKV002", market="MTA002"), made=made(15))
    server.files |= {daily("mon"): both, daily("tue"): expiring(2092, 16)}
    server.faults[daily("mon")] = fault
    assert "l_mk_mon.zip" in fetch_now(ULS)
    server.faults.clear()
    fetch_now(ULS)
    assert (expiry(), call_signs()) == (2092, ["KNKV001", "KNKV002"])


@pytest.mark.parametrize(
    "fault", ["cut off", "cut off unannounced", "web page", "damaged", 500, "other kind"]
)
def test_a_broken_daily_keeps_what_came_before_and_is_not_lost(server, applied, fault):
    server.files |= {daily("mon"): another(15), daily("tue"): another(16), daily("wed"): another(17)}
    if fault == "other kind":
        server.files[daily("tue")] = zipped(REAL, made=made(16))
    server.faults[daily("tue")] = fault
    with pytest.raises(InputError, match=r"l_mk_tue\.zip"):
        fetch_now(ULS)
    assert (call_signs(), "l_mk_tue.zip" in Download.objects.get().last_error) == (
        ["KNKV001", "KNKV015"],
        True,
    )
    server.faults.clear()
    applied.clear()
    server.files[daily("tue")] = another(16)
    fetch_now(ULS)
    assert (applied, len(call_signs()), Download.objects.get().last_error) == (["tue", "wed"], 4, "")


def test_a_newer_weekly_is_loaded_and_no_weekly_rolls_back(server):
    server.files[daily("mon")] = expiring(2091, 15)
    fetch_now(ULS)
    server.files[WEEKLY] = expiring(2092, 20, 9)
    fetch_now(ULS)
    assert expiry() == 2092
    server.files[WEEKLY] = expiring(2090, 13, 9)
    assert ("is older than the one loaded" in fetch_now(ULS), expiry()) == (True, 2092)
    server.files[daily("sun")] = expiring(2094, 28)
    assert "between 20 September 2026 and 28 September 2026 may be lacking" in fetch_now(ULS)
    server.files[WEEKLY] = expiring(2093, 27, 9)
    assert ("Loaded the weekly archive of 27" in fetch_now(ULS), expiry()) == (True, 2094)


@pytest.mark.parametrize(("hours", "again"), [(143, []), (145, ["market"])])
def test_the_weekly_is_loaded_again_after_six_days(server, applied, time_machine, hours, again):
    server.files[daily("mon")] = expiring(2091, 15)
    fetch_now(ULS)
    time_machine.move_to(timezone.now() + timedelta(hours=hours))
    fetch_now(ULS)
    assert (applied[2:], expiry()) == (again, 2091)


class FullDisk(io.BytesIO):
    def write(self, _):
        raise OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("redirect", "redirected"),
        ("endless", "over the limit of 1 MB"),
        ("empty", "holds no records"),
        ("full disk", "No space left"),
    ],
)
def test_a_bad_weekly_changes_nothing(server, monkeypatch, fault, cause):
    fetch_now(ULS)
    memory = Download.objects.get().loaded
    monkeypatch.setattr(archives, "MOST_WEEKLY_BYTES", 2**20)
    if fault == "full disk":
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda **_: FullDisk())
    server.files[WEEKLY] = zipped(made=made(20)) if fault == "empty" else expiring(2092, 20)
    server.faults[WEEKLY] = fault
    with pytest.raises(InputError, match=cause):
        fetch_now(ULS)
    assert (expiry(), Download.objects.get().loaded) == (2090, memory)


def test_a_worker_that_lost_its_lease_saves_nothing(server):
    with pytest.raises(Conflict):
        fetch_now(ULS, lambda done, total: Download.objects.update(lease="0" * 32))
    assert (call_signs(), Download.objects.get().loaded, Job.objects.count()) == ([], {}, 0)


def test_no_download_is_inside_a_transaction(server):
    depths, outside = set(), len(connection.atomic_blocks)
    fetch_now(ULS, lambda done, total: depths.add(len(connection.atomic_blocks)))
    assert depths == {outside}


def test_skipped_licences_are_in_the_console(server):
    server.files[daily("mon")] = zipped(licence(2, "KNKV002", market="BTA999"), made=made(15))
    assert "under Reference data" in fetch_now(ULS)
    job = Job.objects.first()
    assert (job.name, job.state) == ("l_mk_mon.zip of 15 September 2026", "done")
    assert job.notes == ['KNKV002 (skipped): "BTA999" is not a market of §24.102.']


def test_a_licence_that_needs_the_county_file_comes_in_with_it(server):
    less_hartford = [*licence(submarket=2), record("MP", 1, "KNKV001", {7: "09003", 9: "E"})]
    renewed = licence(header={9: "01/15/2095"})[:1]
    server.files |= {
        WEEKLY: zipped(less_hartford, made=made(13)),
        daily("mon"): zipped(renewed, made=made(15)),
    }
    assert "1 licence will be completed once the county file is loaded" in fetch_now(ULS)
    assert (call_signs(), run_next_job()) == ([], False)
    server.asked.clear()
    updates.load_markets(Source("counties.txt", invented_county_file()), actor=None)
    assert run_next_job()
    assert set(imported().showing.counties) == {*CONNECTICUT, *counties_of("36")} - {"09003"}
    assert (expiry(), HeldUlsRecords.objects.count(), server.asked) == (2095, 0, [])


def test_held_records_give_way_to_a_later_whole_licence(server):
    less_hartford = [*licence(submarket=2), record("MP", 1, "KNKV001", {7: "09003", 9: "E"})]
    server.files |= {WEEKLY: zipped(less_hartford, made=made(13)), daily("mon"): expiring(2091, 15)}
    fetch_now(ULS)
    assert (expiry(), HeldUlsRecords.objects.count()) == (2091, 0)


def serve_structures(server):
    server.files[TOWERS] = zipped(REAL, made=made(13, 9))
    server.files[daily("mon", "r_tow")] = zipped(structure(1000135, MAGNOLIA, status="I"), made=made(15))


def statuses(register):
    return register.rows["status"].tolist()


def test_the_policy_follows_licences_and_structures(server):
    serve_structures(server)
    assert not fetch_next()
    updates.set_policy(follow_uls=True, actor=None)
    assert [fetch_next() for _ in range(3)] == [True, True, False]
    assert (expiry(), statuses(current_structures())) == (2090, [b"C", b"I"])
    server.files[TOWERS] = expiring(2090, 20)
    with pytest.raises(InputError, match="not the register of antenna structures"):
        fetch_now(STRUCTURES)
    assert statuses(current_structures()) == [b"C", b"I"]


def test_the_folder_of_structures_works_offline_and_mends_itself(server, tmp_path):
    folder, notices = tmp_path / "structures", []

    def cached():
        with Client() as client:
            return statuses(cached_structures(client, folder, tell=notices.append))

    with pytest.raises(FetchError):
        cached()
    serve_structures(server)
    assert cached() == [b"C", b"I"]
    server.asked.clear()
    assert (cached(), server.bytes_sent, notices) == ([b"C", b"I"], 0, [])
    for path in sorted(folder.glob("*.zip")):
        path.write_bytes(b"damaged")
        assert (cached(), notices) == ([b"C", b"I"], [])

    server.files[TOWERS], server.faults["*"] = zipped(REAL, made=made(20, 9)), "cut off"
    assert cached() == [b"C", b"I"]
    assert "The saved register of structures, of 15 September 2026, is used." in notices[0]
    server.faults.clear()
    assert (cached(), [path.name for path in folder.glob("*.zip")]) == ([b"C", b"C"], ["r_tower.zip"])
