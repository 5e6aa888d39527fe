"""Values as HTML."""

from typing import Any

from django.db.models import Model
from django.utils.html import conditional_escape, format_html
from django.utils.safestring import SafeString, mark_safe

from core.access import Viewer
from core.collections import COLLECTIONS, href
from core.values import Badge, Code, Link, Mention, as_text

SHORT = 22


class Cells:
    """Writes values for one user. A record is a link only if that user may open it. With no user there are no links."""

    def __init__(self, user: Viewer) -> None:
        self.user = user
        self._visible: dict[type[Model], bool | set[Any]] = {}

    def may_open(self, record: Any) -> bool:
        model = type(record)
        collection = COLLECTIONS.get(model)
        if self.user is None or not collection or not (collection.public or self.user.is_authenticated):
            return False
        if model not in self._visible:
            verdict = model.readers.verdict(self.user)
            ids = model.objects.visible_to(self.user).order_by().values_list("pk", flat=True)
            self._visible[model] = verdict if isinstance(verdict, bool) else set(ids)
        visible = self._visible[model]
        return visible if isinstance(visible, bool) else record.pk in visible

    def html(self, value: Any) -> SafeString:
        match value:
            case Model() if self.may_open(value):
                return self.html(Link(str(value), href(value)))
            case Mention(text, record) if self.may_open(record):
                return self.html(Link(text, href(record)))
            case Link(inner, address) if self.user is not None:
                return format_html('<a href="{}">{}</a>', address, self.html(inner))
            case Badge(text, tone):
                return format_html('<span class="badge {}">{}</span>', tone, text)
            case Code(text):
                return format_html("<code>{}</code>", text)
            case list() | tuple():
                return mark_safe(", ".join(map(self.html, value)))
        text = as_text(value)
        if "\n" in text:
            return format_html('<span class="lines">{}</span>', text)
        if text and len(text) <= SHORT and (" " not in text or any(map(str.isdigit, text))):
            return format_html('<span class="whole">{}</span>', text)
        return conditional_escape(text)


def cells_for(request: Any) -> Cells:
    if request is None:
        return Cells(None)
    if not hasattr(request, "cells"):
        request.cells = Cells(getattr(request, "user", None))
    return request.cells
