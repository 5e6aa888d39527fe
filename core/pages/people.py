from allauth.mfa.utils import is_mfa_enabled
from knox.models import AuthToken

from core.access import ADMIN, ERCOT, Viewer
from core.actions import Action
from core.attributes import Attribute
from core.blocks import Blocks, Buttons, Facts, Table
from core.collections import Collection
from core.forms.people import NewUserForm, ParticipantForm, PasswordForm, RevokeTokenForm, UserForm
from core.models.participants import Participant
from core.models.users import ONESELF, User
from core.services import people
from core.values import Code, Link

PARTICIPANTS = Collection(
    Participant,
    "participants",
    menu="Market",
    about="The QSEs, Resource Entities and TDSPs that are party to filings, offers and agreements.",
    empty="No participants yet. An admin registers each company here before anything else can name it.",
    key=["name"],
    columns=["code", "kind"],
    fields=["duns", "email", "address", "qualified", "noie", "imported"],
    search=["name", "code"],
    filters=["kind"],
    create=Action(people.add_participant, ParticipantForm, label="Register a participant"),
    actions=[Action(people.edit_participant, ParticipantForm)],
)


@PARTICIPANTS.panel("Users", who=ERCOT)
def users(participant: Participant, user: Viewer) -> Blocks:
    found = User.objects.visible_to(user).filter(participant=participant)
    yield Table.of(found, "username", "email", "status", link=True, empty="Nobody signs in for this participant yet.")
    if ADMIN.could(user):
        yield Buttons([Link("Add a user", f"/users/new/?role=participant&participant={participant.pk}")])


USERS = Collection(
    User,
    "users",
    menu="Administration",
    about="The people who can sign in, and their roles.",
    key=["name"],
    columns=["username", "role", "participant", "email", Attribute("last_login", called="last_login_at")],
    search=["username", "name", "email"],
    filters=["role", "participant"],
    listed_for=ERCOT,
    create=Action(people.add_user, NewUserForm, label="Add a user"),
    actions=[
        Action(people.edit_user, UserForm),
        Action(people.new_token, about="A token lets a program act as you, until it expires or is revoked."),
        Action(people.revoke_token, RevokeTokenForm, when=lambda user: user.auth_token_set.exists()),
        Action(people.invite_user, about="The e-mail holds a link with which the user chooses a password."),
        Action(
            people.reset_totp, about="For a user who has lost their device and recovery codes.", when=is_mfa_enabled
        ),
        Action(people.set_password, PasswordForm),
        Action(people.deactivate_user, about="This ends the user's sessions and revokes their API tokens at once."),
        Action(people.reactivate_user),
    ],
)


@USERS.panel("Signing in", who=ONESELF | ADMIN)
def signing_in(person: User, user: Viewer) -> Blocks:
    yield Facts([("Two-step sign-in", "On" if is_mfa_enabled(person) else "Off")])
    if person == user:
        yield Buttons(
            [Link("Change my password", "/accounts/password/change/"), Link("Two-step sign-in", "/accounts/2fa/")]
        )
    rows = [[Code(f"{each.token_key}…"), each.created, each.expiry] for each in AuthToken.objects.filter(user=person)]
    yield Table(["API token", "Issued", "Expires"], rows, empty="No API tokens.")
