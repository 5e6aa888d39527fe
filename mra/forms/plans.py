"""The Availability Plan as a grid in the browser, and as a list of hours in the API."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import timezone

from core.forms.base import Form
from core.forms.fields import DateField, DecimalField, RecordField, RowsField, RowsInput
from mra.forms.events import binding_mras, linked_mra
from mra.models.agreements import Mra
from mra.services.plans import DAYS_AHEAD, Plan, Sheet, open_sheets, plan_of
from protocols.calendar import DAY, Hour, day_of
from protocols.exact import plain

CELL = re.compile(r"hours:(?P<date>[-0-9]+):(?P<hour_ending>[0-9]+)(?P<repeated>R?):(?P<mra>.+)")


class PlanHourForm(Form):
    mra = forms.CharField(label="MRA", max_length=64, help_text="Its code, or that of its substitute Resource.")
    date = DateField()
    hour_ending = forms.IntegerField(min_value=1, max_value=24)
    repeated = forms.BooleanField(required=False)
    planned_mw = DecimalField(label="MW", min_value=0)


def _cell_name(row: Mapping[str, Any]) -> str:
    return f"hours:{row.get('date')}:{row.get('hour_ending')}{'R' if row.get('repeated') else ''}:{row.get('mra')}"


class PlanGrid(RowsInput):
    """A grid for each sheet: days across, hours down. An hour that has begun cannot be typed in."""

    template_name = "forms/plan_grid.html"
    sheets: Sequence[Sheet] = ()
    now: datetime

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        if name in data:
            return data[name]
        # Only what was typed is sent on, so that a grid left open cannot undo a colleague's change.
        cells = ((CELL.fullmatch(key), data[key]) for key in data if data[key] != data.get(f"was:{key}"))
        return [
            match.groupdict() | {"repeated": bool(match["repeated"]), "planned_mw": mw}
            for match, mw in cells
            if match and mw
        ]

    def get_context(self, name: str, value: Any, attrs: Any) -> dict[str, Any]:
        typed = {_cell_name(row): row.get("planned_mw") for row in value or () if isinstance(row, dict)}
        plan = plan_of(self.sheets)
        return {"grids": [self._grid(sheet, plan, typed) for sheet in self.sheets]}

    def _grid(self, sheet: Sheet, plan: Plan, typed: Mapping[str, Any]) -> dict[str, Any]:
        contracted, week = set(sheet.hours), sorted({hour.date for hour in sheet.hours})

        def cell(hour: Hour) -> dict[str, Any] | None:
            name, mw = _cell_name(hour._asdict() | {"mra": sheet.code}), plan.get((sheet.code, hour))
            begun, standing = hour.start <= self.now, "" if mw is None else plain(mw, 18)
            value = standing if begun else typed.get(name, standing)
            return {"name": name, "label": f"{sheet.code} {hour}", "value": value, "was": standing, "begun": begun}

        rows = [
            (
                f"HE{ending}{' (repeated)' * repeated}",
                [cell(h) if (h := Hour(day, ending, repeated)) in contracted else None for day in week],
            )
            for ending, repeated in sorted({hour[1:] for hour in sheet.hours})
        ]
        capacity = ", then ".join(dict.fromkeys(f"{plain(sheet.capacity(hour))} MW" for hour in sheet.hours))
        return {"sheet": sheet, "capacity": capacity, "days": week, "rows": rows}


class PlanField(RowsField):
    widget = PlanGrid

    def clean(self, value: Any) -> list[dict[str, Any]]:
        """In a grid, a row's number means nothing, so an error names the hour."""
        try:
            return super().clean(value)
        except ValidationError as error:
            raise ValidationError(
                [re.sub(r"^Row (\d+)", lambda m: _named(value[int(m[1]) - 1]), text) for text in error.messages]
            ) from None


def _named(row: Mapping[str, Any]) -> str:
    return f"{row.get('mra')} {row.get('date')} HE{row.get('hour_ending')}"


class PlanForm(Form):
    mra = RecordField(Mra.objects.all(), label="Only this MRA", required=False, widget=forms.HiddenInput)
    fill = forms.BooleanField(
        label="Give every blank hour of this week the contracted capacity, less any Outage", required=False
    )
    hours = PlanField(PlanHourForm, label="Available MW in each Contracted Hour", required=False)

    def prepare(self) -> None:
        self.narrow("mra", binding_mras(self.user))
        grid: Any = self.fields["hours"].widget
        grid.now, only = timezone.now(), {"pk": mra.pk} if (mra := linked_mra(self, self.data.get("mra"))) else {}
        grid.sheets = open_sheets(self.user, day_of(grid.now), day_of(grid.now) + DAYS_AHEAD * DAY, **only)
