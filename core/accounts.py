"""How django-allauth behaves here: no sign-up, single sign-on for known users, and TOTP for ERCOT's roles."""

import time
from collections.abc import Callable
from typing import Any

from allauth.account import app_settings
from allauth.account import signals as account
from allauth.account.adapter import DefaultAccountAdapter
from allauth.core import context
from allauth.core.exceptions import ImmediateHttpResponse
from allauth.mfa import signals as mfa
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.utils import is_mfa_enabled
from allauth.socialaccount.adapter import DefaultSocialAccountAdapter
from django.conf import settings
from django.contrib import auth, messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect, render

from core import encryption
from core.access import ERCOT
from core.acts import Act
from core.audit import log
from core.models.users import User
from core.services.people import send_invitation

SIGNED_IN_AT = "signed_in_at"
_AUDITED = {
    account.user_logged_in: "Signed in",
    account.password_changed: "Password changed",
    account.password_set: "Password set",
    account.password_reset: "Password chosen by e-mail link",
    mfa.authenticator_added: "Two-step sign-in method added",
    mfa.authenticator_removed: "Two-step sign-in method removed",
    mfa.authenticator_reset: "Recovery codes replaced",
}


def _refusal(request: HttpRequest, problem: str) -> ImmediateHttpResponse:
    return ImmediateHttpResponse(render(request, "refused.html", {"problems": [problem]}, status=403))


def _signed_in_for(request: HttpRequest) -> float:
    return time.time() - request.session.get(SIGNED_IN_AT, 0)


class AccountAdapter(DefaultAccountAdapter):
    error_messages = DefaultAccountAdapter.error_messages | {
        "username_password_mismatch": "The username or the password is wrong.",
        "too_many_login_attempts": "Too many failed sign-ins. Try again in five minutes.",
        "enter_current_password": "This is not your current password.",
    }

    def is_open_for_signup(self, request: HttpRequest) -> bool:
        """Admins add users."""
        return False

    def send_password_reset_mail(self, user: User, email: str, context: dict[str, Any]) -> None:
        """allauth would mail it within the request, and also to an address that the user no longer has."""
        if email.lower() == user.email.lower():
            send_invitation.enqueue(user)

    def is_reauthentication_required(self, **options: Any) -> bool:
        """allauth would ask right after a sign-in, and would shut out a single sign-on user, who has no password."""
        request = context.request
        if _signed_in_for(request) < app_settings.REAUTHENTICATION_TIMEOUT:
            return False
        return bool(self.get_reauthentication_methods(request.user)) and super().is_reauthentication_required(**options)


class TwoStepAdapter(DefaultMFAAdapter):
    error_messages = DefaultMFAAdapter.error_messages | {
        "incorrect_code": "This code is wrong, or has been used. Wait for the next one.",
    }

    def encrypt(self, text: str) -> str:
        return encryption.encrypt(text)

    def decrypt(self, encrypted_text: str) -> str:
        if (text := encryption.decrypt(encrypted_text)) is None:
            problem = "Your codes cannot be checked, because the site's secret key has changed."
            raise _refusal(context.request, f"{problem} Ask an admin to remove your two-step sign-in.")
        return text


class SingleSignOnAdapter(DefaultSocialAccountAdapter):
    def pre_social_login(self, request: HttpRequest, sociallogin: Any) -> None:
        """The first time, the provider's verified address must be that of exactly one active user."""
        if sociallogin.is_existing:
            return
        verified = [each.email for each in sociallogin.email_addresses if each.verified]
        found = [user for email in verified for user in User.objects.filter(email__iexact=email, status="active")]
        if len(found) != 1:
            raise _refusal(
                request, "No single user here has the verified e-mail address of that account. Ask an admin."
            )
        sociallogin.connect(request, found[0])


def end_old_sessions(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """Django counts a session's age from its last change, so one that is in use would never end."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if SIGNED_IN_AT in request.session and _signed_in_for(request) > settings.SESSION_COOKIE_AGE:
            auth.logout(request)
        return respond(request)

    return middleware


def require_totp(respond: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    """With MUSTRUN_REQUIRE_TOTP, a session in one of ERCOT's roles can do nothing until it has set TOTP up."""

    def middleware(request: HttpRequest) -> HttpResponse:
        applies = settings.REQUIRE_TOTP and not request.path.startswith("/accounts/") and ERCOT.could(request.user)
        if not applies or is_mfa_enabled(request.user, ["totp"]):
            return respond(request)
        needed = "Your role needs two-step sign-in. Set it up to go on."
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": needed}, status=403)
        if not messages.get_messages(request):
            messages.info(request, needed)
        return redirect("mfa_activate_totp")

    return middleware


def audit_sign_ins() -> None:
    for signal in _AUDITED:
        signal.connect(_audit)
    auth.user_logged_in.connect(_note_the_time)


def _note_the_time(request: HttpRequest, **_: Any) -> None:
    request.session[SIGNED_IN_AT] = time.time()


def _audit(signal: Any, user: User, **_: Any) -> None:
    log(Act(user), _AUDITED[signal], user)
