"""The values that pages, PDFs, exports and the API show, and how each kind is written in each of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db.models import Model

from core.workflow import Tone
from protocols.calendar import CPT
from protocols.exact import Exact, cents, dollars, plain, rounded

MOST_ALIGNED_PLACES = 4


@dataclass(frozen=True)
class Money:
    amount: Exact


@dataclass(frozen=True)
class Month:
    first_day: date


@dataclass(frozen=True)
class Badge:
    text: str
    tone: Tone = "neutral"


@dataclass(frozen=True)
class Link:
    """A value that leads to a page. A record needs no `Link`: it is one for those who may see it."""

    value: Any
    href: str


@dataclass(frozen=True)
class Mention:
    """A record under a name that is already known. Only the record's id is read, so it need not be loaded."""

    text: str
    record: Model


@dataclass(frozen=True)
class Code:
    """Text in a fixed-width face: an identifier, a hash or a formula."""

    text: str


def status_of(record: Any) -> Badge:
    state = record.workflow.states[record.status]
    return Badge(state.label, state.tone)


def who_pays(amount: Exact) -> str:
    """The words for the sign of a settlement amount."""
    return "paid by ERCOT" if amount < 0 else "paid to ERCOT" if amount > 0 else "nothing to pay"


def is_blank(value: Any) -> bool:
    return value in (None, "", [], {})


def is_number(value: Any) -> bool:
    if isinstance(value, Link):
        return is_number(value.value)
    return isinstance(value, Money | Decimal | Fraction | int | float) and not isinstance(value, bool)


def as_text(value: Any) -> str:
    """For people."""
    match value:
        case None | "":
            return ""
        case bool():
            return "Yes" if value else "No"
        case Money(amount):
            return dollars(amount)
        case Month(first_day):
            return f"{first_day:%B %Y}"
        case Badge(text) | Code(text) | Mention(text):
            return text
        case Link(inner):
            return as_text(inner)
        case datetime():
            return f"{value.astimezone(CPT):%Y-%m-%d %H:%M} CPT"
        case Decimal() | Fraction() | int():
            digits = plain(value, 6 if isinstance(value, Fraction) else 18)
            return f"{Decimal(digits.rstrip('…')):,f}{'…' if digits.endswith('…') else ''}"
        case float():
            return f"{value:,.3f}".rstrip("0").rstrip(".")
        case list() | tuple():
            return ", ".join(map(as_text, value))
        case dict():
            return "; ".join(f"{key.replace('_', ' ')}: {as_text(each)}" for key, each in value.items())
    return str(value)


def aligned(column: Sequence[Any]) -> Sequence[Any]:
    """A column's measures with the same number of decimals, so that their points line up. Nothing is rounded."""
    numbers = [value for value in column if is_number(value)]
    if not all(isinstance(value, Decimal | Fraction | float) for value in numbers):
        return column
    places = max((len(as_text(value).partition(".")[2]) for value in numbers), default=0)
    if not 0 < places <= MOST_ALIGNED_PLACES:
        return column
    return [f"{Decimal(as_text(each).replace(',', '')):,.{places}f}" if is_number(each) else each for each in column]


def as_cell(value: Any) -> Any:
    """For a spreadsheet: numbers and dates stay what they are."""
    match value:
        case Money(amount):
            return cents(amount)
        case Month(first_day):
            return f"{first_day:%Y-%m}"
        case Link(inner):
            return as_cell(inner)
        case Fraction():
            return rounded(value, 9)
        case float():
            return Decimal(repr(value))
        case None | bool() | Decimal() | int() | date():
            return value
    return as_text(value)


def as_json(value: Any) -> Any:
    """For programs. Exact numbers are strings, so that no reader makes floats of them."""
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    if isinstance(value, dict):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, Model):
        return str(value)
    cell = as_cell(value)
    if isinstance(cell, date):
        return (cell.astimezone(CPT) if isinstance(cell, datetime) else cell).isoformat()
    return f"{cell:f}" if isinstance(cell, Decimal) else cell
