"""The parts that a page or PDF is made of. Each has one template, and the API gives the same parts as JSON.

Cells and values are those of `core.values`, plain Python values, or records, which become links.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from django.utils.text import capfirst

from core.attributes import Attribute, attributes, joins
from core.values import Link, aligned, as_json, as_text, is_blank, is_number
from core.workflow import Tone

LONG_FACT = 60


@dataclass(frozen=True)
class Block:
    @property
    def kind(self) -> str:
        return type(self).__name__.lower()

    @property
    def template(self) -> str:
        return f"blocks/{self.kind}.html"

    def json(self) -> dict[str, Any]:
        return {"kind": self.kind} | {each.name: as_json(getattr(self, each.name)) for each in fields(self)}


@dataclass(frozen=True)
class Heading(Block):
    text: str


@dataclass(frozen=True)
class Text(Block):
    """Plain text. Blank lines part paragraphs. `fixed` sets it in a fixed-width face, as for a formula."""

    text: str
    fixed: bool = False


@dataclass(frozen=True)
class Note(Block):
    """Something that the reader must not miss, with an optional list below it."""

    text: str
    tone: Tone = "active"
    items: Sequence[Any] = ()


@dataclass(frozen=True)
class Facts(Block):
    """Pairs of label and value. Empty values are left out."""

    pairs: Sequence[tuple[str, Any]]

    @classmethod
    def of(cls, record: Any, *names: str | Attribute) -> "Facts":
        return cls([(each.title(type(record)), each.value(record)) for each in attributes(names)])

    @property
    def filled(self) -> list[tuple[str, Any, bool]]:
        """Each with whether it needs a whole line."""
        given = [(label, value) for label, value in self.pairs if not is_blank(value)]
        return [(label, value, len(as_text(value)) > LONG_FACT) for label, value in given]


@dataclass(frozen=True)
class Figures(Block):
    """A few headline numbers, each as (label, value, remark)."""

    figures: Sequence[tuple[str, Any, str]]


@dataclass(frozen=True)
class Table(Block):
    """Columns of numbers are right-aligned, and blank ones left out. `empty` is shown if there are no rows."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    total: Sequence[Any] = ()
    empty: str = "None."

    @classmethod
    def of(cls, records: Any, *names: str | Attribute, link: bool = False, empty: str = "None.") -> "Table":
        """A queryset as a table. With `link`, the first column is the record itself."""
        wanted, model = attributes(names), records.model
        lead, paths = [capfirst(model._meta.verbose_name)] if link else [], joins(model, wanted)
        rows = [
            [*([record] if link else []), *(each.value(record) for each in wanted)]
            for record in (records.select_related(*paths) if paths else records)
        ]
        return cls([*lead, *(each.title(model) for each in wanted)], rows, empty=empty)

    @property
    def layout(self) -> dict[str, Any]:
        """Each cell with whether its column holds numbers."""
        rows = [*self.rows, *([[*self.total, *[""] * len(self.columns)][: len(self.columns)]] if self.total else [])]
        columns = [
            [(cell, numeric) for cell in (title, *aligned(cells))]
            for title, *cells in zip(self.columns, *rows, strict=True)
            if not all(map(is_blank, cells))
            for numeric in [any(map(is_number, cells))]
        ]
        head, *body = list(zip(*columns, strict=True)) or [()]
        return {"head": head, "foot": body.pop() if body and self.total else (), "body": body}


@dataclass(frozen=True)
class Buttons(Block):
    """Links that look like buttons. PDFs leave them out."""

    links: Sequence[Link]


@dataclass(frozen=True)
class Trail(Block):
    """The way down to what is shown."""

    steps: Sequence[Any]


@dataclass(frozen=True)
class Custom(Block):
    """For the rare part that no other block can show: a template of its own, which gets `block.context`."""

    path: str
    context: Mapping[str, Any] = field(default_factory=dict)

    @property
    def template(self) -> str:
        return self.path

    def json(self) -> dict[str, Any]:
        return {"kind": self.kind} | as_json(dict(self.context))


Blocks = Iterable[Block]
