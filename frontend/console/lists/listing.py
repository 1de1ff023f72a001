"""What a list declares: its rows, columns, filters, related lists and actions.

Django's own change list is not used for records. It takes any column in the query string as a filter,
which would tell of private text, and it counts every row.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, ClassVar

from django import forms
from django.db.models import F, Model, Q, QuerySet

from frontend.console.lists.cells import Cell, list_url
from frontend.core.forms import Form
from licensing.core.errors import NotFound
from licensing.models import User

Chosen = Mapping[str, Any]
"""The values of the filters that were given, by name. The search is `q`."""


@dataclass(frozen=True)
class Column:
    label: str
    value: str | Callable[[Any], Any]
    """A row's attribute, or a function of the row."""
    sort: str = ""
    """Its key in the listing's `orders`, if the list can be sorted by it."""
    style: str = ""
    is_listed: bool = True
    """If not, it is only on the row's page and in the export."""

    def of(self, row: Any) -> Any:
        return attrgetter(self.value)(row) if isinstance(self.value, str) else self.value(row)


@dataclass(frozen=True)
class Filter:
    field: forms.Field
    select: str | Callable[[User, Any], Q] = ""
    """A lookup, or a function of the reader and the value. Blank if the listing reads it itself."""
    is_shown: bool = True
    """If not, it is shown only once a link has given it a value."""


@dataclass(frozen=True)
class Related:
    """The rows of another list that belong to a row."""

    name: str
    filters: Mapping[str, object]
    title: str = ""
    without: Sequence[str] = ()
    """The labels of columns that would say the same in every row."""

    @property
    def url(self) -> str:
        return list_url(self.name, **self.filters)


@dataclass(frozen=True)
class BulkAction:
    """A workflow function that is done to each of the chosen rows, once the person has confirmed it."""

    label: str
    consequence: str
    perform: Callable[[Any, Chosen, User], object]
    """Takes the row, the values of `form`, and the actor."""
    applies: Callable[[Any, User], bool]
    form: type[Form] = Form
    is_grave: bool = False


@dataclass(frozen=True)
class Sort:
    key: str
    is_descending: bool

    @classmethod
    def parse(cls, text: str) -> "Sort":
        return cls(text.removeprefix("-"), text.startswith("-"))


class Listing:
    """One kind of row, as one reader may see it. Every row comes from `visible`."""

    name: ClassVar[str]
    """Its address under /admin/."""
    title: ClassVar[str]
    noun: ClassVar[tuple[str, str]]
    model: ClassVar[type[Model]]
    about: ClassVar[str] = ""
    search_hint: ClassVar[str]
    default_sort: ClassVar[str]
    row_address: ClassVar[str] = "(?P<row_id>[0-9]{1,18})"
    columns: Sequence[Column]
    """The first links to the row's page."""
    filters: Mapping[str, Filter]
    orders: Mapping[str, Any]
    """A field's path or an expression, by the key that `sort` takes."""

    def __init__(self, user: User) -> None:
        self.user = user

    def actions(self) -> Mapping[str, BulkAction]:
        """Return the actions that the reader is offered, by name."""
        return {}

    def visible(self) -> QuerySet[Any]:
        raise NotImplementedError

    def search(self, text: str) -> Q:
        raise NotImplementedError

    def matching(self, chosen: Chosen) -> Any:
        """Return the rows that the search and the filters leave, for `keys` and `count`."""
        return self.visible().filter(
            self.conditions(chosen), self.search(chosen["q"]) if "q" in chosen else Q()
        )

    def conditions(self, chosen: Chosen) -> Q:
        conditions = Q()
        for name in chosen.keys() & self.filters.keys():
            if select := self.filters[name].select:
                conditions &= (
                    select(self.user, chosen[name]) if callable(select) else Q((select, chosen[name]))
                )
        return conditions

    def keys(self, matching: Any, sort: Sort, start: int, stop: int) -> list[Any]:
        """Return what `load` needs for part of the list. Bare ids sort faster than whole rows."""
        order = self.orders[sort.key]
        order = F(order) if isinstance(order, str) else order
        if sort.is_descending:
            is_id = order == F("pk")  # its index cannot give nulls last
            ordered = (
                matching.order_by("-pk") if is_id else matching.order_by(order.desc(nulls_last=True), "-pk")
            )
        else:
            ordered = matching.order_by(order, "pk")
        return list(ordered.values_list("pk", flat=True)[start:stop])

    def count(self, matching: Any, most: int) -> int:
        return matching.order_by().values("pk")[:most].count()

    def load(self, keys: Sequence[Any]) -> Sequence[Any]:
        """Return the rows in the order of their keys, with all that the columns read."""
        by_id = {row.pk: row for row in self.with_columns(self.visible()).filter(pk__in=keys)}
        return [by_id[key] for key in keys if key in by_id]

    def with_columns(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        return rows

    def find(self, **ids: int) -> Any:
        """Return the row whose address has these ids."""
        return self.only_one(self.load([ids["row_id"]]))

    def only_one(self, rows: Sequence[Any]) -> Any:
        if not rows:
            raise NotFound(f"There is no such {self.noun[0]}.")
        return rows[0]

    def url_of(self, row: Any) -> str:
        return f"/admin/{self.name}/{row.pk}/"

    def heading(self, row: Any) -> str:
        return f"{self.noun[0]} {row.pk}"

    def more_facts(self, row: Any) -> Mapping[str, Any]:
        """Return what only the row's page shows, by label. Blank values are left out."""
        return {}

    def links(self, row: Any) -> Sequence[Cell]:
        """Return the row's pages in the portal."""
        return ()

    def related(self, row: Any) -> Sequence[Related]:
        return ()
