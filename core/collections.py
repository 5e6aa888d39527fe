"""A collection declares how one kind of record is shown. Its list, record page, forms and API all follow from that."""

import re
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import IO, Any, TypeVar

from django.db.models import Model, Q, QuerySet
from django.utils.text import capfirst

from core.access import PUBLIC, SIGNED_IN, Viewer, Who
from core.actions import Action
from core.attributes import Attribute, attributes, joins
from core.blocks import Block, Blocks, Table
from core.documents import Paper
from core.models.files import StoredFile

MENUS = ("Work", "RMR", "MRA", "Agreements", "Settlement", "Costs", "Market", "Administration")
BRIEF_COLUMNS = 4

COLLECTIONS: dict[type[Model], "Collection"] = {}
PAGES: dict[str, "View"] = {}


@dataclass(frozen=True)
class Download:
    name: str
    content: bytes | Path | IO[bytes] | StoredFile


@dataclass(frozen=True)
class Ask:
    """What a view is asked: by whom, about which record, and with which of its form's values."""

    user: Viewer
    record: Any = None
    values: Mapping[str, Any] = field(default_factory=dict)


ViewFunction = Callable[[Ask], Download | Blocks]
PanelFunction = Callable[[Any, Viewer], Blocks | None]
V = TypeVar("V", bound=ViewFunction)
F = TypeVar("F", bound=PanelFunction)


@dataclass(frozen=True)
class View:
    """A read-only page or download, in the browser and the API. A path with a dot, like "amounts.csv", is a download.

    `form` takes the query string. Below a record, `who` defaults to the record's insiders, and the view is absent
    unless `when(record)`. A view that is not `listed` is reached only by links.
    """

    path: str
    title: str
    function: ViewFunction
    who: Who | None = None
    form: Any = None
    when: Callable[[Any], object] | None = None
    listed: bool = True
    menu: str = ""
    about: str = ""

    @property
    def route(self) -> str:
        return self.path if "." in self.path else f"{self.path}/"

    def open_to(self, user: Viewer, record: Any = None) -> bool:
        if record is None:
            return (self.who or SIGNED_IN).could(user)
        return (self.who or record.inside()).allows(user, record) and (self.when is None or bool(self.when(record)))


def page(path: str, title: str, **options: Any) -> Callable[[V], V]:
    """Declare a view that stands alone, at /PATH/ and /api/v1/PATH/. It takes the options of `View`."""

    def declare(function: V) -> V:
        PAGES[path] = View(path, title, function, **options)
        return function

    return declare


@dataclass(frozen=True)
class Panel:
    """A titled part of a record page. Orders below 0 stand above the record's details, others below."""

    title: str
    function: PanelFunction
    who: Who | None
    order: int


