from urllib.parse import urlencode

from core.access import Viewer
from core.blocks import Blocks, Buttons
from core.collections import Collection
from core.values import Link


def start_link(collection: Collection, user: Viewer, **known: object) -> list[Link]:
    """To the form that starts a record, with what is `known` filled in. Empty for a user who cannot start one."""
    if not (collection.create and collection.create.open_to(user)):
        return []
    return [Link(collection.create.title, f"{collection.href}new/?{urlencode(known)}")]


def start_button(collection: Collection, user: Viewer, **known: object) -> Blocks:
    if links := start_link(collection, user, **known):
        yield Buttons(links)
