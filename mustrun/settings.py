"""One set of settings for a laptop and for production. Environment variables make the difference."""

import os
from datetime import timedelta
from pathlib import Path
from typing import Any

from mustrun import environment

HOME = environment.home()
_PACKAGE = Path(__file__).resolve().parent
ASSETS = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent
"""A wheel carries templates/ and static/ inside this package; a checkout has them beside it."""

SECRET_KEY = environment.secret_key()
SECRET_KEY_FALLBACKS = [key] if (key := os.environ.get("MUSTRUN_OLD_SECRET_KEY")) else []
DEBUG = False
SITE_URL = environment.site_url()
ALLOWED_HOSTS = environment.hosts()

# An https address makes these the production settings. TLS ends at a proxy, which must set both forwarding headers.
if SITE_URL.startswith("https://"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz|metrics)$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
    CSRF_TRUSTED_ORIGINS = [SITE_URL]
    # allauth ignores X-Forwarded-For by default, and would count every client as the proxy.
    ALLAUTH_TRUSTED_PROXY_COUNT = environment.number("MUSTRUN_PROXIES", 1, least=0)

INSTALLED_APPS = [
    "core",
    "market",
    "agreements",
    "costs",
    "rmr",
    "mra",
    "settlement",
    "mustrun",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "django_filters",
    "django_htmx",
    "django_tables2",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "knox",
    "rest_framework",
    "simple_history",
]
MIDDLEWARE = [
    "mustrun.monitoring.observe",
    "mustrun.proxies.use_public_host",
    "django.middleware.security.SecurityMiddleware",
    "mustrun.oversize.refuse_oversize",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "core.accounts.end_old_sessions",
    "core.accounts.require_totp",
]
ROOT_URLCONF = "mustrun.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["core.templatetags.mustrun", "django.templatetags.static"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "core.web.navigation.menu",
            ],
        },
    }
]
FORM_RENDERER = "django.forms.renderers.TemplatesSetting"

TIME_ZONE = "America/Chicago"
USE_I18N = False
PAYMENT_INSTRUCTIONS = os.environ.get("MUSTRUN_PAYMENT_INSTRUCTIONS", "").strip()

# Records

DATABASES: dict[str, Any] = {"default": environment.database()}
LOCK_SECONDS = environment.LOCK_SECONDS
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
CACHES: dict[str, Any] = {
    "default": {"BACKEND": "mustrun.caches.LocalCache", "LOCATION": HOME / "cache/limits"},
    "charts": {"BACKEND": "django.core.cache.backends.filebased.FileBasedCache", "LOCATION": HOME / "cache/charts"},
}
CACHES["charts"]["TIMEOUT"] = 30 * 24 * 3600
# Past this number, by default 300, Django drops entries at random, and with them the counts of failed sign-ins.
CACHES["default"]["OPTIONS"] = {"MAX_ENTRIES": 10_000}

# Files

MEDIA_ROOT = HOME / "files"
STORAGES = {
    "default": environment.storage(),
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}
FILE_UPLOAD_TEMP_DIR = HOME / "tmp"
# This limits a form's fields and, since Django REST framework reads `request.body`, a JSON body. Files do not count.
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 << 20
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000
STATIC_URL = "/static/"
STATICFILES_DIRS = [ASSETS / "static"]
WHITENOISE_USE_FINDERS = True

# Workers

REDIS_URL = environment.redis_url()
JOB_SILENCE_SECONDS = environment.number("MUSTRUN_JOB_SILENCE_SECONDS", 60)
JOB_LIMIT_SECONDS = environment.number("MUSTRUN_JOB_LIMIT_SECONDS", 2 * 3600, least=JOB_SILENCE_SECONDS)
FAN_OUT = bool(REDIS_URL)
"""Whether a run is split into one job for each resource. That pays only where there can be several workers."""
REDIS_TIMEOUTS = {"socket_connect_timeout": 3, "socket_timeout": 10}
if REDIS_URL:
    # A request must not wait for an absent broker. Its job is on record, and the sweeper sends it later.
    CELERY_BROKER_TRANSPORT_OPTIONS = {"max_retries": 0, **REDIS_TIMEOUTS}
    CACHES["local"] = CACHES["default"]
    CACHES["default"] = {"BACKEND": "mustrun.caches.SharedCache", "LOCATION": REDIS_URL, "OPTIONS": REDIS_TIMEOUTS}
