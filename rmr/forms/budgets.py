from itertools import starmap
from typing import Any

from django import forms
from django.utils import timezone

from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, DecimalField, MoneyField, MonthField, RecordField, RowsField
from core.models.fields import POSITIVE
from core.values import Money, Month
from protocols.calendar import day_of, month_end
from protocols.exact import dollars
from protocols.rmr.costs import BUDGET_LINES, FUEL_SUPPLY, MAINTENANCE
from rmr.forms.lines import TreatmentField, TypedOrUploaded, workbook_field
from rmr.forms.preparing import chosen
from rmr.forms.rows import KnownRows, list_rows, wide_input
from rmr.models.budgets import APPROVED, FIGURES, LEVELS, NEGOTIATED, STARTS, BudgetItem, BudgetVersion
from rmr.models.nsos import NsoUnit
from rmr.services.budget_lines import rows_of
from rmr.services.budget_updates import earliest_effect

TYPED = ("item", "category", "month", "through", "amount", "treatment", "affiliate")


def _message(label: str = "Message", required: bool = False) -> forms.CharField:
    return forms.CharField(label=label, required=required, max_length=10_000, widget=forms.Textarea)


def _figure(name: str) -> DecimalField:
    return DecimalField(label=FIGURES[name], required=False, min_value=0, max_value=100 if "pct" in name else None)


def _capacity(**options: Any) -> DecimalField:
    return DecimalField(label="Capacity (MW)", max_digits=9, decimal_places=3, validators=POSITIVE, **options)


def _availability() -> DecimalField:
    return DecimalField(label="Target Availability (%)", max_digits=7, decimal_places=4, min_value=0, max_value=100)


class LineForm(RecordForm):
    month = MonthField(label="First month")
    through = MonthField(label="Last month", required=False, help_text="If it repeats")
    amount = MoneyField(label="Each month ($)", min_value=0)
    treatment = TreatmentField()

    field_order = TYPED

    class Meta(RecordForm.Meta):
        model = BudgetItem
        fields = ["item", *BudgetItem.KIND]


class UploadedLineForm(LineForm):
    class Meta(LineForm.Meta):
        fields = ["item", *BudgetItem.PROPOSED]


class LinesForm(TypedOrUploaded):
    start_date = DateField(label="From")
    stop_date = DateField(label="Through", help_text="The last day of the expected term.")
    workbook = workbook_field(BUDGET_LINES)
    lines = RowsField(LineForm, required=False)

    uploaded_row = UploadedLineForm
    sections = {"Period": ["start_date", "stop_date"], "Costs": ["workbook", "lines"]}

    def prepare(self) -> None:
        version = self.record.latest
        lines = [{name: row[name] for name in TYPED} for row in rows_of(version)]
        self.initial.update({"start_date": version.start_date, "stop_date": version.stop_date, "lines": lines})


class StartBudgetForm(LinesForm):
    nso_unit = RecordField(NsoUnit.objects.none(), label="Unit")
    capacity_mw = _capacity(
        required=False, help_text="For every month, to begin with. Blank: the NSO's summer maximum."
    )
    target_availability_pct = _availability()

    sections = {
        "Unit and period": ["nso_unit", "start_date", "stop_date", "capacity_mw", "target_availability_pct"],
        "Costs": ["workbook", "lines"],
    }

    def prepare(self) -> None:
        own = NsoUnit.objects.filter(nso__owner=getattr(self.user, "participant_id", None)).select_related("nso")
        bare = own.exclude(budgets__status__in=(*NEGOTIATED, *APPROVED))
        self.narrow("nso_unit", own.filter(pk__in=[unit.pk for unit in bare if unit.takes_budget]))
        if unit := chosen(self, "nso_unit"):
            last = max((month_end(need.last_month) for need in unit.needs.all()), default=None)
            self.initial = {"start_date": unit.suspends_on, "stop_date": last} | dict(self.initial)


class CapitalRow(RecordForm):
    item = forms.CharField(max_length=200)

    class Meta(RecordForm.Meta):
        model = BudgetItem
        fields = [*BudgetItem.CAPITAL]


class OptionRow(CapitalRow):
    class Meta(CapitalRow.Meta):
        fields = [*BudgetItem.ALTERNATIVE]


def _values(item: BudgetItem, *names: str) -> dict[str, Any]:
    return {name: getattr(item, name) for name in ("item", *names)}


