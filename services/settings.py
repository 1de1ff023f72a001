"""Django settings, from the environment. docs/operations.md lists the variables."""

import secrets
from typing import Any
from urllib.parse import urlsplit

import environ
from csp.constants import NONE, SELF
from django.core.exceptions import ImproperlyConfigured
from xstatic.pkg import leaflet_markercluster

from services.home import home, read_state

env = environ.Env()
PRODUCTION = env.bool("CLEARBAND_PRODUCTION", False)
if PRODUCTION:
    for required in ("CLEARBAND_SECRET_KEY", "CLEARBAND_URL", "DATABASE_URL"):
        if not env.str(required, ""):
            raise ImproperlyConfigured(f"{required} must be set in production.")
    if len(env.str("CLEARBAND_SECRET_KEY")) < 50:
        raise ImproperlyConfigured("CLEARBAND_SECRET_KEY must be at least 50 random characters.")

DEBUG = False
# Outside production, a key is made in the home when the registry is first opened.
SECRET_KEY = (
    env.str("CLEARBAND_SECRET_KEY", "") or read_state("secret.json").get("key") or secrets.token_urlsafe(50)
)
PUBLIC_URL = env.str("CLEARBAND_URL", "").rstrip("/")
SITE_URL = PUBLIC_URL or env.str("CLEARBAND_SERVED_AT", "http://127.0.0.1:8000")  # `serve` sets that
ALLOWED_HOSTS = [
    urlsplit(SITE_URL).hostname,
    "127.0.0.1",
    "localhost",
    *env.list("CLEARBAND_OTHER_HOSTS", default=[]),
]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
PROXY_COUNT = env.int("CLEARBAND_PROXY_COUNT", 1 if PRODUCTION else 0)
CACHE_DIR = home() / "cache"
TIME_ZONE = env.str("CLEARBAND_TIME_ZONE", "America/New_York")
LANGUAGE_CODE = "en-gb"
USE_I18N = False
DATE_FORMAT, DATETIME_FORMAT = "j M Y", "j M Y, H:i"

INSTALLED_APPS = [
    "frontend",
    "licensing",
    "frontend.console.apps.ConsoleConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "allauth",
    "allauth.account",
    "allauth.mfa",
    "allauth.socialaccount",
    "allauth.socialaccount.providers.openid_connect",
    "csp",
    "django_htmx",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "js_lib_tabulator",
    "leaflet",
    "pgtrigger",
    "rest_framework",
]
MIDDLEWARE = [
    "services.web.middleware.trace_requests",
    "services.web.public_address.link_to_public_address",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "services.web.middleware.limit_time",
    "services.web.middleware.RequestGuards",
    "frontend.core.american_addresses.redirect_licenses",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "frontend.core.units.follow_units",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "allauth.account.middleware.AccountMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "frontend.core.middleware.PortalMiddleware",
    "frontend.accounts.single_sign_on.SingleSignOnMiddleware",
]
ROOT_URLCONF = "services.web.urls"
WSGI_APPLICATION = "services.web.wsgi.application"
FORM_RENDERER = "frontend.core.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "frontend.core.context.site",
            ]
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS = [("markercluster", leaflet_markercluster.BASE_DIR)]
WHITENOISE_USE_FINDERS = True  # served from the installed packages, so there is nothing to collect

DATABASES: dict[str, dict[str, Any]] = {
    "default": env.db_url_config(env.str("DATABASE_URL", "") or "postgresql:///clearband")
}
DATABASES["default"].update(CONN_MAX_AGE=None, CONN_HEALTH_CHECKS=True)
DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DATABASES["default"]["OPTIONS"].setdefault("prepare_threshold", 0)  # or `run_prepared` could not prepare
# Sign-in limits are counted here, so that they hold across processes and never depend on Redis.
CACHES = {
    "default": {
        "BACKEND": "django.core.cache.backends.db.DatabaseCache",
        "LOCATION": "licensing_cache",
        "OPTIONS": {"MAX_ENTRIES": 100_000},
    }
}

