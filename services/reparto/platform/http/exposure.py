"""Who can reach the server, and the checks against cross-site requests from browsers."""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from reparto.model.errors import InputError
from reparto.model.messages import Template
from reparto.platform.http.problems import problem
from reparto.platform.loopback import is_loopback
from reparto.platform.settings import Settings
from reparto.platform.tokens.service import Tokens

DRIVER_PATH = "/driver/"
"""The driver's page and everything that it calls are under this."""

TOKEN_REQUIRED = Template(
    "http.token_required",
    "{setting} opens the server to other machines, and there is no API token. Make one first: reparto token "
    "create NAME --scope admin",
)
BAD_HOST = Template(
    "http.bad_host", "the Host header does not name this server; to give it that name, set REPARTO_ALLOWED_HOSTS"
)
CROSS_SITE = Template("http.cross_site", "a page of another site may not call this server")


@dataclass(frozen=True)
class Exposure:
    host: str = "127.0.0.1"
    """The address that the server listens on."""
    names: frozenset[str] = frozenset()
    """The host names by which other machines reach it, in lower case."""
    public_url: str | None = None
    """The address at which phones reach the driver's page. Its name opens that page, and nothing else."""

    @classmethod
    def of(cls, settings: Settings) -> "Exposure":
        names = frozenset(settings.allowed_hosts.lower().replace(",", " ").split())
        return cls(settings.host, names, settings.public_url)

    @property
    def local(self) -> bool:
        """Whether only this machine can reach it. Having host names or a public URL means that it is behind a proxy."""
        return is_loopback(self.host) and not self.names and not self.public_url

    def require_token(self, tokens: Tokens) -> None:
        if not self.local and not tokens.any_made():
            variable = "REPARTO_ALLOWED_HOSTS" if self.names else "REPARTO_PUBLIC_URL"
            cause = variable if is_loopback(self.host) else f"--host {self.host}"
            raise InputError(TOKEN_REQUIRED(setting=cause))

    def answers_to(self, name: str) -> bool:
        """Guards against DNS rebinding, in which another site points its own name at this server."""
        if is_loopback(name) or name in self.names:
            return True
        return not is_loopback(self.host) and (not self.names or _is_address(name))


class BrowserChecks:
    def __init__(self, app: ASGIApp, exposure: Exposure) -> None:
        self._app, self._exposure = app, exposure

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(Headers(scope=scope), scope["path"]) if scope["type"] == "http" else None
        await (problem(*refusal) if refusal else self._app)(scope, receive, send)

    def _refusal(self, headers: Headers, path: str) -> tuple[int, str] | None:
        host = headers.get("host", "").lower()
        public = urlsplit((self._exposure.public_url or "").lower() if path.startswith(DRIVER_PATH) else "")
        if not (self._exposure.answers_to(_name_in(host)) or _name_in(host) == public.hostname):
            return 400, BAD_HOST()
        ours = {f"{scheme}://{name}" for scheme in ("http", "https") for name in (host, *self._exposure.names)}
        if public.netloc:  # a proxy may have replaced the Host header
            ours.add(f"{public.scheme}://{public.netloc}")
        foreign = "origin" in headers and headers["origin"].lower() not in ours
        # An image or a link carries no Origin. Links from elsewhere may lead to pages, but not into the API.
        if foreign or (headers.get("sec-fetch-site") in ("cross-site", "same-site") and path.startswith("/v1/")):
            return 403, CROSS_SITE()
        return None


def _name_in(host: str) -> str:
    try:
        return urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        ip_address(name)
    except ValueError:
        return False
    return True
