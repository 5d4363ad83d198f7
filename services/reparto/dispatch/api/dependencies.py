"""The parameters by which a route gets dispatch's services."""

from typing import Annotated

from fastapi import Depends

from reparto.dispatch.service.commands import DispatchCommands
from reparto.dispatch.service.orders import Dispatch
from reparto.dispatch.service.queries import DayQueries
from reparto.platform.http.access import TheCaller
from reparto.platform.http.gateway import TheGateway, TheTime, provided

TheDays = Annotated[DayQueries, provided(DayQueries)]


def _commands(
    gateway: TheGateway,
    now: TheTime,
    days: TheDays,
    dispatch: Annotated[Dispatch, provided(Dispatch)],
    caller: TheCaller,
) -> DispatchCommands:
    return DispatchCommands(gateway.intake, days, dispatch.decoder(), now, caller)


TheCommands = Annotated[DispatchCommands, Depends(_commands)]