def describable(version: BudgetVersion) -> tuple[list[BudgetItem], list[BudgetItem]]:
    """The capital items, and the lines that are or could be options (3.14.1.11(4)(c), 3.14.1.20(4))."""
    return (
        [item for item in version.lines if item.treatment == "capital"],
        [item for item in version.lines if item.choice or item.category in (*MAINTENANCE, *FUEL_SUPPLY)],
    )


class DescribeForm(Form):
    capital = KnownRows(CapitalRow, "item", label="Capital items")
    options = KnownRows(
        OptionRow, "item", label="Maintenance and fuel", help_text="Leave a line blank if it has no alternative."
    )

    def prepare(self) -> None:
        tables = {"capital": BudgetItem.CAPITAL, "options": BudgetItem.ALTERNATIVE}
        for (name, details), items in zip(tables.items(), describable(self.record.latest), strict=True):
            rows = [(_values(item, *details), [item.item, Money(item.total)]) for item in items]
            list_rows(self, name, ["Item", "Amount"], rows)


class _FuelShares(Form):
    gas_pct, oil_pct, coal_pct = _figure("gas_pct"), _figure("oil_pct"), _figure("coal_pct")


class StartRow(_FuelShares):
    start_type = forms.ChoiceField(choices=list(STARTS.items()))
    om_per_start, generation_mwh = _figure("om_per_start"), _figure("generation_mwh")
    fuel_mmbtu = DecimalField(label=FIGURES["fuel_mmbtu"], required=False, min_value=0, max_digits=12, decimal_places=3)

    field_order = ["start_type", "om_per_start", "generation_mwh", "fuel_mmbtu"]


class RunningRow(_FuelShares):
    level = forms.ChoiceField(choices=list(LEVELS.items()))
    om_per_mwh = _figure("om_per_mwh")

    field_order = ["level", "om_per_mwh"]


class UnitDataForm(RecordForm):
    starts = KnownRows(StartRow, "start_type", label="From start to LSL")
    running = KnownRows(RunningRow, "level", label="While running")

    sections = {
        "The unit": [*BudgetVersion.PARTICULARS, "work_plan", "synchronous_condenser"],
        "Fuel supply": ["gas_pct", "oil_pct", "coal_pct", "fuel_adder", "fuel_adder_basis", "fuel_contracts"],
        "Fuel use": ["io_a", "io_b", "io_c", "io_d", "startup_fuel_mmbtu"],
        "Variable costs": ["verifiable_costs", "starts", "running"],
    }

    class Meta(RecordForm.Meta):
        model = BudgetVersion
        fields = [*BudgetVersion.UNIT_DATA]
        help_texts = {"startup_fuel_mmbtu": "For the agreement's estimate. Zero: that of a cold start, below."}

    def prepare(self) -> None:
        version = self.record.latest
        self.initial.update(forms.model_to_dict(version, BudgetVersion.UNIT_DATA))
        for name, key, title, labels in (
            ("starts", "start_type", "Start", STARTS),
            ("running", "level", "Output", LEVELS),
        ):
            given = {row[key]: row for row in getattr(version, name)}
            list_rows(self, name, [title], [(given.get(each, {key: each}), [labels[each]]) for each in labels])


class CapacityRow(Form):
    month = MonthField()
    capacity_mw = _capacity()
    target_availability_pct = _availability()


class CapacityForm(Form):
    capacity = KnownRows(CapacityRow, "month", required=True, label="Each month")

    def prepare(self) -> None:
        version = self.record.latest
        work = [item for item in version.counted() if item.category == "outage_maintenance" or item.install_days]
        rows = [
            ({"month": f"{month:%Y-%m}", **terms}, [Month(month), [each for each in work if month in each.monthly]])
            for month, terms in version.monthly_capacity.items()
        ]
        list_rows(self, "capacity", ["Month", "Outage work in the budget"], rows)


class AnswerRow(Form):
    item = forms.CharField(max_length=200)
    answer = forms.CharField(required=False, max_length=4000, widget=wide_input())


