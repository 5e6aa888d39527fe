"""A traced quantity as blocks: its section, formula, values and inputs, with links down to the intervals."""

import re
from fractions import Fraction
from typing import Any

from django import forms

from core.blocks import Blocks, Figures, Heading, Table, Text, Trail
from core.forms.base import Form
from core.values import Code, Link, Money, who_pays
from protocols.exact import cents
from protocols.formula import Quantity, show, symbol
from protocols.refusals import Problem, Refused
from protocols.tables import TABLES

SIGNS = {" ** 2": "²", " ** 3": "³", " * ": " × ", " >= ": " ≥ ", " <= ": " ≤ "}
WORDS = {"sum([])": "0", "not_below_zero(": "max(0, "}
LONGEST_INLINE = 60


class WorkingForm(Form):
    """The query of a view that shows an `explanation`."""

    path = forms.RegexField(
        r"\A\d{1,6}(\.\d{1,6})*\Z",
        required=False,
        widget=forms.HiddenInput,
        help_text="The way down to an input: 2.0 is the first input of the third input.",
    )


def value_of(quantity: Quantity) -> Any:
    """Dollars show as money only where that hides no digit."""
    value = quantity.value
    if isinstance(value, Fraction):
        return Money(value) if symbol(quantity.name).unit == "$" and cents(value) == value else value
    return value if isinstance(value, bool) else show(value)


def _unit(quantity: Quantity) -> str:
    return "" if isinstance(value_of(quantity), Money) else symbol(quantity.name).unit


def _typeset(text: str) -> str:
    for written, shown in (SIGNS | WORDS).items():
        text = text.replace(written, shown)
    return text


def _source(quantity: Quantity) -> str:
    """A source that begins with a table's name gets its title. The name stays, to find the cell in a case."""
    table = TABLES.get(re.split("[,:]", quantity.source)[0])
    return f"{table.title} ({quantity.source})" if table else quantity.source


def _origin(part: Quantity) -> Any:
    """Where an input comes from. Short arithmetic is given in place."""
    if not (declared := part.formula):
        return _source(part)
    if declared.variant != "sum" and "\n" not in declared.text:
        arithmetic = _typeset(part.filled.partition(" = ")[2])
        if len(arithmetic) <= LONGEST_INLINE:
            return Code(arithmetic)
    return part.source or f"Worked out under {declared.section}"


def explanation(root: Quantity, path: str = "", address: str = "") -> Blocks:
    """The quantity that `path` leads to. With an `address` that has a query string, each input links a level down."""
    steps, trail = path.split(".") if path else [], [root]
    for step in steps:
        parts = list(trail[-1].parts())
        if int(step) >= len(parts):
            raise Refused(Problem("This amount has no such input.", "path"))
        trail.append(parts[int(step)])

    def link(value: Any, below: list[str]) -> Any:
        return Link(value, f"{address}&path={'.'.join(below)}") if address else value

    quantity, meaning = trail[-1], symbol(trail[-1].name)
    if steps:
        yield Trail([*(link(symbol(each.name).title, steps[:n]) for n, each in enumerate(trail[:-1])), meaning.title])
    payer = who_pays(quantity.value) if quantity.name.endswith("AMT") and not steps else ""
    remark = " · ".join(filter(None, [_unit(quantity), payer, quantity.name, quantity.where, _source(quantity)]))
    yield Figures([(meaning.title, value_of(quantity), remark)])
    if not (declared := quantity.formula):
        return
    if declared.variant != "sum":
        yield Heading(f"The formula: Protocols {declared.section}{f', {declared.variant}' if declared.variant else ''}")
        yield Text(_typeset(declared.text), fixed=True)
    yield Heading("With its values")
    yield Text(_typeset(quantity.filled), fixed=True)
    yield Heading("Its inputs")
    rows = []
    for index, part in enumerate(quantity.parts()):
        title = symbol(part.name).title
        name = link(title, [*steps, str(index)]) if part.formula else title
        rows.append([name, Code(part.name), part.where, value_of(part), _unit(part), _origin(part)])
    yield Table(["Input", "Symbol", "For", "Value", "Unit", "From"], rows)
