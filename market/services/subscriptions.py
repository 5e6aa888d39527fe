"""Who gets Market Notices by e-mail, and sending them."""

from collections.abc import Sequence

from django.conf import settings
from django.db.models import Q

from core.access import ADMIN, PARTICIPANT, STAFF
from core.acts import Act, Forbidden
from core.audit import save
from core.jobs import Attempt, job
from core.mail import address_of, send
from core.workflow import creates, transition
from market.models.notices import Notice
from market.models.subscriptions import Subscription
from market.papers.notices import notice_text
from protocols.refusals import Problem, Refused

_WHY = "This address is subscribed to Market Notices in Mustrun."


@creates(STAFF | PARTICIPANT)
def subscribe(act: Act, *, categories: Sequence[str], email: str = "") -> Subscription:
    """Subscribe oneself, replacing any earlier choice. With `email`, an admin adds an outside address."""
    if email:
        if not ADMIN.could(act.user):
            raise Forbidden("Only an admin adds outside addresses.")
        if known := Subscription.objects.filter(email=email.lower()).first():
            state = known.workflow.states[known.status].label
            raise Refused(Problem(f"{known} is already on the list, as “{state}”. Change it there.", field="email"))
        subscription = Subscription(email=email.lower())
    elif act.user.email:
        subscription = Subscription.objects.filter(user=act.user).first() or Subscription(user=act.user)
    else:
        raise Refused("Your account has no e-mail address. Ask an admin to add one.")
    subscription.categories, subscription.status = list(categories), "subscribed"
    return save(subscription, act, "Subscribed")


@transition(Subscription, "edit")
def choose_categories(subscription: Subscription, act: Act, *, categories: Sequence[str]) -> None:
    subscription.categories = list(categories)


@transition(Subscription, "unsubscribe")
def unsubscribe(subscription: Subscription, act: Act) -> None:
    """Its categories are kept, in case it is taken up again."""


@transition(Subscription, "resubscribe")
def resubscribe(subscription: Subscription, act: Act) -> None:
    """With the categories that it had."""


def recipients(notice: Notice) -> list[Subscription]:
    """One subscription for each address. A correction also goes to the category of the notice that it corrects."""
    categories = {notice.category, *([notice.corrects.category] if notice.corrects else [])}
    live = Subscription.objects.filter(Q(user=None) | Q(user__status="active"), status="subscribed")
    wanting = (each for each in live.select_related("user") if each.address and categories & set(each.categories))
    return list({each.address.lower(): each for each in wanting}.values())


def at_same_address(subscription: Subscription) -> list[Subscription]:
    """Those that still send to its address. An unsubscribe link ends them all, or the mail would keep coming."""
    same = Q(pk=subscription.pk)
    if address := subscription.address:
        same |= Q(email__iexact=address) | Q(user__email__iexact=address)
    return list(Subscription.objects.filter(same, status="subscribed"))


@job("notice-mail", "E-mail the subscribers", queue="documents")
def mail_notice(attempt: Attempt) -> None:
    """A job for each address, so that one that bounces holds up no other."""
    notice = attempt.subject
    text = f"{notice_text(notice)}\n\nRead it online: {address_of(notice)}"
    with attempt.finishing():
        for each in recipients(notice):
            link = f"{settings.SITE_URL}/unsubscribe/{each.key}/"
            send(notice, [each.address], str(notice), f"{text}\n\n{_WHY}\nUnsubscribe: {link}\n", unsubscribe=link)
