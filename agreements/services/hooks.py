"""Where higher apps hear of what happens to an agreement. A hook runs in the same transaction, after the save."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

from agreements.models.signatures import party_on
from core.acts import Act, writing
from core.mail import notify

Hook = Callable[[Any, Act], None]
S = TypeVar("S", bound=Callable[..., Any])

ON_HELD: list[Hook] = []
"""Both parties have signed an agreement that waits for ERCOT's confirmation."""
ON_EXECUTED: list[Hook] = []
"""Also for one that was `signed_outside`, but not for an imported one."""
ON_CANCELLED: list[Hook] = []
ON_TERM_CHANGED: list[Hook] = []
"""After an amendment, extension, termination or assignment, or a correction of an RMR agreement's terms."""
ON_NEW_SIGNER: list[Hook] = []
"""An assignment has put another company in the place of the one that signed."""
ON_ENDED: list[Hook] = []


def _calling(hooks: list[Hook]) -> Hook:
    def call(agreement: Any, act: Act) -> None:
        for hook in hooks:
            hook(agreement, act)

    return call


held, executed, cancelled = _calling(ON_HELD), _calling(ON_EXECUTED), _calling(ON_CANCELLED)
term_changed, new_signer, ended = _calling(ON_TERM_CHANGED), _calling(ON_NEW_SIGNER), _calling(ON_ENDED)


def followed_by(consequence: Hook) -> Callable[[S], S]:
    """Above `@transition`: what follows once the record is saved, so that it may make the record's next transition."""

    def decorate(service: S) -> S:
        @wraps(service)
        def both(record: Any, act: Act, /, **values: Any) -> Any:
            with writing():
                result = service(record, act, **values)
                consequence(record, act)
                return result

        return cast(S, both)

    return decorate


def tell_parties(record: Any, agreement: Any, subject: str, text: str = "") -> None:
    """E-mail the agreement's QSE and Resource Entity about `record`."""
    for party in dict.fromkeys([agreement.signer, agreement.qse]):
        notify(record, party, subject, text)


def tell_side(record: Any, side: str, subject: str, text: str) -> None:
    """E-mail one side about `record`, which has an `agreement`."""
    notify(record, party_on(record.agreement, side), subject, text)


def tell_all(record: Any, agreement: Any, subject: str, text: str) -> None:
    tell_parties(record, agreement, subject, text)
    notify(record, None, subject, text)
