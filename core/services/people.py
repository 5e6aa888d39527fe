"""Participants, users and their API tokens."""

from typing import Any

from allauth.account.forms import default_token_generator
from allauth.account.utils import user_pk_to_url_str
from allauth.mfa.models import Authenticator
from django.conf import settings
from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.mail import send_mail
from django.urls import reverse
from knox.models import AuthToken

from core.access import ADMIN, SYSTEM
from core.acts import Act, writing
from core.audit import log, save
from core.jobs import Attempt, job
from core.mail import notify
from core.models.participants import Participant
from core.models.users import User
from core.workflow import assign, creates, transition
from protocols.refusals import Problem, Refused

_UNASKED = "If you did not ask for this, contact ERCOT at once."


@creates(ADMIN | SYSTEM)
def add_participant(act: Act, **values: Any) -> Participant:
    return save(Participant(**values), act, "Registered")


@transition(Participant, "edit")
def edit_participant(participant: Participant, act: Act, **values: Any) -> None:
    if values.get("email", participant.email) != participant.email:
        notify(participant, participant, f"The e-mail address of {participant} was changed", _UNASKED)
    assign(participant, values)


@creates(ADMIN | SYSTEM)
def add_user(act: Act, *, password: str = "", **values: Any) -> User:
    user = User(**values)
    user.set_password(password or None)
    save(user, act, "Added")
    if act.user:
        _tell_participant(user, "was added")
        if not password:
            invite_user(user, act)
    return user


def _tell_participant(user: User, what: str) -> None:
    """An admin could reach a participant's sealed offers through one of its users, so it hears of every such change."""
    if user.participant:
        notify(user.participant, user.participant, f"The user {user.username} {what}", _UNASKED)


@transition(User, "edit")
def edit_user(user: User, act: Act, **values: Any) -> None:
    if user == act.user and values.get("role", user.role) != user.role:
        raise Refused(Problem("Another admin must change your role, so that one admin always remains.", field="role"))
    _tell_participant(user, "was changed")
    former = user.participant
    assign(user, values)
    if user.participant != former:
        _tell_participant(user, "was added")


@transition(User, "set-password")
def set_password(user: User, act: Act, *, password: str) -> None:
    user.set_password(password)
    _tell_participant(user, "was given a new password")


@transition(User, "invite")
def invite_user(user: User, act: Act) -> None:
    if not user.email:
        raise Refused(Problem("An invitation needs an e-mail address. Give one, or set a password.", field="email"))
    send_invitation.enqueue(user)


@job("invite", "Send a password link", queue="documents")
def send_invitation(attempt: Attempt) -> None:
    """The link is made here, so that it is never stored."""
    user = attempt.subject
    key = {"uidb36": user_pk_to_url_str(user), "key": default_token_generator.make_token(user)}
    link = settings.SITE_URL + reverse("account_reset_password_from_key", kwargs=key)
    text = f"Your Mustrun username is {user.username}. Choose your password within three days:\n\n{link}"
    text += "\n\nIf you did not expect this, ignore it: your password stays as it is."
    send_mail("Your Mustrun account", text, None, [user.email])


@transition(User, "reset-totp")
def reset_totp(user: User, act: Act) -> None:
    Authenticator.objects.filter(user=user).delete()
    _tell_participant(user, "had two-step sign-in removed")


@transition(User, "deactivate")
def deactivate_user(user: User, act: Act) -> None:
    if user == act.user:
        raise Refused("Another admin must deactivate you, so that one admin always remains.")
    _tell_participant(user, "was deactivated")
    AuthToken.objects.filter(user=user).delete()
    for session in Session.objects.filter(expire_date__gt=act.at):
        if session.get_decoded().get(SESSION_KEY) == str(user.pk):
            session.delete()


@transition(User, "reactivate")
def reactivate_user(user: User, act: Act) -> None:
    """The user's former tokens stay revoked."""
    _tell_participant(user, "was reactivated")


def issue_token(user: User, act: Act) -> str:
    """A new API token, for the command line. Only its hash is kept."""
    if not user.is_active:
        raise Refused(f"The user {user.username} is deactivated.")
    with writing():
        log(act, "API token issued", user)
        return AuthToken.objects.create(user)[1]


@transition(User, "new-token")
def new_token(user: User, act: Act) -> str:
    return f"Copy this token now. It is not shown again: {AuthToken.objects.create(user)[1]}"


@transition(User, "revoke-token")
def revoke_token(user: User, act: Act, *, token: str) -> None:
    """`token` is the token's first characters, as its user's page lists them."""
    AuthToken.objects.filter(user=user, token_key=token).delete()
