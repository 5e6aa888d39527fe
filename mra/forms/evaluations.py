from fractions import Fraction
from typing import Any

from django import forms

from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, DecimalField, MoneyField, RowsField
from core.forms.tables import TableField
from mra.models.evaluations import RMR_UNIT, OfferEvaluation
from mra.models.offers import Offer
from mra.services.evaluations import budgeted_costs
from protocols.calendar import hours
from protocols.exact import dollars
from protocols.procurement.offer_tables import SITE_SHIFT_FACTORS
from rmr.services.needs import shift_factors

_FIGURES = [*OfferEvaluation.ASSUMPTIONS, *OfferEvaluation.RMR]


class ShiftFactorForm(Form):
    candidate = forms.CharField(widget=forms.TextInput({"readonly": True}))
    constraint = forms.CharField(widget=forms.TextInput({"readonly": True}))
    shift_factor = DecimalField(min_value=-1, max_value=1, required=False)


class TransmissionForm(Form):
    name = forms.CharField(label="Option", max_length=100)
    cost = MoneyField(label="Whole cost ($)", min_value=0)
    constraint = forms.ChoiceField()
    relief_mw = DecimalField(label="Relief (MW)")
    ready_on = DateField(label="In service from", required=False)

    def prepare(self) -> None:
        field: Any = self.fields["constraint"]
        field.choices = [
            ("", "Choose…"),
            *((name, name) for name in (self.record.constraints() if self.record else [])),
        ]


class EvaluateForm(RecordForm):
    """It starts from the last evaluation, or else from what the determination of need says of the unit.

    An approved budget prevails over the estimate in the NSO.
    """

    shift_factors = RowsField(
        ShiftFactorForm, label="Each candidate on each constraint, negative where it helps", fixed=True, required=False
    )
    site_factors = TableField(SITE_SHIFT_FACTORS, label="Factors of single sites or substations", required=False)
    keep_site_factors = forms.BooleanField(label="Without a new file, use that of the last evaluation", required=False)
    transmission = RowsField(TransmissionForm, label="A row for each constraint that an option affects", required=False)

    sections = {
        "Assumptions": OfferEvaluation.ASSUMPTIONS,
        "Shift factors": ["shift_factors", "site_factors", "keep_site_factors"],
        "The RMR unit": OfferEvaluation.RMR,
        "Transmission options": ["transmission"],
    }

    class Meta(RecordForm.Meta):
        model = OfferEvaluation
        fields = _FIGURES

    def prepare(self) -> None:
        rfp, known = self.record, {}
        budgeted = budgeted_costs(rfp)
        for name, amount in budgeted.items():
            self.fields[name].help_text += f" The approved budget gives {dollars(amount)}."
        last = rfp.evaluations.first()
        if last and last.site_factors_id:
            self.initial["keep_site_factors"] = True
        elif not self.is_bound:
            del self.fields["keep_site_factors"]
        if last:
            self.initial.update({name: getattr(last, name) for name in (*_FIGURES, "transmission")})
            known = {(row["candidate"], row["constraint"]): row["shift_factor"] for row in last.shift_factors}
        elif unit := rfp.nso_unit:
            known = {(RMR_UNIT, facility): factor for facility, factor in shift_factors(unit).items()}
            self.initial["rmr_fuel_adder"] = unit.fuel_adder
            if budgeted:
                self.initial.update(budgeted, rmr_capacity_mw=unit.max_mw)
            elif unit.standby_cost is not None:
                whole = unit.standby_cost * len(hours(rfp.start_date, rfp.stop_date))
                self.initial.update({"rmr_capacity_mw": unit.max_mw, "rmr_capital_cost": whole})
        offers = Offer.objects.visible_to(self.user).filter(rfp=rfp, status="submitted").select_related("qse")
        constraints = rfp.constraints()
        self.initial["shift_factors"] = [
            {"candidate": name, "constraint": constraint, "shift_factor": known.get((key, constraint))}
            for key, name in [*((str(offer.pk), str(offer)) for offer in offers), (RMR_UNIT, RMR_UNIT)]
            for constraint in constraints
        ]


class _ChoiceForm(RecordForm):
    chosen = forms.MultipleChoiceField(
        label="Take these", widget=forms.CheckboxSelectMultiple, required=False, help_text="No offer means no award."
    )

    field_order = ["chosen"]

    def prepare(self) -> None:
        field: Any = self.fields["chosen"]
        found = self.record.candidates
        field.choices = [(key, f"{each['name']}, {dollars(Fraction(each['cents'], 100))}") for key, each in found]
        self.initial["chosen"] = self.record.choice.get("keys", [])


class RecommendForm(_ChoiceForm):
    class Meta(RecordForm.Meta):
        model = OfferEvaluation
        fields = ["rationale"]
        help_texts = {"rationale": "Needed for any choice but the least-cost one. It goes into the Board memo."}


class DecideForm(_ChoiceForm):
    decided_on = DateField(label="Date of the Board's meeting")
    minutes = forms.FileField(label="Resolution or minutes", required=False)

    class Meta(RecordForm.Meta):
        model = OfferEvaluation
        fields = ["decided_on", "board_resolution", "board_reasons"]
        help_texts = {"board_reasons": "Needed if it chose otherwise than staff did."}
