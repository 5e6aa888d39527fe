from django import forms

from core.forms.base import Form
from core.forms.fields import DateField, DecimalField, MomentField, RecordField, RowsField
from core.forms.tables import TableField
from costs.forms.filings import offer_own_resources
from market.models.resources import Resource
from protocols.costs.tables import SUPPLY_OFFERS
from protocols.settlement.apart_tables import SHARES


def _number(label: str) -> DecimalField:
    return DecimalField(label=label, required=False)


class PairForm(Form):
    mw = DecimalField(label="Quantity (MW)")
    price = DecimalField(label="Price ($/MWh)")


class OfferCheckForm(Form):
    file = TableField(SUPPLY_OFFERS, required=False, help_text="CSV or Excel, one offer a row, as in the template.")
    resource = RecordField(Resource.objects.none(), required=False)
    date = DateField(label="Operating Day", required=False)
    first_hour = forms.IntegerField(label="First hour ending", required=False, min_value=1, max_value=24)
    last_hour = forms.IntegerField(label="Last hour ending", required=False, min_value=1, max_value=24)
    received_at = MomentField(label="Received", required=False, help_text="Now, if left blank.")
    expires_at = MomentField(label="Expires", required=False)
    designation = forms.ChoiceField(
        choices=[("", "Choose…"), ("inclusive", "Inclusive"), ("exclusive", "Exclusive")], required=False
    )
    committed = forms.BooleanField(label="These hours are already DAM- or RUC-committed", required=False)
    cold_startup = _number("Cold start ($)")
    intermediate_startup = _number("Intermediate start ($)")
    hot_startup = _number("Hot start ($)")
    minimum_energy = _number("Minimum energy ($/MWh)")
    gas_pct = _number("Gas (%)")
    oil_pct = _number("Oil (%)")
    coal_pct = _number("Coal or lignite (%)")
    curve_gas_pct = _number("Gas above LSL (%)")
    curve_oil_pct = _number("Oil above LSL (%)")
    curve_coal_pct = _number("Coal or lignite above LSL (%)")
    curve = RowsField(PairForm, label="Energy Offer Curve", required=False)

    sections = {
        "A file of offers": ["file"],
        "Or one offer": [
            "resource",
            "date",
            "first_hour",
            "last_hour",
            "received_at",
            "expires_at",
            "designation",
            "committed",
        ],
        "Its startup and minimum energy": [
            "cold_startup",
            "intermediate_startup",
            "hot_startup",
            "minimum_energy",
            *SHARES,
        ],
        "Its energy above LSL": [*(f"curve_{name}" for name in SHARES), "curve"],
    }

    def prepare(self) -> None:
        offer_own_resources(self)
