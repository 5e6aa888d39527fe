from django.urls import include, path, re_path

from core.api.protocol import not_found
from mustrun import calendar_feed, faults, health, home, monitoring, notices

handler400 = faults.bad_request
handler404 = not_found
handler500 = faults.server_error
urlpatterns = [
    path("", home.home_page),
    path("healthz", health.healthz),
    path("readyz", health.readyz),
    path("metrics", monitoring.metrics),
    path("notices/feed.atom", notices.NoticeFeed()),
    path("unsubscribe/<slug:key>/", notices.unsubscribe_page),
    path("calendar/<int:pk>.<slug:signature>.ics", calendar_feed.calendar_feed),
    # Admins manage users and their addresses, so these parts of django-allauth stay closed.
    re_path(r"^accounts/(email|confirm-email|signup|login/code|3rdparty/(signup/)?$|social)", home.closed),
    path("accounts/", include("allauth.urls")),
    path("api/v1/", include("core.api.urls")),
    path("", include("core.web.urls")),
]
