"""Each fault strikes under a steady stream of changes. Then nothing may be lost, doubled or stale."""

import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from celery import Celery

from tests.data import DENVER, stability_rows
from tests.faults.injuries import (
    blocked_at,
    family_of,
    flush_broker,
    frozen,
    kill,
    kill_everything,
    kill_part,
    seconds_to_catch_up,
)
from tests.faults.traffic import Traffic
from tests.proposals import IN_HARTFORD, IN_WORCESTER, row
from tests.system import CLEARBAND, Client, System, eventually

pytestmark = pytest.mark.xdist_group("faults")
STAMFORD = [row("Stamford", (41.0534, -73.5387))]


@pytest.fixture(scope="module")
def system(new_home):
    # Some tests hold a request at a lock until other work has passed it.
    with System(new_home(), CLEARBAND_LOCK_WAIT_SECONDS="100") as running:
        yield running.start()


@pytest.fixture(scope="module")
def cast(system):
    return system.cast()


@pytest.fixture(autouse=True)
def traffic(system, cast, request):
    clients = [Client(system.address, **one.headers) for one in cast]
    with Traffic(system, clients, request.node.name, eases_after=3) as stream:
        stream.wait_for_more()
        yield stream
        stream.wait_for_more()
        seconds_to_catch_up(system)
    stream.assert_nothing_lost_or_doubled()


@pytest.fixture
def neighbours(cast):
    """Two applications that are too close, on a channel that the traffic leaves alone."""
    sound, bay, _ = cast
    hartford, worcester = sound.submit(IN_HARTFORD), bay.submit(IN_WORCESTER)
    assert bay.finding(worcester)["outcome"] == "review"
    yield hartford, worcester
    sound.do(f"{hartford}/withdraw"), bay.do(f"{worcester}/withdraw")


def move(client, path, stations):
    return client.do(f"{path}/amend", stations=stations, version=client.read(path)["version"])


def test_a_checker_killed_in_mid_run(system):
    with blocked_at(system, "licensing_checkrun") as until_held:
        until_held()
        eventually(lambda: system.sql("SELECT FROM licensing_checkstate WHERE lease IS NOT NULL"))
        kill_part(system, "checker")


def test_the_relay_killed_between_claim_and_publish(system, traffic):
    with blocked_at(system, "licensing_checkrequest"):
        eventually(
            lambda: system.sql(
                "SELECT FROM pg_stat_activity WHERE wait_event_type = 'Lock'"
                " AND query ~ 'INSERT INTO licensing_checkrequest'"
            )
        )
        kill_part(system, "relay")
    seconds_to_catch_up(system)
    with frozen(system, "broker"):
        traffic.wait_for_more()
        eventually(lambda: system.sql("SELECT FROM licensing_checkrequest"))
        kill_part(system, "relay")


def test_the_web_server_killed_just_after_a_commit(system):
    web = family_of(system.part("web"))
    with system.connect() as listener:
        listener.execute("LISTEN clearband_events")
        assert list(listener.notifies(timeout=30, stop_after=1))
        kill(web)


def test_everything_killed_at_once_and_served_again(system):
    kill_everything(system)


def test_redis_frozen_flushed_and_killed(system, cast, neighbours, traffic):
    sound, bay, _ = cast
    with frozen(system, "broker"):
        traffic.wait_for_more(8)  # by now the workers have used up the wake-ups that they held
        move(sound, neighbours[0], STAMFORD)
        traffic.wait_for_more()
        assert bay.read(neighbours[1])["checks_current"] is False
    flush_broker(system)
    assert bay.finding(neighbours[1])["outcome"] == "pass"
    kill_part(system, "broker")
    move(sound, neighbours[0], IN_HARTFORD["stations"])
    assert bay.finding(neighbours[1])["outcome"] == "review"


def test_postgresql_killed(system):
    kill([system.part("postgres")])


def test_every_task_and_event_delivered_again(system):
    sender = Celery(broker=f"redis+socket://{system.broker_socket}", set_as_current=False)
    system.sql(
        "UPDATE licensing_event SET awaits_relay = scope <> '{}', awaits_notifier = audience <> '{}' WHERE id"
        " > (SELECT max(id) - 30 FROM licensing_event)"
    )
    with sender:
        for task, queue in [
            ("check_waiting", "checks"),
            ("check_in_bulk", "bulk"),
            ("notify", "notices"),
            ("turn_calendar", "checks"),
        ] * 10:
            sender.send_task(task, queue=queue)


