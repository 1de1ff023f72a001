"""A registry in which 0.2.0 let unlawful sites into service, brought up to today's rules.

In the dump, each organisation has used one kind of gap, and Example Honest none. It has no open finding.
"""

from collections import Counter
from pathlib import Path

from tests.data import invented_county_file
from tests.system import System, eventually, main_job

DUMP = Path(__file__).parents[1] / "fixtures" / "0.2.0-trust.dump"
OPENED = {
    ("Tall", "power", "review"): "It went into service under waiver 3",
    ("Huge", "power", "review"): "which allows up to 2,000 W ERP under §24.132(d)",
    ("Wider", "bandwidth", "review"): "which allows an emission up to 48 kHz wide",
    ("Far outside", "area", "review"): "which allows up to 3.1 km outside",
    ("Edge", "power", "review"): "its border distance is 500 km, and was 5 km",
    ("Again", "power", "review"): "its HAAT is 100 m, and was 305 m",
    ("Van", "power", "review"): "is listed as a mobile",
    ("Van", "separation", "review"): "is listed as a mobile",
    ("Summit", "power", "fail"): "The declared HAAT of 30 m is not used",
    ("Summit", "international", "review"): "the HAAT was 30 m",
    ("Sector 0", "power", "review"): "add up",
    ("Sector 1", "power", "review"): "add up",
    ("Emptied", "mask", "review"): "Radio failed at this site",
    ("Faint", "mask", "review"): "taken at 0.001 W",
}
NOTICES = """
    SELECT username, body FROM licensing_notification JOIN licensing_user ON user_id = licensing_user.id
    WHERE subject ^@ 'Under upgraded rules' AND staff_role = '' AND NOT username ^@ '_'
"""
CASES = """
    SELECT name, kind FROM licensing_case JOIN licensing_record record ON record.id = licence_id
    JOIN licensing_organisation holder ON holder.id = holder_id WHERE closed_at IS NULL
"""


def test_what_0_2_0_let_in_comes_before_an_examiner_and_the_main_job_runs(tmp_path):
    with System(tmp_path) as system:
        with system.database():
            system.run("restore", DUMP)
            system.sql("UPDATE licensing_licence SET expires_on = '2099-01-01'")
            system.start()
        sound, bay, examiner = system.accounts(
            _sound={"organisation": "Example Sound"},
            _bay={"organisation": "Example Bay"},
            _examiner={"staff_role": "examiner"},
        )
        [imported] = examiner.read("licences/?call_sign=KNKV001")["results"]
        [waiver] = examiner.read(f"licences/{imported['id']}/waivers")["results"]
        assert waiver["needs_confirmation"]
        examiner.do(f"licences/{imported['id']}/cancel", reason="To clear the channel.")

        opened = {
            (finding["station"], finding["check"], finding["outcome"]): finding["message"]
            for licence in examiner.read("licences")["results"]
            if licence["id"] != imported["id"]
            for finding in examiner.findings(f"licences/{licence['id']}")
            if finding["standing"] == "open"
        }
        assert opened.keys() == OPENED.keys()
        assert {key: opened[key] for key, words in OPENED.items() if words not in opened[key]} == {}

        [huge] = (one for one in examiner.read("licences")["results"] if one["market"] == "MTA034")
        [holder] = system.accounts(_holder={"organisation": "Example Waivers"})
        asked = holder.do(f"licences/{huge['id']}/waivers", check="power", justification="Floods.")
        page = examiner.sign_in("_examiner").get(f"/waivers/{asked['id']}/do/grant-waiver/").text
        excused = page.partition("What it would excuse")[2].partition("What this would do")[0]
        assert ("up to 50,000 W ERP under §24.132(c) and (d)" in page, "Huge" in excused) == (True, True)

        licences = {"Waivers": 4, "Figures": 3, "Mast": 1, "Evidence": 1}
        eventually(lambda: not system.backlog() and ("Example Late", "build_out") in system.sql(CASES))
        cases = Counter(system.sql(CASES))
        assert {name: cases[f"Example {name}", "findings"] for name in licences} == licences
        eventually(lambda: Counter(system.sql(CASES))["Example Late", "build_out"] == 2)
        statuses = system.sql("SELECT status, origin_id FROM licensing_agreement ORDER BY id")
        assert statuses == [("in_force", None), ("ended", 1), ("in_force", 1)]

        system.run("migrate")
        (tmp_path / "counties.txt").write_bytes(invented_county_file())
        system.run("load-markets", tmp_path / "counties.txt")
        main_job(sound, bay, examiner, lambda: system.run("verify"))

        notices = system.sql(NOTICES)
        assert Counter(name.title() for name, _ in notices) == licences
        told = " ".join(body for _, body in notices)
        assert [words for words in OPENED.values() if words not in told] == []
