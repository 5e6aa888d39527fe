from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.password_validation import validate_password

from core.forms.base import Form, RecordForm
from core.models.participants import Participant
from core.models.users import User

NO_MAIL = "No mail server is set, so the invitation would only be written to the mail folder on the server."


class ParticipantForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = Participant
        fields = ["name", "code", "kind", "duns", "email", "address", "qualified", "noie"]

    def prepare(self) -> None:
        if self.record:
            # Stored data and agreements refer to these.
            self.fields["code"].disabled = self.fields["kind"].disabled = True


def _password(required: bool = True, about: str = "") -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(
        widget=widget,
        strip=False,
        validators=[validate_password],
        required=required,
        help_text=f"At least 12 characters. {about}".strip(),
    )


class UserForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = User
        fields = ["name", "email", "role", "participant"]


class NewUserForm(UserForm):
    password = _password(False, "Leave it blank to send an invitation by e-mail.")

    class Meta(UserForm.Meta):
        fields = ["username", *UserForm.Meta.fields]

    def prepare(self) -> None:
        if not settings.EMAIL_HOST:
            password = self.fields["password"]
            password.help_text = f"{password.help_text} {NO_MAIL}"

    def clean_username(self) -> str:
        """Signing in ignores case, so names are kept in lower case."""
        return self.cleaned_data["username"].lower()


class PasswordForm(Form):
    password = _password()


class RevokeTokenForm(Form):
    token = forms.ChoiceField(help_text="By its first characters.")

    def prepare(self) -> None:
        token: Any = self.fields["token"]
        token.choices = [(key, f"{key}…") for key in self.record.auth_token_set.values_list("token_key", flat=True)]
