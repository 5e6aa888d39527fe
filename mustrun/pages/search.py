"""Search across everything that the user may see. A visitor searches the public record."""

from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from django import forms

from core.access import PUBLIC, SIGNED_IN, Viewer
from core.blocks import Blocks, Buttons, Heading, Text
from core.collections import COLLECTIONS, PAGES, Ask, Collection, page
from core.forms.base import Form
from core.values import Link

MOST_OF_A_KIND = 6
MOST_RANKED = 30
LOGS = ("audit", "jobs")
"""These are long and seldom meant, so they are searched only on request."""


class SearchForm(Form):
    q = forms.CharField(label="Words", max_length=200, required=False)


def _distance(record: Any, words: str) -> int:
    """0 if the words are its code, number or name, 1 if its name begins with them, 2 if it holds them all, else 3."""
    name, wanted = str(record).casefold(), words.casefold()
    if wanted in (name, *(str(getattr(record, key, "")).casefold() for key in ("code", "number"))):
        return 0
    return 1 if name.startswith(wanted) else 2 if all(word in name for word in wanted.split()) else 3


def _matches(user: Viewer, words: str) -> Iterator[tuple[Collection, list[Any]]]:
    for each in COLLECTIONS.values():
        searched = each.search and each.slug not in LOGS and (each.public or SIGNED_IN.could(user))
        if searched and (found := list(each.matching(each.records(user), words)[:MOST_RANKED])):
            yield each, sorted(found, key=lambda record: _distance(record, words))


def _pages(user: Viewer, words: str) -> list[Link]:
    links = [Link(each.title, each.href) for each in COLLECTIONS.values() if each.listed(user)]
    links += [Link(each.title, f"/{each.route}") for each in PAGES.values() if each.menu and each.open_to(user)]
    return [link for link in links if all(word in link.value.casefold() for word in words.casefold().split())]


@page("search", "Search", form=SearchForm, who=PUBLIC)
def search(ask: Ask) -> Blocks:
    words = " ".join(ask.values["q"].split())
    if not words:
        yield Text("Type a name, a code or a number. Every word must match.")
        return
    if pages := _pages(ask.user, words):
        yield Heading("Pages")
        yield Buttons(pages[:MOST_OF_A_KIND])
    matches = sorted(
        _matches(ask.user, words),
        key=lambda match: (match[0].slug == "deadlines", _distance(match[1][0], words), match[0].title),
    )
    for collection, found in matches:
        yield Heading(collection.title)
        yield collection.brief_table(found[:MOST_OF_A_KIND])
        if len(found) > MOST_OF_A_KIND:
            count = f" {len(found)}" if len(found) < MOST_RANKED else ""
            yield Buttons([Link(f"All{count} matches", f"{collection.href}?{urlencode({'q': words})}")])
    if not (matches or pages):
        yield Text(f"No record that you may see matches “{words}”. Every word must match, so try fewer.")
    if logs := [each for each in COLLECTIONS.values() if each.slug in LOGS and each.listed(ask.user)]:
        yield Buttons(
            [Link(f"Search the {each.title.lower()}", f"{each.href}?{urlencode({'q': words})}") for each in logs]
        )
