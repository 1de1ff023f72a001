"""The rows of a list that a query leaves, and their table on a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.utils.html import format_html
from django.utils.safestring import SafeString

from compliance.figures import counted
from frontend.console.lists.catalogue import LISTS
from frontend.console.lists.cells import as_html
from frontend.console.lists.listing import Chosen, Column, Listing, Related, Sort
from licensing.models import User

MOST_COUNTED = 10_000


class Selection:
    """A slice of it gives keys for the listing's `load`."""

    def __init__(self, listing: Listing, chosen: Chosen, sort: str = "") -> None:
        self.listing, self._matching = listing, listing.matching(chosen)
        self.sort = Sort.parse(sort if Sort.parse(sort).key in listing.orders else listing.default_sort)

    def __getitem__(self, part: slice) -> list[Any]:
        return self.listing.keys(self._matching, self.sort, part.start or 0, part.stop)

    def count(self, most: int = MOST_COUNTED + 1) -> int:
        """Return the number of rows, or `most` if there are more. Counting stops there."""
        return self.listing.count(self._matching, most)


def how_many(count: int, listing: Listing) -> str:
    return (
        f"Over {MOST_COUNTED:,} {listing.noun[1]}" if count > MOST_COUNTED else counted(count, *listing.noun)
    )


@dataclass(frozen=True)
class Line:
    row: Any
    name: str
    cells: str


@dataclass(frozen=True)
class Table:
    listing: Listing
    rows: Sequence[Any]
    without: Sequence[str] = ()

    @cached_property
    def columns(self) -> list[Column]:
        return [
            column for column in self.listing.columns if column.is_listed and column.label not in self.without
        ]

    def lines(self) -> list[Line]:
        """Return each row with its cells as markup. A template takes several times as long to make them."""
        first, *others = self.columns
        openings = [format_html('<td class="{}" data-label="{}">', each.style, each.label) for each in others]
        lines = []
        for row in self.rows:
            name, url = as_html(first.of(row)), self.listing.url_of(row)
            cells = [f'<th scope="row" class="{first.style}"><a href="{url}">{name}</a></th>']
            cells += (
                f"{opening}{as_html(each.of(row))}</td>"
                for opening, each in zip(openings, others, strict=True)
            )
            lines.append(Line(row, name, SafeString("".join(cells))))
        return lines


@dataclass(frozen=True)
class Panel:
    """The first rows of a list, on another page."""

    title: str
    url: str
    count: int
    table: Table

    @classmethod
    def of(cls, related: Related, user: User, size: int) -> "Panel":
        listing = LISTS[related.name](user)
        selection = Selection(listing, related.filters)
        keys = selection[: size + 1]
        count = selection.count() if len(keys) > size else len(keys)
        rows = listing.load(keys[:size]) if keys else []
        return cls(related.title or listing.title, related.url, count, Table(listing, rows, related.without))

    @property
    def total(self) -> str:
        return how_many(self.count, self.table.listing)
