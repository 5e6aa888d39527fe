from django import forms
from django.utils import timezone

from core.forms.base import Form, RecordForm
from core.forms.fields import DateField, RowsField
from protocols.calendar import day_of
from rmr.forms.preparing import ON_PAPER, offer_paper_fields, own_units, require
from rmr.models.budgets import APPROVED, NEGOTIATED
from rmr.models.nsos import Nso, NsoUnit
from rmr.services.nsos import KIND_FIELDS


class UnitRow(RecordForm):
    class Meta(RecordForm.Meta):
        model = NsoUnit
        fields = [*NsoUnit.PART_I, *NsoUnit.PART_III]
        labels = {"fuel_adder": "Part III: fuel adder ($/MMBtu)", "standby_cost": "Part III: Standby Cost ($/h)"}
        help_texts = {"unit_name": "Blank: as registered.", "fuel_adder": "Optional.", "standby_cost": "Optional."}

    def prepare(self) -> None:
        self.narrow("resource", own_units(self.user, self.record and self.record.owner))


class NsoForm(RecordForm):
    units = RowsField(UnitRow, label="Units, with their net sustainable ratings", required=False)

    sections = {
        "Part I: the site and its units": [*Nso.PART_I, "units"],
        "Part II: the suspension": ["kind", "suspension_date", "return_months", "inoperable"],
        "Only for a seasonal mothball": KIND_FIELDS["seasonal"],
        "Only for a stated period": KIND_FIELDS["temporary"],
        "Only after a Forced Outage": KIND_FIELDS["forced_outage"],
        "Part II: operational and environmental limits": [
            *("max_hours", "max_mwh", "max_starts", "max_nox_tons", "max_so2_tons"),
            *("other_operational", "other_environmental"),
        ],
    }

    class Meta(RecordForm.Meta):
        model = Nso
        fields = [*Nso.PART_I, *Nso.PART_II, *Nso.LIMITS]
        help_texts = {"county": "Blank, at first: that of the first unit."}

    def prepare(self) -> None:
        if self.record or self.user.participant_id:
            del self.fields["owner"]
        if self.record:
            self.initial["units"] = list(self.record.units.values(*UnitRow.Meta.fields))


class SubmitForm(RecordForm):
    certified = forms.BooleanField(
        label="The officer certifies this NSO",
        help_text="The signer is an officer or executive with authority to file it, and it is true and correct. It is "
        "not Protected Information. Any Part III figures are accurate, necessary and no more than fair market value.",
    )
    scan = forms.FileField(label="Signed and notarized copy", help_text="A scan of the PDF, once it is sworn.")

    sections = {"Officer": [*Nso.OFFICER, "certified"], "Notary": [*Nso.NOTARY, "scan"], "Receipt": ON_PAPER}

    class Meta(RecordForm.Meta):
        model = Nso
        fields = [*Nso.OFFICER, *Nso.NOTARY, *ON_PAPER]

    def prepare(self) -> None:
        require(self, *Nso.OFFICER, *Nso.NOTARY)
        offer_paper_fields(self)
        today = day_of(timezone.now())
        self.initial.update(signed_on=today, sworn_on=today, notary_state="Texas")


class PostForm(Form):
    title = forms.CharField(max_length=200, required=False)
    file = forms.FileField(help_text="Every Market Participant can read it, so remove Protected Information first.")


class ReturnForm(Form):
    expected_return_on = DateField(
        label="Intended return to service", help_text="Update the COP and the outage as well."
    )


class PartIiiForm(RecordForm):
    certified = forms.BooleanField(
        label="The officer certifies these figures",
        help_text="They and the budget are accurate today, necessary, and no more than fair market value. "
        "Part III is posted to Market Participants; the budget is not.",
    )
    scan = forms.FileField(label="Signed and notarized copy", required=False)

    class Meta(RecordForm.Meta):
        model = NsoUnit
        fields = [*NsoUnit.PART_III, "officer_name", "officer_title"]

    def prepare(self) -> None:
        require(self, *self.Meta.fields)
        for name in ("officer_name", "officer_title") if self.record else ():
            self.initial[name] = self.initial[name] or getattr(self.record.nso, name)
        budgets = self.record.budgets.filter(owner=self.user.participant_id, status__in=(*NEGOTIATED, *APPROVED))
        if self.record.standby_cost is None and (budget := budgets.first()):
            version = budget.latest
            self.initial.update(fuel_adder=version.fuel_adder, standby_cost=version.hourly(version.costs()))
            self.fields["standby_cost"].help_text = "Both figures are filled in from your budget."
