"""Keeps what is known of the customers that have no territory, and the corrections that dispatchers have made."""

import json
from collections.abc import Collection, Iterable

from sqlmodel import Session, select

from reparto.dispatch.tables import NewCustomerRow
from reparto.model.corrections import Correction
from reparto.model.places import LatLon, given_position
from reparto.platform.database.statements import among, upsert
from reparto_schemas.fields import Message
from reparto_schemas.plan import Customer


class _WrongValues(Message):
    """It shares a `NewCustomerRow.body` with the customer's own fields."""

    wrong_positions: tuple[LatLon, ...] = ()
    wrong_minutes: tuple[float | None, ...] = ()


def new_customers(session: Session, depot_id: str, customer_ids: Collection[str] | None = None) -> dict[str, Customer]:
    """Returns those of the customers that are stored, or all that the depot has."""
    return {id_: Customer.model_validate_json(body) for id_, body in _bodies(session, depot_id, customer_ids).items()}


def remembered_positions(session: Session, depot_id: str) -> dict[str, LatLon]:
    """The positions that dispatchers and orders have given, and those of customers that a plan has dropped, by id."""
    positions = {id_: given_position(own.lat, own.lon) for id_, own in new_customers(session, depot_id).items()}
    return {customer_id: position for customer_id, position in positions.items() if position}


def corrections(session: Session, depot_id: str, customer_ids: Collection[str] | None = None) -> dict[str, Correction]:
    """Returns those of the customers that a dispatcher has corrected, or all that the depot has."""
    found = {}
    for id_, body in _bodies(session, depot_id, customer_ids).items():
        wrong = _WrongValues.model_validate_json(body)
        if wrong.wrong_positions or wrong.wrong_minutes:
            found[id_] = Correction(Customer.model_validate_json(body), wrong.wrong_positions, wrong.wrong_minutes)
    return found


def save_new_customers(session: Session, depot_id: str, customers: Collection[Customer]) -> None:
    """Each customer keeps its corrections, and is not given a wrong value again."""
    known = corrections(session, depot_id, [customer.customer_id for customer in customers]) if customers else {}
    pairs = ((own, known.get(own.customer_id) or Correction(own)) for own in customers)
    save_corrections(session, depot_id, (earlier._replace(customer=earlier.applied_to(own)) for own, earlier in pairs))


def save_corrections(session: Session, depot_id: str, corrected: Iterable[Correction]) -> None:
    rows = []
    for customer, positions, minutes in corrected:
        body = customer.model_dump(mode="json") | {"wrong_positions": positions, "wrong_minutes": minutes}
        rows.append({"depot_id": depot_id, "customer_id": customer.customer_id, "body": json.dumps(body)})
    upsert(session, NewCustomerRow, rows)


def _bodies(session: Session, depot_id: str, customer_ids: Collection[str] | None) -> dict[str, str]:
    query = select(NewCustomerRow.customer_id, NewCustomerRow.body).filter_by(depot_id=depot_id)
    if customer_ids is not None:
        query = query.where(among(session, NewCustomerRow.customer_id, customer_ids))
    return dict(session.exec(query).all())
