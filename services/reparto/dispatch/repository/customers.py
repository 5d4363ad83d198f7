"""Keeps what is known of the customers that have no territory, and the positions that dispatchers have given."""

import json
from collections.abc import Collection, Mapping

from sqlmodel import Session, select

from reparto.dispatch.tables import NewCustomerRow
from reparto.model.details import is_at, with_details
from reparto.model.month import OrderDetails
from reparto.model.places import LatLon, given_position
from reparto.platform.database.statements import among, upsert
from reparto_schemas.fields import Message
from reparto_schemas.plan import Customer


class _Corrections(Message):
    """It shares a `NewCustomerRow.body` with the customer's own fields."""

    wrong_positions: tuple[LatLon, ...] = ()


def new_customers(session: Session, depot_id: str, customer_ids: Collection[str] | None = None) -> dict[str, Customer]:
    """Returns those of the customers that are stored, or all that the depot has."""
    return {id_: Customer.model_validate_json(body) for id_, body in _bodies(session, depot_id, customer_ids).items()}


def remembered_positions(session: Session, depot_id: str) -> dict[str, LatLon]:
    """The positions that dispatchers and orders have given, and those of customers that a plan has dropped, by id."""
    positions = {id_: given_position(own.lat, own.lon) for id_, own in new_customers(session, depot_id).items()}
    return {customer_id: position for customer_id, position in positions.items() if position}


def wrong_positions(session: Session, depot_id: str, customer_ids: Collection[str]) -> dict[str, tuple[LatLon, ...]]:
    """The positions that a dispatcher has corrected, for those of the customers that have any."""
    bodies = _bodies(session, depot_id, customer_ids).items()
    return {id_: own for id_, body in bodies if (own := _Corrections.model_validate_json(body).wrong_positions)}


def save_new_customers(
    session: Session,
    depot_id: str,
    customers: Collection[Customer],
    wrong: Mapping[str, tuple[LatLon, ...]] | None = None,
) -> None:
    """Without `wrong`, each customer keeps the wrong positions that it has, and is not put back at one of them."""
    if not customers:
        return
    if wrong is None:
        wrong = wrong_positions(session, depot_id, [customer.customer_id for customer in customers])
        corrected = new_customers(session, depot_id, wrong) if wrong else {}
        customers = [
            with_details(own, OrderDetails(right.lat, right.lon))
            if (right := corrected.get(own.customer_id)) and any(is_at(own, at) for at in wrong[own.customer_id])
            else own
            for own in customers
        ]
    bodies = {
        own.customer_id: json.dumps(own.model_dump(mode="json") | {"wrong_positions": wrong.get(own.customer_id, ())})
        for own in customers
    }
    upsert(session, NewCustomerRow, [{"depot_id": depot_id, "customer_id": id_, "body": bodies[id_]} for id_ in bodies])


def _bodies(session: Session, depot_id: str, customer_ids: Collection[str] | None) -> dict[str, str]:
    query = select(NewCustomerRow.customer_id, NewCustomerRow.body).filter_by(depot_id=depot_id)
    if customer_ids is not None:
        query = query.where(among(session, NewCustomerRow.customer_id, customer_ids))
    return dict(session.exec(query).all())
