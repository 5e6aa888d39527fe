from django import forms

from core.access import ADMIN
from core.forms.base import Form, RecordForm
from market.models.notices import Notice
from market.models.subscriptions import Subscription
from market.services.notices import usual_contact


class NoticeForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Notice
        fields = ["title", "category", "audience", "days_affected", "body", "additional_information", "contact"]
        widgets = {"title": forms.Textarea({"rows": 1}), "body": forms.Textarea({"rows": 12})}
        help_texts = {"body": "Plain text, which anyone can read once it is issued. Leave out Protected Information."}

    def prepare(self) -> None:
        if not self.record:
            self.initial = {**self.initial, "contact": usual_contact()}

    def clean_title(self) -> str:
        return " ".join(self.cleaned_data["title"].split())


class FollowUpForm(NoticeForm):
    correction = forms.BooleanField(
        label="It corrects this notice", required=False, help_text="This notice will then point to the correction."
    )

    def prepare(self) -> None:
        self.initial = {**self.initial, "body": "", "additional_information": ""}


class CategoriesForm(Form):
    categories = forms.MultipleChoiceField(
        choices=Notice.Category.choices,
        widget=forms.CheckboxSelectMultiple,
        initial=Notice.Category.values,
        error_messages={"required": "Choose at least one category. To get no notices, unsubscribe."},
    )

    def prepare(self) -> None:
        if self.record:
            self.initial = {"categories": self.record.categories}


class SubscribeForm(CategoriesForm):
    email = forms.EmailField(
        label="Outside address",
        max_length=254,
        required=False,
        help_text="Admins only: someone who has no account and has asked for notices. Blank: yourself.",
    )

    def prepare(self) -> None:
        if not ADMIN.could(self.user):
            self.fields["email"].widget = forms.HiddenInput()
        if own := Subscription.objects.visible_to(self.user).filter(user__pk=getattr(self.user, "pk", 0) or 0).first():
            self.initial = {"categories": own.categories}
