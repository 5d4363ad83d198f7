"""A dispatcher makes, lists and revokes drivers' links."""

from typing import Annotated, Literal
from urllib.parse import urlsplit

import segno
from fastapi import APIRouter, Depends, Request, Response

from reparto.dispatch.drivers.service import DriverLinks
from reparto.dispatch.exports.api.days import ChosenDay
from reparto.dispatch.exports.pages import to_sheets
from reparto.dispatch.roster.api import TheTruckFinder
from reparto.model.translation import Language, Translator
from reparto.platform.http.access import DISPATCH, TheCaller
from reparto.platform.http.downloads import file_response
from reparto.platform.http.exposure import DRIVER_PATH
from reparto.platform.http.gateway import TheGateway, TheTime, provided
from reparto.platform.loopback import is_loopback
from reparto_schemas.drivers import DriverLinkList, IssuedDriverLink, NewDriverLink
from reparto_schemas.fields import Date, Id

router = APIRouter(prefix="/v1/driver-links", tags=["drivers"], dependencies=[DISPATCH])
TheLinks = Annotated[DriverLinks, provided(DriverLinks)]


def _page_url(gateway: TheGateway, request: Request) -> str:
    """Without the setting, it is the address at which the dispatcher reached the server, which may be a proxy's."""
    base = gateway.exposure.public_url or request.headers.get("origin") or str(request.base_url)
    return base.rstrip("/") + DRIVER_PATH


PageUrl = Annotated[str, Depends(_page_url)]


@router.post("", status_code=201)
def make_driver_link(
    links: TheLinks, trucks: TheTruckFinder, caller: TheCaller, page: PageUrl, new: NewDriverLink, response: Response
) -> IssuedDriverLink:
    """Make a link that opens the driver's page for one truck and one date. Earlier links stay valid."""
    [(secret, link)] = links.issue(new.date, [(trucks.plan_of(new.truck_id), new.truck_id)], caller.name)
    response.headers["Cache-Control"] = "no-store"
    url = f"{page}#{secret}"  # a browser sends no fragment to a server, so it is in no log and no Referer
    return IssuedDriverLink(**link.model_dump(), url=url, qr_code=_qr_code(url), reach=_reach(page))


@router.get("")
def read_driver_links(
    links: TheLinks, trucks: TheTruckFinder, _caller: TheCaller, truck_id: Id, date: Date
) -> DriverLinkList:
    """The valid links of a truck and a date, without their secrets."""
    trucks.plan_of(truck_id)
    return DriverLinkList(links=links.valid(truck_id, date))


@router.delete("", status_code=204)
def revoke_driver_links(links: TheLinks, trucks: TheTruckFinder, _caller: TheCaller, truck_id: Id, date: Date) -> None:
    """Revoke every link of a truck and a date."""
    trucks.plan_of(truck_id)
    links.revoke(truck_id, date)


@router.post("/sheets", **file_response("html"))
def export_sheets_with_links(
    links: TheLinks, chosen: ChosenDay, caller: TheCaller, page: PageUrl, now: TheTime, lang: Language = "en"
) -> Response:
    """The drivers' sheets, each with the QR code of a new link."""
    trucks = [(exported.plan, exported.route.truck_id) for exported in chosen.day.routes]
    issued = links.issue(chosen.day.date, trucks, caller.name)
    codes = {link.truck_id: _qr_code(f"{page}#{secret}") for secret, link in issued}
    return chosen.file(to_sheets(chosen.day, Translator(lang), now, codes, _reach(page) == "loopback"), "html")


def _qr_code(url: str) -> str:
    return segno.make_qr(url, error="m").svg_data_uri(light="#fff", omitsize=True)


def _reach(url: str) -> Literal["loopback", "unencrypted", "encrypted"]:
    parts = urlsplit(url)
    if is_loopback(parts.hostname or "") or parts.hostname in ("0.0.0.0", "::"):
        return "loopback"
    return "encrypted" if parts.scheme == "https" else "unencrypted"