QUEUE_FILE = HOME / "queue.sqlite3"
CELERY_BROKER_URL = REDIS_URL or f"sqla+sqlite:///{QUEUE_FILE}"
CELERY_TASK_DEFAULT_QUEUE = "default"
CELERY_TASK_IGNORE_RESULT = True
# By default a worker gives up on its broker after 100 tries.
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
# By default a busy worker holds four messages back from idle ones. Late acknowledgement and Redis's visibility timeout
# need no setting: the sweeper replaces a lost message, and a repeated one finds its job claimed.
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False

# Mail

DEFAULT_FROM_EMAIL = environment.sender()
EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = HOME / "mail"
if EMAIL_HOST := os.environ.get("MUSTRUN_SMTP_HOST", ""):
    _security = environment.choice("MUSTRUN_SMTP_SECURITY", "starttls", "tls", "none")
    EMAIL_BACKEND = "core.smtp.Backend"
    EMAIL_PORT = environment.number("MUSTRUN_SMTP_PORT", {"starttls": 587, "tls": 465, "none": 25}[_security])
    EMAIL_USE_TLS, EMAIL_USE_SSL = _security == "starttls", _security == "tls"
    # Django signs in only if it has both.
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = environment.together("MUSTRUN_SMTP_USER", "MUSTRUN_SMTP_PASSWORD") or (
        "",
        "",
    )
    EMAIL_TIMEOUT = 20

# Signing in

AUTH_USER_MODEL = "core.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 12}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
ACCOUNT_ADAPTER = "core.accounts.AccountAdapter"
ACCOUNT_EMAIL_VERIFICATION = "none"
ACCOUNT_SESSION_REMEMBER = False
ACCOUNT_EMAIL_UNKNOWN_ACCOUNTS = False
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Mustrun: "
ACCOUNT_LOGOUT_REDIRECT_URL = LOGIN_REDIRECT_URL = "/"
SESSION_COOKIE_AGE = 12 * 3600
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"
REQUIRE_TOTP = environment.switch("MUSTRUN_REQUIRE_TOTP")
MFA_ADAPTER = "core.accounts.TwoStepAdapter"
MFA_ALLOW_UNVERIFIED_EMAIL = True
MFA_TOTP_ISSUER = "Mustrun"
# By default allauth refuses a code whose 30 seconds ran out while it was being typed.
MFA_TOTP_TOLERANCE = 1
SOCIALACCOUNT_ADAPTER = "core.accounts.SingleSignOnAdapter"
SOCIALACCOUNT_PROVIDERS: dict[str, Any] = {}
if _oidc := environment.together("MUSTRUN_OIDC_URL", "MUSTRUN_OIDC_CLIENT_ID", "MUSTRUN_OIDC_SECRET"):
    _server, _client, _secret = _oidc
    _provider = {
        "provider_id": "sso",
        "name": os.environ.get("MUSTRUN_OIDC_NAME", "single sign-on"),
        "client_id": _client,
        "secret": _secret,
        "settings": {"server_url": _server, "oauth_pkce_enabled": True},
    }
    SOCIALACCOUNT_PROVIDERS["openid_connect"] = {"APPS": [_provider]}
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "object-src": ["'none'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    }
}

# API

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "knox.auth.TokenAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": [
        "core.api.protocol.ExactJSONParser",
        "rest_framework.parsers.MultiPartParser",
        "rest_framework.parsers.FormParser",
    ],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "core.api.protocol.FirstRenderer",
    "DEFAULT_PAGINATION_CLASS": "core.api.protocol.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "core.api.protocol.handle_error",
}
REST_KNOX = {"AUTH_HEADER_PREFIX": "Bearer", "TOKEN_TTL": timedelta(days=environment.number("MUSTRUN_TOKEN_DAYS", 90))}
SPECTACULAR_SETTINGS = {
    "TITLE": "Mustrun API",
    "VERSION": "1",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/icon.svg",
    "SWAGGER_UI_SETTINGS": {
        "docExpansion": "none",
        "filter": True,
        "deepLinking": True,
        "validatorUrl": None,
        "defaultModelsExpandDepth": -1,
    },
    "POSTPROCESSING_HOOKS": ["core.api.description.complete"],
}

# Monitoring

METRICS_TOKEN = os.environ.get("MUSTRUN_METRICS_TOKEN", "")
_usual_level = "info" if SITE_URL.startswith("https://") else "warning"
_level = environment.choice("MUSTRUN_LOG_LEVEL", _usual_level, "info", "warning", "error").upper()
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "core.logs.Formatter"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": "ERROR" if _level == "ERROR" else "WARNING"},
    "loggers": {name: {"level": "ERROR"} for name in ("django.request", "weasyprint", "fontTools", "matplotlib")}
    | {name: {"level": _level} for name in ("core", "mustrun")},
}