@dataclass(eq=False)
class Collection:
    """Every reader of a record sees its `columns`, `search` and `filters`. Only its insiders see the `fields`.

    `data` are further fields for the API alone, such as rows that the page shows in a panel. `open_data` are such
    fields for every reader.

    The list's first column is the record's name, so `columns` need not repeat it; `key` gives the API fields that the
    name stands for. `related` lists further foreign keys that `__str__` or a property reads, and `prefetch`
    to-many relations. A list opens in `order`, if that is not the model's own, and `complete` loads what else its rows
    show. `parent` is the foreign key to the record that this one belongs to. With `public`, visitors may open the
    pages, and see what `readers` allows them. `listed_for` says whose menu holds it. `edit` is the action that the
    API's PATCH takes.
    """

    model: Any
    slug: str
    menu: str = ""
    about: str = ""
    empty: str = "Nothing here yet."
    key: Sequence[str | Attribute] = ()
    columns: Sequence[str | Attribute] = ()
    fields: Sequence[str | Attribute] = ()
    data: Sequence[str | Attribute] = ()
    open_data: Sequence[str | Attribute] = ()
    search: Sequence[str] = ()
    filters: Sequence[str | Attribute] = ()
    related: Sequence[str] = ()
    prefetch: Sequence[str] = ()
    order: Sequence[Any] = ()
    complete: Callable[[Sequence[Any]], None] = lambda records: None
    parent: str = ""
    create: Action | None = None
    actions: list[Action] = field(default_factory=list)
    papers: list[Paper] = field(default_factory=list)
    public: bool = False
    listed_for: Who = PUBLIC
    panels: list[Panel] = field(default_factory=list, init=False)
    views: list[View] = field(default_factory=list, init=False)
    list_views: list[View] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        COLLECTIONS[self.model] = self

    def panel(self, title: str, *, who: Who | None = None, order: int = 0) -> Callable[[F], F]:
        """Add a part to the record page, for insiders unless `who` is given. One without blocks is left out."""

        def declare(function: F) -> F:
            self.panels.append(Panel(title, function, who, order))
            return function

        return declare

    def view(self, path: str, title: str, **options: Any) -> Callable[[V], V]:
        """Add a `View` below each record."""
        return self._adding(self.views, path, title, options)

    def list_view(self, path: str, title: str, **options: Any) -> Callable[[V], V]:
        """Add a `View` beside the list, such as a template to download."""
        return self._adding(self.list_views, path, title, options)

    @staticmethod
    def _adding(views: list[View], path: str, title: str, options: Mapping[str, Any]) -> Callable[[V], V]:
        def declare(function: V) -> V:
            views.append(View(path, title, function, **options))
            return function

        return declare

    @property
    def singular(self) -> str:
        return capfirst(self.model._meta.verbose_name)

    @property
    def title(self) -> str:
        return capfirst(self.model._meta.verbose_name_plural)

    @property
    def href(self) -> str:
        return f"/{self.slug}/"

    @property
    def edit(self) -> Action | None:
        return next((action for action in self.actions if action.name == "edit"), None)

    @cached_property
    def shown_columns(self) -> list[Attribute]:
        named = attributes(self.columns)
        lacks_status = self.model.workflow.states and all(each.name != "status" for each in named)
        return [*named, Attribute("status")] if lacks_status else named

    @cached_property
    def open_attributes(self) -> list[Attribute]:
        return [*attributes(self.key), *self.shown_columns]

    @cached_property
    def all_attributes(self) -> list[Attribute]:
        return list({each.name: each for each in [*self.open_attributes, *attributes(self.fields)]}.values())

    def records(self, user: Viewer) -> QuerySet[Any]:
        found = self.model.objects.visible_to(user).prefetch_related(*self.prefetch)
        paths = [*joins(self.model, self.all_attributes), *self.related]
        found = found.select_related(*paths) if paths else found
        return found if found.ordered else found.order_by("-pk")

    def matching(self, records: QuerySet[Any], words: str) -> QuerySet[Any]:
        """The records in which every word occurs in some `search` field."""
        for word in re.findall(r"[^\s\x00]+", words)[:8]:
            found = Q(*((f"{name}__icontains", word) for name in self.search), _connector=Q.OR)
            records = records.filter(pk__in=self.model._base_manager.filter(found)) if self.search else records.none()
        return records

    def brief_table(self, records: Sequence[Any], without: Container[str] = ()) -> Table:
        """Some records with the list's first columns and their status, for another page to show."""
        wanted = [each for each in self.shown_columns if each.name not in without]
        shown = [each for n, each in enumerate(wanted) if n < BRIEF_COLUMNS or each.name == "status"]
        return Table(
            [self.singular, *(each.title(self.model) for each in shown)],
            [[record, *(each.value(record) for each in shown)] for record in records],
        )

    def listed(self, user: Viewer) -> bool:
        return (self.public or SIGNED_IN.could(user)) and (self.model.readers & self.listed_for).could(user)

    def filled_panels(self, record: Any, user: Viewer, insider: bool) -> list[tuple[Panel, list[Block]]]:
        return [
            (panel, blocks)
            for panel in sorted(self.panels, key=lambda panel: panel.order)
            if (panel.who.allows(user, record) if panel.who else insider)
            if (blocks := list(panel.function(record, user) or []))
        ]


def href(record: Model, below: str = "") -> str:
    """The address of a record's page, or of a view or action `below` it."""
    return f"{COLLECTIONS[type(record)].href}{record.pk}/{below}"


def with_names(records: QuerySet[Any]) -> QuerySet[Any]:
    """The records with what their names read, so that a list of choices costs one query."""
    collection = COLLECTIONS.get(records.model)
    paths = [*joins(records.model, attributes(collection.key)), *collection.related] if collection else []
    return records.select_related(*paths) if paths else records
