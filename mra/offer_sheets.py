"""The Excel offer sheet of one RFP (3.14.4.1(15)): written for the QSE, and read back as the offer form's values."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import polars as pl
from django.db import models
from django.utils.text import capfirst

from core.files import Received, scan, scratch
from core.forms.tables import rows_of
from core.models.fields import trimmed
from core.values import as_json
from formats.dates import NUMERIC_DATE
from formats.exports import form_workbook
from formats.options import AS_WRITTEN, Options
from formats.reading import read_table
from mra.models.offers import Offer
from mra.models.rfps import Rfp
from protocols.calendar import months
from protocols.mra.contracted_hours import WEEKDAYS, parse_days, parse_hours_ending
from protocols.procurement.offer_tables import OFFER_CAPITAL, OFFER_ITEMS, OFFER_MONTHS, OFFER_SITES
from protocols.refusals import Problem, Refused, refuse_if_any
from protocols.tables import ROW, Column, Kind, Table

SHEETS = {"Offer": OFFER_ITEMS, "Months": OFFER_MONTHS, "Sites": OFFER_SITES, "Capital": OFFER_CAPITAL}
LISTS = {"months": "Months", "capital_items": "Capital"}
"""The form's lists of rows, and the sheet of each."""
_KINDS: dict[type, tuple[Kind, str]] = {
    models.BooleanField: ("flag", "Y or N."),
    models.DateField: ("date", "A date, such as 2027-05-20."),
    models.DecimalField: ("number", "A number."),
    models.ForeignKey: ("text", "Give its Resource code."),
}


def _column(name: str) -> Column:
    field: Any = Offer._meta.get_field(name)
    kind, how = next((each for model, each in _KINDS.items() if isinstance(field, model)), ("text", ""))
    if choices := tuple(value for value, _ in field.choices or ()):
        kind, how = "choice", f"One of {', '.join(choices)}."
    how = "Y, to attest to it. Needed to submit." if name in Offer.ATTESTATIONS else how
    about = " ".join(filter(None, [f"{capfirst(field.verbose_name)}.", field.help_text, how]))
    return Column(name, kind, False, choices, about)


STATED = Table("offer_terms", "Offer terms", (Column("rfp", "text"), *map(_column, Offer.STATED)), key=("rfp",))
"""The sheet "Offer" turned on its side, so that each item is read by its own kind."""


def _ranges(numbers: set[int], name: Any) -> str:
    firsts, lasts = (sorted(n for n in numbers if n + step not in numbers) for step in (-1, 1))
    return ",".join(name(a) if a == b else f"{name(a)}-{name(b)}" for a, b in zip(firsts, lasts, strict=True))


def needed_months(rfp: Rfp) -> list[dict[str, Any]]:
    """Each month of the need, with hours and days that span all of it."""
    needs, rows = list(rfp.needs.all()), []
    for month in months(rfp.start_date, rfp.stop_date):
        if current := [need for need in needs if need.month <= month <= need.through]:
            endings = _ranges({hour for need in current for hour in parse_hours_ending(need.hours_ending)}, str)
            days = _ranges({day for need in current for day in parse_days(need.days)}, lambda n: WEEKDAYS[n].title())
            rows.append({"month": month, "hours_ending": endings, "days": days})
    return rows


def _questions(rfp: Rfp) -> dict[str, str]:
    return {f"question_{number}": question for number, question in enumerate(rfp.asked, 1)}


def _terms_of(offer: Offer) -> dict[str, Any]:
    """Each item as text, which is how the sheet's column of values is formatted."""
    stated = {name: getattr(offer, name) for name in Offer.STATED}
    stated["colocated_with"] = offer.colocated_with and offer.colocated_with.code
    stated |= {item: offer.answers.get(question) for item, question in _questions(offer.rfp).items()}
    flags = {name: "Y" if value else "N" for name, value in stated.items() if isinstance(value, bool)}
    return as_json({name: trimmed(value) for name, value in stated.items()}) | flags


def _tables_of(offer: Offer) -> dict[str, list[dict[str, Any]]]:
    numbers = ("cost", "life_years", "salvage_value")
    return {
        "Months": [*offer.months.values(*OFFER_MONTHS.names)],
        "Sites": rows_of(scan(offer.site_file_id).collect()) if offer.site_file_id else [],
        "Capital": [item | {n: Decimal(item[n]) for n in numbers if item.get(n)} for item in offer.capital_items],
    }


def offer_sheet(rfp: Rfp, offer: Offer | None = None) -> bytes:
    """Blank but for the RFP's months and questions, or else filled in with an offer."""
    terms, tables = (_terms_of(offer), _tables_of(offer)) if offer else ({}, {"Months": needed_months(rfp)})
    meanings = {column.name: column.about for column in STATED.columns[1:]} | _questions(rfp)
    tables["Offer"] = [
        {"item": "rfp", "value": rfp.number, "meaning": f"{rfp.title}. Leave this as it is."},
        *({"item": item, "value": terms.get(item), "meaning": meaning} for item, meaning in meanings.items()),
    ]

    def cells(table: Table, row: dict[str, Any]) -> list[Any]:
        return [f"{row[n]:%Y-%m}" if n == "month" and row[n] else row.get(n) for n in table.names]

    return form_workbook(
        {title: (table, [cells(table, row) for row in tables.get(title, [])]) for title, table in SHEETS.items()}
    )


