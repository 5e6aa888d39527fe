from typing import Any, ClassVar

from django import forms

from agreements.models.legal_texts import MERGE_FIELDS, LegalText
from agreements.papers.agreements import for_signature
from agreements.services.signing import pdf_sha256
from core.documents import Paper
from core.forms.base import Form, RecordForm
from core.forms.fields import DateField


class BoardForm(Form):
    board_approved_on = DateField(label="Approved by the Board on")
    board_resolution = forms.CharField(max_length=300, required=False, help_text="Its number or title.")
    attachment = forms.FileField(label="Copy of the resolution", required=False)


class ReopenForm(Form):
    needs_board = forms.BooleanField(label="The Board must approve it again", required=False)


class SignForm(Form):
    paper: ClassVar[Paper] = for_signature

    name = forms.CharField(label="Your name", max_length=200)
    title = forms.CharField(label="Your title", max_length=200)
    authority = forms.BooleanField(label="I have read the PDF, and I have the authority to sign it")
    sha256 = forms.CharField(label="SHA-256 of the PDF", max_length=64, required=False, widget=forms.HiddenInput)

    def prepare(self) -> None:
        if self.record:
            self.initial["sha256"] = pdf_sha256(self.paper, self.record)

    def clean(self) -> dict[str, Any]:
        return {name: value for name, value in self.cleaned_data.items() if name != "authority"}


class ExitStrategyForm(Form):
    exit_strategy_on = DateField(label="Taken to the Board on")
    exit_strategy = forms.CharField(
        widget=forms.Textarea, max_length=20000, help_text="What will end the need for the unit, and when."
    )
    attachment = forms.FileField(label="Report to the Board", required=False)


class LegalTextForm(RecordForm):
    class Meta(RecordForm.Meta):
        model = LegalText
        fields = ["service", "title", "body"]
        widgets = {"body": forms.Textarea({"rows": 20})}
        help_texts = {
            "body": f"Plain text, with a blank line between paragraphs. Write a merge field as {{{{ participant }}}}. "
            f"The fields are: {', '.join(MERGE_FIELDS)}. The text is part of the public copy."
        }
