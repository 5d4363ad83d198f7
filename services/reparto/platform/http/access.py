"""Who may call what. Every route names one of the constants below: `@router.get(..., dependencies=[READ])`."""

import hashlib
from contextlib import suppress
from typing import Annotated

from fastapi import Depends, HTTPException, Request, Security, params
from fastapi.concurrency import run_in_threadpool
from fastapi.dependencies.models import Dependant
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer, SecurityScopes
from fastapi.security.utils import get_authorization_scheme_param
from sqlalchemy.exc import OperationalError

from reparto.model.messages import Template
from reparto.platform.caller import Caller
from reparto.platform.http.activity import RECORDED
from reparto.platform.http.gateway import Gateway, TheGateway
from reparto.platform.tokens.service import Grant, Scope, in_utc
from reparto_schemas.fields import Id

_BEARER = HTTPBearer(auto_error=False, scheme_name="token", description="Made by `reparto token create`")
_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-real-ip")
BAD_TOKEN = Template("http.bad_token", "the token is unknown or revoked")
NO_TOKEN = Template("http.no_token", "send a token, as `Authorization: Bearer TOKEN`")
LACKS_SCOPE = Template("http.lacks_scope", "the token lacks the scope `{scope}`")
EXPIRED_TOKEN = Template("http.expired_token", "the token expired at {time}; ask for a new one")
ALL_DEPOTS_ONLY = Template(
    "http.all_depots_only", "this concerns every depot, so it needs a token that is not limited to depots"
)
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Security(_BEARER)]


def current_grant(gateway: Gateway, request: Request) -> Grant:
    """Reads the token afresh, so a long request can notice that it has been revoked or has expired."""
    scheme, token = get_authorization_scheme_param(request.headers.get("authorization"))
    grant = gateway.tokens.grant_of(token) if scheme.lower() == "bearer" else Grant()
    local = gateway.exposure.local and not any(header in request.headers for header in _PROXY_HEADERS)
    if not grant.scopes and local and not gateway.tokens.any_made():
        return Grant(Caller(), frozenset(Scope))
    return grant


def _grant(gateway: Gateway, request: Request) -> Grant:
    if not hasattr(request.state, "grant"):
        request.state.grant = current_grant(gateway, request)
    grant: Grant = request.state.grant
    return grant


def granted(gateway: Gateway, request: Request) -> set[Scope]:
    """Returns the caller's scopes."""
    return set(_grant(gateway, request).scopes)


async def _caller_of(gateway: TheGateway, request: Request) -> Caller:
    """On an open route, a caller with no valid token may use no depot."""
    if not hasattr(request.state, "grant"):
        await run_in_threadpool(_grant, gateway, request)
    return _grant(gateway, request).caller


TheCaller = Annotated[Caller, Depends(_caller_of)]
"""A route that takes this keeps to the caller's depots. Any other route refuses a token that is limited to depots."""


async def _depot_of(caller: TheCaller, depot_id: Id | None = None) -> str | None:
    return caller.depot_for(depot_id)


TheDepotId = Annotated[str | None, Depends(_depot_of)]
"""The parameter `depot_id` of a route that is about one depot. A token that has one depot may leave it out."""


def takes_caller(dependant: Dependant) -> bool:
    return dependant.call is _caller_of or any(map(takes_caller, dependant.dependencies))


def _authorise(needed: SecurityScopes, gateway: TheGateway, request: Request, bearer: _Bearer) -> None:
    caller, scopes, expired = _grant(gateway, request)
    if not scopes:
        cause = EXPIRED_TOKEN(time=in_utc(expired)) if expired else BAD_TOKEN() if bearer else NO_TOKEN()
        raise HTTPException(401, cause, {"WWW-Authenticate": "Bearer"})
    if not scopes.issuperset(needed.scopes):
        challenge = f'Bearer error="insufficient_scope", scope="{needed.scope_str}"'
        raise HTTPException(403, LACKS_SCOPE(scope=needed.scope_str), {"WWW-Authenticate": challenge})
    if caller.depot_ids is not None:
        if not takes_caller(request.scope["route"].dependant):
            raise HTTPException(403, ALL_DEPOTS_ONLY())
        for depot_id in request.query_params.getlist("depot_id"):
            caller.check(depot_id)


def _authorise_scraper(needed: SecurityScopes, gateway: TheGateway, request: Request, bearer: _Bearer) -> None:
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


def _changing(*scopes: Scope) -> params.Security:
    """Any one of the `scopes` is enough. What the route changes is recorded in the activity log."""

    def authorise(gateway: TheGateway, request: Request, bearer: _Bearer) -> None:
        needed = next((scope for scope in scopes if scope in granted(gateway, request)), scopes[0])
        _authorise(SecurityScopes([needed]), gateway, request, bearer)

    async def authorise_and_record(
        _allowed: Annotated[None, Depends(authorise)], _recorded: Annotated[None, RECORDED]
    ) -> None:
        """The two are resolved in this order."""

    return params.Security(authorise_and_record, scopes=scopes if len(scopes) == 1 else None)


async def _allow_anyone() -> None:
    """Marks a route as open on purpose."""


SEND_ORDERS = _changing(Scope.ORDERS)
SEND_PINGS = Security(_authorise, scopes=[Scope.PINGS])
READ = Security(_authorise, scopes=[Scope.READ])
SCRAPE = Security(_authorise_scraper, scopes=[Scope.READ])
DISPATCH = _changing(Scope.DISPATCH)
PLAN = _changing(Scope.PLAN)
UPLOAD = _changing(Scope.ORDERS, Scope.PLAN)  # planners upload months, and dispatchers upload days
REPORT = _changing(Scope.ORDERS, Scope.DISPATCH)  # outcomes come from an order system, or from a dispatcher
ADMINISTER = _changing(Scope.ADMIN)
OPEN = Depends(_allow_anyone)
