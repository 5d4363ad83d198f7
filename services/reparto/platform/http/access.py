"""Who may call what. Every route names one of the constants below: `@router.get(..., dependencies=[READ])`."""

import hashlib
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Security
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer, SecurityScopes
from fastapi.security.utils import get_authorization_scheme_param
from sqlalchemy.exc import OperationalError

from reparto.model.messages import Template
from reparto.platform.caller import Caller
from reparto.platform.http.gateway import Gateway, TheGateway
from reparto.platform.tokens.service import Scope

_BEARER = HTTPBearer(auto_error=False, scheme_name="token", description="Made by `reparto token create`")
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-real-ip")
BAD_TOKEN = Template("http.bad_token", "the token is unknown or revoked")
NO_TOKEN = Template("http.no_token", "send a token, as `Authorization: Bearer TOKEN`")
LACKS_SCOPE = Template("http.lacks_scope", "the token lacks the scope `{scope}`")


def granted(gateway: Gateway, request: Request) -> set[Scope]:
    """Returns the caller's scopes."""
    scheme, token = get_authorization_scheme_param(request.headers.get("authorization"))
    if scheme.lower() == "bearer" and (scopes := gateway.tokens.scopes_of(token)):
        return scopes
    local = gateway.exposure.local and not any(header in request.headers for header in _PROXY_HEADERS)
    return set(Scope) if local and not gateway.tokens.any_made() else set()


def _authorise(
    needed: SecurityScopes,
    gateway: TheGateway,
    request: Request,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Security(_BEARER)],
) -> None:
    scopes = granted(gateway, request)
    if not scopes:
        cause = BAD_TOKEN() if bearer else NO_TOKEN()
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
    if not scopes.issuperset(needed.scopes):
        challenge = f'Bearer error="insufficient_scope", scope="{needed.scope_str}"'
        raise HTTPException(403, LACKS_SCOPE(scope=needed.scope_str), {"WWW-Authenticate": challenge})


def _authorise_scraper(
    needed: SecurityScopes,
    gateway: TheGateway,
    request: Request,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Security(_BEARER)],
) -> None:
    """Metrics matter most when the database is down. No token can be checked then, so a recent caller is allowed."""
    shown = [request.headers.get("authorization"), any(header in request.headers for header in _PROXY_HEADERS)]
    caller = hashlib.sha256(repr(shown).encode()).digest()
    known = caller in gateway.scrapers
    try:
        _authorise(needed, gateway, request, bearer)
    except OperationalError:
        if not known:
            raise
    except HTTPException:
        with suppress(ValueError):
            gateway.scrapers.remove(caller)
        raise
    if not known:
        gateway.scrapers.append(caller)


def _authorise_uploader(
    gateway: TheGateway,
    request: Request,
    bearer: Annotated[HTTPAuthorizationCredentials | None, Security(_BEARER)],
) -> None:
    """Planners upload months, and dispatchers upload days, so either's scope is enough."""
    needed = Scope.PLAN if Scope.PLAN in granted(gateway, request) else Scope.ORDERS
    _authorise(SecurityScopes([needed]), gateway, request, bearer)


def _caller_of() -> Caller:
    return Caller()


TheCaller = Annotated[Caller, Depends(_caller_of)]
"""A route that takes this keeps to the caller's depots. Any other route refuses a token that is limited to depots."""


async def _allow_anyone() -> None:
    """Marks a route as open on purpose."""


SEND_ORDERS = Security(_authorise, scopes=[Scope.ORDERS])
SEND_PINGS = Security(_authorise, scopes=[Scope.PINGS])
READ = Security(_authorise, scopes=[Scope.READ])
SCRAPE = Security(_authorise_scraper, scopes=[Scope.READ])
DISPATCH = Security(_authorise, scopes=[Scope.DISPATCH])
PLAN = Security(_authorise, scopes=[Scope.PLAN])
UPLOAD = Security(_authorise_uploader)
ADMINISTER = Security(_authorise, scopes=[Scope.ADMIN])
OPEN = Depends(_allow_anyone)
