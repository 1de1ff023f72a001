from tests.frontend.world import browser_of


def test_a_calendar_with_no_dates_has_the_component_that_rfc_5545_requires(registry):
    registry.sound.memberships.update(calendar_key="invented")
    lines = browser_of(None).get("/calendar.ics?key=invented").text.split("\r\n")
    zone = lines[lines.index("BEGIN:VTIMEZONE") + 1 : lines.index("END:VTIMEZONE")]
    # §3.6.5: a TZID, and an observance with a local start and both offsets.
    assert (zone[:2], zone[-1]) == (["TZID:UTC", "BEGIN:STANDARD"], "END:STANDARD")
    assert set(zone[2:-1]) == {"DTSTART:19700101T000000", "TZOFFSETFROM:+0000", "TZOFFSETTO:+0000"}
    assert "BEGIN:VEVENT" not in lines