def test_events_committed_out_of_order(system, cast, neighbours, traffic):
    sound, bay, _ = cast
    system.sql(
        "CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_advisory_xact_lock(1)"
        " FROM licensing_auditentry WHERE id = NEW.entry_id AND verb = 'amend' AND trace_id = 'held-back';"
        " RETURN NULL; END $$; CREATE TRIGGER hold AFTER INSERT ON licensing_event FOR EACH ROW EXECUTE"
        " FUNCTION hold()"
    )
    slow = Client(system.address, **sound.headers, **{"X-Request-ID": "held-back"})
    with ThreadPoolExecutor() as pool, system.connect() as gate:
        gate.execute("SELECT pg_advisory_lock(1)")
        moving = pool.submit(move, slow, neighbours[0], STAMFORD)
        eventually(
            lambda: system.sql(
                "SELECT FROM pg_locks WHERE locktype = 'advisory' AND objid = 1 AND NOT granted"
            )
        )
        traffic.wait_for_more(3)
        seconds_to_catch_up(system)  # later events are relayed while the earlier one is still uncommitted
    moving.result()
    assert bay.finding(neighbours[1])["outcome"] == "pass"


def test_a_neighbour_that_moves_during_a_check(system, cast, neighbours):
    sound, bay, _ = cast
    worcester_id = int(neighbours[1].partition("/")[2])
    with system.connect(autocommit=False) as blocker:
        blocker.execute("SELECT FROM licensing_finding WHERE record_id = %s FOR UPDATE", [worcester_id])
        move(sound, neighbours[0], STAMFORD)
        eventually(
            lambda: system.sql(
                "SELECT FROM pg_stat_activity WHERE %s = ANY(pg_blocking_pids(pid))", blocker.info.backend_pid
            )
        )
        move(sound, neighbours[0], [row("Enfield", (41.97, -72.59))])
    assert bay.finding(neighbours[1])["details"]["other_station"] == "Enfield"


def test_two_relays_at_once(system, traffic, tmp_path):
    servers = {"DATABASE_URL": system.database_url, "REDIS_URL": f"unix://{system.broker_socket}"}
    with (tmp_path / "log").open("w") as log:
        second = subprocess.Popen(
            [CLEARBAND, "service", "relay"], env=system.environment | servers, stderr=log
        )
    try:
        eventually(
            lambda: traffic.wait_for_more() or (tmp_path / "log").read_text().count("Relayed") >= 5, 90
        )
    finally:
        second.kill()
        second.wait()
    assert not system.sql(
        "SELECT FROM licensing_checkrun WHERE id > (SELECT max(id) - 50 FROM licensing_checkrun) AND"
        " cardinality(cause_ids) = 0"
    )


def test_a_record_whose_check_always_crashes(system, cast, traffic):
    sound, _, examiner = cast
    [admin] = system.accounts(admin={"staff_role": "administrator"})
    radio = sound.do("equipment", name="Cursed")["id"]
    system.sql(
        "INSERT INTO licensing_stabilityreport (equipment_id, frequency_hz, battery, points, created_at)"
        " VALUES (%s, 1, false, '[[\"x\"]]', now())",
        radio,
    )
    path = sound.submit(
        {
            "market": "MTA022",
            "channels": [29],
            "stations": [row("Denver", DENVER, 930.825, equipment="Cursed")],
        }
    )
    eventually(lambda: sound.read(path)["checks_failed"], 90)
    assert (sound.read(path)["checks_current"], sound.read(path)["check_run"]) == (False, None)
    assert "could not be run" in examiner.post(f"{path}/grant/", json={"check_run": 1}).json()["detail"]
    assert "was set aside" in admin.sign_in("admin").get("/admin/operations/").text
    other = sound.submit(IN_HARTFORD, channels=[26])
    assert sound.findings(other)
    sound.do(f"{other}/withdraw")  # its station is too close to the neighbours of other tests

    with system.connect() as connection:  # a replaced report is still judged, so this one must go
        connection.execute("SET session_replication_role = replica")
        connection.execute("DELETE FROM licensing_stabilityreport WHERE equipment_id = %s", [radio])
    sound.do(f"equipment/{radio}/stability", frequency_mhz="930.825", points=stability_rows())
    admin.post(
        "/admin/operations/",
        data={"record": path.partition("/")[2], "csrfmiddlewaretoken": admin.cookies["csrftoken"]},
    ).raise_for_status()
    assert sound.finding(path, "stability")["outcome"] == "pass"


def test_twenty_examiners_grant_conflicting_applications_at_once(system):
    people = {f"examiner{n}": {"staff_role": "examiner"} for n in range(20)} | {
        f"rival{n}": {"organisation": f"Example Rival {n}"} for n in range(20)
    }
    clients = system.accounts(**people)
    # All different markets, so that only the check can tell them apart; and the channels come in every order.
    paths = [
        rival.submit(
            {
                "market": f"MTA{n + 20:03}",
                "channels": [[30, 31], [31, 30], [30]][n % 3],
                "stations": [row("Site", (39.5, -100 + n / 100), 930.35)],
            }
        )
        for n, rival in enumerate(clients[20:])
    ]
    decisions = [examiner.decision(path) for examiner, path in zip(clients, paths, strict=False)]
    with ThreadPoolExecutor(20) as pool:
        answers = list(
            pool.map(
                lambda examiner, path, body: examiner.post(f"{path}/grant/", json=body),
                clients,
                paths,
                decisions,
            )
        )
    assert sorted(answer.status_code for answer in answers) == [200] + [409] * 19
    assert "deadlock" not in (system.home / "logs" / "postgres.log").read_text()