@dataclass
class FilledSheet:
    """The offer form's `values`, the sites and the reader's notes. `rows` says where each of the values stood."""

    values: dict[str, Any]
    sites: pl.DataFrame
    notes: list[str]
    rows: dict[str, Any]

    def placed(self, name: str, message: str) -> str:
        """One of the form's errors, with its place in the workbook."""
        if name in LISTS and (found := re.match(r"Row (\d+)", message)):
            return f"Sheet {LISTS[name]}, row {self.rows[name][int(found[1]) - 1]}{message[found.end() :]}"
        row = f"row {self.rows[name]}, " if name in self.rows else ""
        return f"Sheet Offer, {row}{name}: {message}"


def read_offer_sheet(rfp: Rfp, received: Received, options: Options = AS_WRITTEN) -> FilledSheet:
    """The problems of all the sheets are reported together."""
    if not received.name.lower().endswith((".xlsx", ".xlsm", ".xls")):
        raise Refused(f"{received.name} is not an Excel workbook. Fill in the offer sheet from the RFP's page.")
    values: dict[str, Any] = {}
    read, problems, notes = {}, [], []
    for title, table in SHEETS.items():
        try:
            reading = read_table(table, received.path, replace(options, sheet=title), name=received.name)
            read[title], more = reading.frame(), list[str]()
            if table is OFFER_ITEMS:
                values, more = _stated(rfp, read[title], options)
            notes += [f"Sheet {title}: {note}" for note in reading.notes + more]
        except Refused as refusal:
            problems += [replace(problem, table=f"Sheet {title}") for problem in refusal.problems]
            if problems[-1].row is None and not read:
                break
    refuse_if_any(problems)
    priced = pl.any_horizontal(pl.col("capacity_mw", "standby_price", "capex").is_not_null())
    read["Months"] = read["Months"].filter(priced)
    rows: dict[str, Any] = {_item(row): row[ROW] for row in read["Offer"].iter_rows(named=True)}
    for name, title in LISTS.items():
        values[name], rows[name] = rows_of(read[title].drop(ROW)), read[title][ROW].to_list()
    return FilledSheet(values, read["Sites"], notes, rows)


def _item(row: dict[str, Any]) -> str:
    return re.sub(r"[\s-]+", "_", row["item"].lower())


def _item_problems(rfp: Rfp, items: dict[str, dict[str, Any]]) -> Iterator[Problem]:
    questions = _questions(rfp)
    if (number := items.get("rfp", {}).get("value")) != rfp.number:
        yield Problem(f"This sheet is for {number or 'no RFP'}. Download the one for {rfp.number}.")
        return
    for item, row in items.items():
        if item not in (*STATED.names, *questions):
            yield Problem(f"“{item}” is no item of this RFP's sheet.", row=row[ROW], column="item")
        elif item in questions and " ".join((row["meaning"] or questions[item]).split()) != questions[item]:
            yield Problem("An amendment has changed this question. Download the sheet again.", row=row[ROW])


def _doubtful_dates(items: dict[str, dict[str, Any]]) -> Iterator[Problem]:
    """A table's other dates show whether the day comes first. An item stands alone, and binds the QSE."""
    for row in (items[column.name] for column in STATED.columns if column.kind == "date" and column.name in items):
        found = re.match(NUMERIC_DATE, row["value"] or "")
        if found and int(found[1]) != int(found[2]) and max(int(found[1]), int(found[2])) <= 12:
            message = f"In “{row['value']}”, the day or the month may come first. Write it as YYYY-MM-DD, or say which."
            yield Problem(message, "date_order", row=row[ROW], column="value")


def _stated(rfp: Rfp, listed: pl.DataFrame, options: Options) -> tuple[dict[str, Any], list[str]]:
    items = {_item(row): row for row in listed.iter_rows(named=True)}
    again = [row for row in listed.iter_rows(named=True) if items[_item(row)][ROW] != row[ROW]]
    refuse_if_any(Problem(f"“{row['item']}” is listed twice.", row=row[ROW], column="item") for row in again)
    refuse_if_any(_item_problems(rfp, items))
    given = {item: row["value"] for item, row in items.items()}
    refuse_if_any([] if options.date_order else _doubtful_dates(items))
    with scratch() as folder:
        turned = pl.DataFrame(
            {name: [given.get(name)] for name in STATED.names}, dict.fromkeys(STATED.names, pl.String)
        )
        turned.write_csv(folder / "terms")
        try:
            reading = read_table(STATED, folder / "terms", options)
            (values,) = rows_of(reading.frame().drop(ROW, "rfp"))
        except Refused as refusal:
            placed = (
                replace(each, row=items.get(each.column, {}).get(ROW), column="value") for each in refusal.problems
            )
            raise Refused(*placed) from None
    answers = [{"question": question, "answer": given.get(item)} for item, question in _questions(rfp).items()]
    return values | {"answers": answers}, reading.notes
