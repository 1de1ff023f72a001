"""CONTRIBUTING's rule, added to a copy of `compliance` alone, works throughout a running system."""

import re
import shutil
from pathlib import Path

from tests.data import HARTFORD
from tests.proposals import IN_HARTFORD, row
from tests.system import System

CHECKOUT = Path(__file__).parents[2]


def test_one_package_and_one_line_add_a_check(tmp_path, new_home):
    copy = shutil.copytree(CHECKOUT / "compliance", tmp_path / "source" / "compliance")
    files = re.findall(
        r"^`(height/\w+\.py)`.*?```python\n(.*?)```", (CHECKOUT / "CONTRIBUTING.md").read_text(), re.S | re.M
    )
    (copy / "rules" / "height").mkdir()
    for name, source in files:
        (copy / "rules" / name).write_text(source)
    rulebook = copy / "rulebook.py"
    rulebook.write_text(rulebook.read_text().replace("PACKAGES = (\n", 'PACKAGES = (\n    "height",\n'))

    def mast(metres):
        return [row("Tall", HARTFORD, antenna_height_m=metres), row("A", HARTFORD), row("B", HARTFORD)]

    with System(new_home(), PYTHONPATH=str(copy.parent)) as system:
        applicant, _, examiner = system.start().cast()
        path = applicant.submit(IN_HARTFORD, stations=mast(200))
        assert applicant.finding(path, "height")["remedy"] == "Lower it to 150.0 m."
        page = examiner.sign_in("examiner").get(f"/{path}/").text
        assert ("Antenna height" in page, page.count("2 stations: No antenna height is given")) == (True, 1)

        asked = applicant.do(
            f"{path}/waivers", check="height", station="Tall", substitute_limit=300, justification="Hills."
        )
        assert (
            "with a limit of 300 m"
            in examiner.do(f"waivers/{asked['id']}/grant", reason="Agreed.")["description"]
        )
        for metres, standing in ((210, "open"), (190, "waived")):
            applicant.do(f"{path}/amend", version=applicant.read(path)["version"], stations=mast(metres))
            assert [
                one["standing"]
                for one in applicant.findings(path)
                if (one["check"], one["station"]) == ("height", "Tall")
            ] == [standing]
        licence = examiner.grant(path)
        assert examiner.get(f"/records/{licence.partition('/')[2]}/exhibit.pdf").status_code == 200
        system.run("verify")
