"""Reads the console as an administrator does."""

import csv
import io
import re
from html import unescape


def exported(browser, name, **query):
    answer = browser.get(f"/admin/{name}/export.csv", query)
    assert answer.status_code == 200, (name, query)
    return list(csv.DictReader(io.StringIO(answer.getvalue().decode("utf-8-sig"))))


def column(browser, name, label, **query):
    return [row[label] for row in exported(browser, name, **query)]


def links_in(page, start="/admin/"):
    return {unescape(url) for url in re.findall(r'href="([^"]+)"', page) if url.startswith(start)}


def rows_in(page):
    """The address of each row's own page."""
    return re.findall(r'<th scope="row"[^>]*><a href="([^"]+)"', page)