AUTH_USER_MODEL = "licensing.User"
AUTHENTICATION_BACKENDS = ["allauth.account.auth_backends.AuthenticationBackend"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "account_login"
LOGIN_REDIRECT_URL = "/"
ACCOUNT_ADAPTER = "frontend.accounts.adapter.AccountAdapter"
SOCIALACCOUNT_ADAPTER = "frontend.accounts.single_sign_on.SocialAccountAdapter"
ACCOUNT_LOGIN_METHODS = {"username", "email"}
ACCOUNT_SIGNUP_FIELDS = ["username*", "email*", "password1*"]
ACCOUNT_EMAIL_VERIFICATION = "mandatory"
ACCOUNT_LOGIN_ON_EMAIL_CONFIRMATION = True
ACCOUNT_EMAIL_SUBJECT_PREFIX = "Clearband: "
ACCOUNT_SESSION_REMEMBER = False
ALLAUTH_TRUSTED_PROXY_COUNT = PROXY_COUNT
MFA_TOTP_ISSUER = "Clearband"
SIGN_UP_IS_OPEN = env.bool("CLEARBAND_SIGN_UP", True)
STAFF_NEED_TOTP = env.bool("CLEARBAND_STAFF_TOTP", PRODUCTION)
OIDC_URL = env.str("CLEARBAND_OIDC_URL", "").strip().rstrip("/")
if OIDC_URL:
    _provider = {
        "provider_id": "sso",
        "name": env.str("CLEARBAND_OIDC_NAME", "single sign-on"),
        "client_id": env.str("CLEARBAND_OIDC_CLIENT_ID"),
        "secret": env.str("CLEARBAND_OIDC_SECRET"),
        "settings": {"server_url": OIDC_URL},
    }
    SOCIALACCOUNT_PROVIDERS = {"openid_connect": {"OAUTH_PKCE_ENABLED": True, "APPS": [_provider]}}

RATE_LIMITS = {
    kind: env.int(f"CLEARBAND_{kind.upper()}_PER_MINUTE", default)
    for kind, default in {"api": 6000, "precheck": 600, "map": 120, "upload": 120}.items()
}
REQUEST_SECONDS = max(env.int("CLEARBAND_REQUEST_SECONDS", 120), 1)
LOCK_WAIT_SECONDS = env.float("CLEARBAND_LOCK_WAIT_SECONDS", 5)
ANONYMOUS_AT_ONCE = {
    kind: env.int(f"CLEARBAND_ANONYMOUS_{kind.upper()}", default)
    for kind, default in {"downloads": 3, "mails": 3}.items()
}
KEPT_FILES_MB = env.int("CLEARBAND_KEPT_FILES_MB", 5000)
TEMPORARY_FILES_MB = env.int("CLEARBAND_TEMPORARY_FILES_MB", 2000)
OPEN_INVITATIONS = env.int("CLEARBAND_OPEN_INVITATIONS", 100)
INVITATIONS_PER_DAY = env.int("CLEARBAND_INVITATIONS_PER_DAY", 100)
ORGANISATIONS_PER_PERSON = env.int("CLEARBAND_ORGANISATIONS_PER_PERSON", 50)
METRICS_TOKEN = env.str("CLEARBAND_METRICS_TOKEN", "")
MAP_TILE_URL = env.str("CLEARBAND_TILE_URL", "")
MAP_TILE_CREDIT = env.str("CLEARBAND_TILE_CREDIT", "")
MOST_REQUEST_BYTES = 52 * 2**20
MOST_CONSOLE_UPLOAD_BYTES = 2 * 2**30
DATA_UPLOAD_MAX_MEMORY_SIZE = MOST_REQUEST_BYTES
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5_000

EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
EMAIL_FILE_PATH = home() / "mail"
MAIL_SECONDS = max(env.int("CLEARBAND_MAIL_SECONDS", 300), 1)  # for each reply: RFC 5321 §4.5.3.2
EMAIL_TIMEOUT = min(MAIL_SECONDS, 15)  # for sign-up and reset e-mail, which a person waits for
DEFAULT_FROM_EMAIL = env.str("CLEARBAND_MAIL_FROM", "Clearband <clearband@localhost>")
if env.str("EMAIL_URL", ""):
    vars().update(env.email_url("EMAIL_URL"))
if EMAIL_BACKEND == "django.core.mail.backends.smtp.EmailBackend":
    EMAIL_BACKEND = "licensing.notifications.smtp.EmailBackend"


def _origin(url: str) -> list[str]:
    parts = urlsplit(url.replace("{s}", "*"))
    return [f"{parts.scheme}://{parts.netloc}"] if parts.netloc else []


CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": [NONE],
        "script-src": [SELF],
        "style-src": [SELF],
        "img-src": [SELF, "data:", *_origin(MAP_TILE_URL)],
        "connect-src": [SELF],
        "form-action": [SELF],
        "frame-ancestors": [NONE],
        "base-uri": [NONE],
    }
}
if PRODUCTION:
    SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = SECURE_SSL_REDIRECT = True
    SECURE_SSL_HOST = urlsplit(SITE_URL).netloc
    SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^metrics$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
if PROXY_COUNT:
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": ["licensing.api.plumbing.BearerAuthentication"],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_PARSER_CLASSES": [
        "licensing.api.plumbing.ExactJSONParser",
        "rest_framework.parsers.MultiPartParser",
    ],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_CONTENT_NEGOTIATION_CLASS": "licensing.api.plumbing.AlwaysJSON",
    "DEFAULT_THROTTLE_CLASSES": ["licensing.api.plumbing.Limit"],
    "DEFAULT_PAGINATION_CLASS": "licensing.api.plumbing.Pages",
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "DEFAULT_METADATA_CLASS": None,
    "EXCEPTION_HANDLER": "licensing.api.plumbing.explain",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Clearband API",
    "DESCRIPTION": "Licensing and compliance checks for narrowband PCS radio (47 CFR Part 24, subpart D).",
    "VERSION": "1",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_AUTHENTICATION": [],
    "COMPONENT_SPLIT_REQUEST": True,
    "POSTPROCESSING_HOOKS": [],
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "/static/clearband/icon.svg",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "docExpansion": "none", "defaultModelsExpandDepth": -1},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"chosen": {"()": "services.logs.Formatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "chosen"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
        **{
            name: {"level": env.str("CLEARBAND_LOG_LEVEL", "WARNING").upper()}
            for name in ("licensing", "services")
        },
    },
}
