from core.forms.base import RecordForm
from core.forms.fields import RowsField
from core.forms.tables import TableField
from market.models.resources import Resource
from mra.forms.agreements import SiteRowForm
from mra.forms.events import binding_mras, linked_mra
from mra.models.substitutions import Substitution
from protocols.mra.site_lists import SITE_LIST


class SubstituteSiteForm(SiteRowForm):
    from_date = to_date = None  # type: ignore[assignment]


class SubstitutionForm(RecordForm):
    sites = RowsField(SubstituteSiteForm, label="Type the sites", required=False)
    site_file = TableField(SITE_LIST, label="Or upload them", required=False)

    sections = {
        "Days": ["mra", "first_day", "last_day", "description"],
        "For Demand Response or Other Generation": ["sites", "site_file"],
        "For a Generation Resource": ["resource"],
    }

    class Meta(RecordForm.Meta):
        model = Substitution
        fields = ["mra", "first_day", "last_day", "description", "resource"]
        help_texts = {"resource": "Another unit that ERCOT has registered to the same QSE."}

    def prepare(self) -> None:
        self.narrow("mra", binding_mras(self.user))
        self.fields[
            "site_file"
        ].help_text = "CSV or Excel with the columns site, capacity_mw, shift_factor, loss_factor."
        units = Resource.objects.filter(kind="generation_resource")
        self.narrow("resource", units.filter(qse=self.user.participant_id) if self.user.participant_id else units)
        if mra := linked_mra(self):
            self.narrow("mra", binding_mras().filter(pk=mra.pk))
            self.narrow("resource", units.filter(qse=mra.agreement.qse_id).exclude(pk=mra.resource_id))
            self.fields["resource"].required = True
            for name in ("sites", "site_file") if mra.kind == "generation_resource" else ("resource",):
                del self.fields[name]


class ShortenForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Substitution
        fields = ["last_day"]
