"""The checks behind `doctor`, each with its remedy."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from redis import RedisError, ResponseError

from bot.credentials import CredentialSource, MissingCredentialsError
from bot.errors import UserError
from bot.github.client import App, web_url
from bot.github.errors import GitHubError, NotFoundError
from bot.settings import Settings
from bot.store.connection import connect
from bot.store.vitals import Vitals
from bot.text import listing, plural
from bot.web.health import ROLES
from bot.web.manifest import packaged_manifest
from bot.web.webhooks import PATH

_ACCESS = (None, "read", "write", "admin")


class Result(NamedTuple):
    state: Literal["ok", "warn", "FAIL"]
    finding: str
    remedy: str = ""


def diagnose(settings: Settings) -> Iterator[Result]:
    yield from _redis(settings)
    try:
        app = App(CredentialSource(settings).get(), settings.fetching.github_api_url)
    except UserError as error:
        is_missing = isinstance(error, MissingCredentialsError)
        yield Result("FAIL", str(error), "Set them, or open the link that `registry-bot serve` prints." * is_missing)
        return
    try:
        described = app.get("/app")
        yield Result("ok", f"GitHub accepts the private key of the App {described['slug']}.")
        yield from _app(app, described, settings)
    except GitHubError as error:
        if error.status in (401, 404):
            remedy = "Check that APP_ID and the key are of one App, and this machine's clock."
            yield Result("FAIL", f"GitHub refuses the key. {error}", remedy)
        else:
            yield Result("FAIL", f"GitHub cannot be asked. {error}", "Check GITHUB_API_URL and the network.")


def _redis(settings: Settings) -> Iterator[Result]:
    redis = connect(settings)
    try:
        missing = [role for role in ROLES if not Vitals(redis).alive(role)]
    except RedisError as error:
        remedy = "Check REDIS_URL." if settings.redis_url else "Start `registry-bot serve`, with the same DATA_DIR."
        yield Result("FAIL", f"Redis does not answer ({type(error).__name__}).", remedy)
        return
    yield Result("ok", "Redis answers.")
    try:
        config = {**redis.config_get("append*"), **redis.config_get("maxmemory-policy")}
    except ResponseError:
        yield Result(
            "warn", "Redis does not show its settings.", "Ask its host for an append-only file and no eviction."
        )
    else:
        if (config.get("appendonly"), config.get("appendfsync")) != ("yes", "always"):
            yield Result(
                "warn", "Redis can lose queued jobs in a crash.", "Set `appendonly yes` and `appendfsync always`."
            )
        if config.get("maxmemory-policy", "").startswith("allkeys"):
            yield Result("warn", "Redis may evict queued jobs.", "Set `maxmemory-policy volatile-lru`.")
    if missing:
        remedy = "Start `registry-bot serve`, or each process in the Procfile. They wait for the App's credentials."
        yield Result("FAIL", f"No {listing(missing, last='or')} worker is running.", remedy)
    else:
        yield Result("ok", "The workers and the schedule are running.")


def _lacking(granted: Mapping[str, Any]) -> list[str]:
    manifest, permissions = packaged_manifest(), granted.get("permissions") or {}
    lacking = [
        f"the permission {name}: {access}"
        for name, access in manifest["default_permissions"].items()
        if _ACCESS.index(permissions.get(name)) < _ACCESS.index(access)
    ]
    # The permission on checks brings their events by itself.
    events = (event for event in manifest["default_events"] if not event.startswith("check_"))
    return lacking + [f"the event {event}" for event in events if event not in granted.get("events", ())]


def _app(app: App, described: Any, settings: Settings) -> Iterator[Result]:
    owner = described.get("owner") or {}
    account = f"organizations/{owner['login']}/" if owner.get("type") == "Organization" else ""
    page = f"{web_url(app.transport.api_url)}/{account}settings/apps/{described['slug']}"
    if lacking := _lacking(described):
        yield Result("FAIL", f"The App lacks {listing(lacking, most=20)}.", f"Add what it lacks at {page}/permissions")
    else:
        yield Result("ok", "The App has the permissions and events that it needs.")
    yield _webhook(app, settings, page)
    installations = list(app.each("/app/installations"))
    if not installations:
        yield Result(
            "FAIL", "The App is installed nowhere.", f"Install it at {described['html_url']}/installations/new"
        )
    for installation in installations:
        name = (installation.get("account") or {}).get("login", installation["id"])
        if installation.get("suspended_at"):
            yield Result(
                "FAIL", f"The installation on {name} is suspended.", f"Lift that at {installation['html_url']}"
            )
        elif unaccepted := [item for item in _lacking(installation) if item not in lacking]:
            remedy = f"Its owner accepts the request at {installation['html_url']}"
            yield Result("FAIL", f"The installation on {name} has not accepted {listing(unaccepted)}.", remedy)
        else:
            yield Result("ok", f"The App is installed on {name}.")


def _webhook(app: App, settings: Settings, page: str) -> Result:
    wanted = settings.public_url + PATH
    try:
        url, latest = app.get("/app/hook/config").get("url"), app.get("/app/hook/deliveries", per_page=10)
    except NotFoundError:
        url, latest = None, []
    if latest and latest[0]["status_code"] == 401:
        return Result(
            "FAIL", "The last delivery's signature was refused.", f"Set the same webhook secret here and at {page}"
        )
    if settings.public_url and url != wanted:
        return Result("FAIL", f"The webhook goes to {url or 'nowhere'}.", f"Set it to {wanted}, and active, at {page}")
    if failed := [delivery for delivery in latest[:3] if delivery["status"] != "OK"]:
        finding = f"{plural(len(failed), 'recent delivery', 'recent deliveries')} failed: {failed[0]['status']}."
        return Result("warn", finding, f"Check that GitHub can reach {url}")
    if not settings.public_url and not latest:
        remedy = f"Set PUBLIC_URL, and the webhook at {page}"
        return Result("warn", "With no webhook, only pull requests are handled, and every few minutes.", remedy)
    return Result("ok", f"The webhook goes to {url}")
