"""How a table is declared. One declaration serves the file reader, the templates, the engine and the manual.

A table that has been read is a Polars frame with every declared column, in order, plus `ROW`:

| Kind | Polars type | Blank optional cell |
|---|---|---|
| text, identifier, choice | String | null |
| number | Decimal, of any scale up to 18 | null |
| integer | Int32 | null |
| flag | Boolean | null (`repeated`: false) |
| date, month | Date (a month is its first day) | null |
| timestamp | Datetime in UTC, microseconds | null |

Blanks stay null because some readings tell a blank from a zero.
"""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["text", "identifier", "choice", "number", "integer", "flag", "date", "month", "timestamp"]

ROW = "_row"
"""Int64: the row of the source file, as a spreadsheet numbers it. Null or absent in a table built from records."""


@dataclass(frozen=True)
class Column:
    """`required` means that the column must be present and no cell of it blank."""

    name: str
    kind: Kind
    required: bool = True
    choices: tuple[str, ...] = ()
    about: str = ""


def optional(kind: Kind, *names: str) -> tuple[Column, ...]:
    return tuple(Column(name, kind, required=False) for name in names)


TABLES: dict[str, "Table"] = {}


@dataclass(frozen=True)
class Table:
    """No two rows may share a `key`. A `bulk` table may hold tens of millions of rows, and moves in batches."""

    name: str
    title: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    bulk: bool = False

    def __post_init__(self) -> None:
        if TABLES.setdefault(self.name, self) != self:
            raise ValueError(f"The table {self.name} is declared twice.")

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


HOUR = (
    Column("date", "date", about="The Operating Day."),
    Column("hour_ending", "integer", about="1 to 24, in CPT."),
    Column("repeated", "flag", required=False, about="Y for the second hour ending 2 of the autumn day."),
)
INTERVAL = (*HOUR, Column("interval", "integer", about="The quarter of the hour, 1 to 4."))
HOUR_KEY = ("date", "hour_ending", "repeated")
INTERVAL_KEY = (*HOUR_KEY, "interval")