class SendForm(RecordForm):
    answers = KnownRows(AnswerRow, "item", help_text="ERCOT decides afresh on a line that is changed or answered.")
    message = _message("Message to ERCOT")
    field_order = ["answers", "message"]

    class Meta(RecordForm.Meta):
        model = BudgetVersion
        fields = [*BudgetVersion.DECLARATIONS]

    def prepare(self) -> None:
        version = self.record.latest
        self.initial.update(forms.model_to_dict(version, BudgetVersion.DECLARATIONS))
        totals = {item.item: Money(item.total) for item in version.lines}
        rows = [
            (_values(item), [item.item, totals[item.item], f"{item.get_decision_display()}: {item.comment}"])
            for item in (self.record.sent.objected if self.record.received_at else ())
            if item.item in totals
        ]
        list_rows(self, "answers", ["Item", "Amount now", "ERCOT wrote"], rows)
        for name in BudgetVersion.AFFIRMATIONS if self.record.is_update else ():
            del self.fields[name]


class DecisionRow(Form):
    item = forms.CharField(max_length=200)
    decision = forms.ChoiceField(choices=[("", "Undecided"), *BudgetItem.DECISIONS.items()], required=False)
    comment = forms.CharField(
        required=False, max_length=4000, help_text="Needed to reject or question.", widget=wide_input()
    )


class PickRow(Form):
    choice = forms.CharField(max_length=200)
    option = forms.CharField(label="ERCOT's pick", required=False, max_length=200, widget=forms.Select)

    def prepare(self) -> None:
        options = self.record.sent.choices.get(self.initial.get("choice"), ()) if self.initial else ()
        widget: Any = self.fields["option"].widget
        widget.choices = [("", "Not yet"), *((name, name) for name in options)]


def _offered(name: str, items: list[BudgetItem]) -> str:
    advised = " (recommended)" if any(item.recommended for item in items) else ""
    said = " ".join(filter(None, (text for item in items for text in (item.benefits, item.availability_impact))))
    return f"{name}{advised}, {dollars(sum(item.total for item in items))}. {said}"


def _news(item: BudgetItem, before: dict[str, BudgetItem] | None) -> str:
    """What a reviewer should know of a line. `before` holds the lines of the version before."""
    notes = [f"An option for “{item.choice}”."] if item.choice else []
    if before is not None and item.item not in before:
        notes.append("New in this version.")
    elif before and (was := before[item.item].total) != item.total:
        notes.append(f"It was {dollars(was)}.")
    return " ".join([*notes, f"The owner: {item.answer}"] if item.answer else notes)


class ReviewForm(Form):
    picks = KnownRows(PickRow, "choice", label="Choices")
    lines = KnownRows(DecisionRow, "item")
    accept_rest = forms.BooleanField(required=False, label="Accept every line that is left undecided")

    def prepare(self) -> None:
        version = self.record.sent
        picks = [
            ({"choice": name, "option": version.picks.get(name)}, [(name, *starmap(_offered, options.items()))])
            for name, options in version.choices.items()
        ]
        list_rows(self, "picks", ["Choice"], picks)
        earlier = self.record.versions.filter(number=version.number - 1).first()
        before = {item.item: item for item in earlier.lines} if earlier else None
        lines = [
            (
                _values(item, "decision", "comment"),
                [(item.item, f"{item.kind} · {item.timing}", _news(item, before)), Money(item.total)],
            )
            for item in version.lines
        ]
        list_rows(self, "lines", ["Item", "Amount"], lines)


class ReturnForm(Form):
    message = _message("Message to the owner")


class EffectiveMonthForm(Form):
    effective_month = MonthField(label="In effect from", required=False)

    def prepare(self) -> None:
        if self.record.is_update:
            earliest = earliest_effect(self.record, day_of(timezone.now()))
            self.fields[
                "effective_month"
            ].help_text = f"Blank: the earliest month that notice allows, {earliest:%B %Y}."
        else:
            del self.fields["effective_month"]


class ApproveForm(EffectiveMonthForm, ReturnForm):
    pass


class MessageForm(Form):
    message = _message(required=True)
    file = forms.FileField(
        label="Attachment", required=False, help_text="Such as a quotation, or the support for the fuel adder."
    )


class VersionForm(Form):
    number = forms.IntegerField(label="Version", required=False, min_value=1, help_text="Blank: the latest.")


class CompareForm(VersionForm):
    against = forms.IntegerField(
        label="Against version", required=False, min_value=1, help_text="Blank: the one before."
    )


class MonthForm(Form):
    month = MonthField(required=False, help_text="For the monthly rule. Blank: the first month.")
