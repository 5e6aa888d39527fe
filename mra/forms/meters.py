from core.forms.base import Form
from core.forms.fields import MonthField


class MonthForm(Form):
    month = MonthField(required=False, help_text="Blank: the latest month of its term so far.")
