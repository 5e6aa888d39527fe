from django import forms
from django.db.models import Q, QuerySet
from django.utils import timezone

from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, DecimalField, RecordField, RowsField
from costs.caps import contract_on
from costs.models.filings import CostEstimate, VerifiableCost
from market.models.resources import Resource
from protocols.calendar import add_months, day_of, month_end
from protocols.settlement.apart_tables import STARTS

SECTIONS = {
    "Startup fuel": [
        *(f"{start}_{stage}_mmbtu" for start in STARTS for stage in ("fuel", "ramp")),
        "shutdown_mmbtu",
        "ramp_mwh",
    ],
    "Minimum energy": [
        "heat_rate",
        "fuel_adder",
        *(f"{each}_heat_rate" for each in ("winter", "spring", "summer", "fall")),
    ],
    "Operations and maintenance": [
        "standard_om",
        *(f"{start}_om" for start in STARTS),
        "variable_om",
        "maintenance_method",
        "no_fixed_costs",
    ],
    "Emission Costs": ["nox_rate", "nox_price", "so2_rate", "so2_price"],
    "Mitigated Offer Cap": ["curve", "quick_start_adder", "storage_cap"],
    "Power Purchase or Tolling Agreement": [
        "ppa",
        "ppa_signed_on",
        "ppa_ends_on",
        "ppa_share_pct",
        "ppa_affiliated",
        "ppa_has_offers",
    ],
}
FIELDS = [name for names in SECTIONS.values() for name in names if name != "curve"]
MONTHS_TO_TRUE_UP = 6


def offer_own_resources(form: Form | RecordForm) -> QuerySet[Resource]:
    """Staff may choose any Generation Resource."""
    found, own = Resource.objects.filter(kind="generation_resource"), getattr(form.user, "participant_id", None)
    found = found.filter(Q(qse=own) | Q(owner=own)) if own else found
    form.narrow("resource", found)
    return found


class HeatRateForm(Form):
    mw = DecimalField(label="Output (MW)", min_value=0)
    heat_rate = DecimalField(label="Incremental heat rate (MMBtu/MWh)", min_value=0)


class EditCostsForm(RecordForm):
    curve = RowsField(HeatRateForm, label="Incremental heat rates", required=False)
    sections = {"The Resource": ["resource", "evidence"], **SECTIONS}

    class Meta(RecordForm.Meta):
        model = VerifiableCost
        fields = FIELDS

    def prepare(self) -> None:
        if self.record:
            self.initial["curve"] = self.record.curve


class CostsForm(EditCostsForm):
    evidence = forms.FileField(required=False, help_text="Test data, invoices or the PPA. More can be added later.")

    class Meta(EditCostsForm.Meta):
        fields = ["resource", *FIELDS]
        help_texts = {"resource": "Its QSE files, or its Resource Entity once ERCOT has recorded their affidavit."}

    def prepare(self) -> None:
        """An update starts from the costs last approved. The filer confirms afresh that none is a fixed cost."""
        own, party = offer_own_resources(self), getattr(self.user, "participant_id", None)
        if not self.is_bound:
            self.narrow("resource", own.filter(Q(qse=party) | Q(cost_profile__filed_by_owner=True)))
        chosen = str(self.initial.get("resource"))
        approved = VerifiableCost.objects.visible_to(self.user).filter(status="approved")
        if chosen.isdecimal() and (last := approved.filter(resource=int(chosen[:18])).first()):
            self.initial.update({name: getattr(last, name) for name in (*FIELDS, "curve") if name != "no_fixed_costs"})


class EvidenceForm(Form):
    evidence = forms.FileField()


class ApprovalForm(Form):
    effective_on = DateField(label="In force from", required=False, help_text="Today, if left blank.")
    reference = RecordField(
        VerifiableCost.objects.filter(status="approved", ppa=False).select_related("resource"),
        label="Reference filing",
        required=False,
        help_text="For a PPA: the costliest comparable Resource. Without one, the generic cap limits startup O&M.",
    )

    def prepare(self) -> None:
        if not self.record.ppa:
            del self.fields["reference"]


class EstimateForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = CostEstimate
        fields = ["resource", "month", "startup_om", "variable_om"]
        help_texts = {"resource": "Your units under an RMR agreement."}

    def prepare(self) -> None:
        """A blank form lists the units under contract in recent months or the next. The service checks the month."""
        own = offer_own_resources(self)
        if not self.is_bound:
            today = day_of(timezone.now())
            days = [month_end(add_months(today, months)) for months in range(1, -MONTHS_TO_TRUE_UP - 2, -1)]
            units = [each.pk for each in own if any(contract_on(each, day) for day in days)]
            self.narrow("resource", own.filter(pk__in=units))
