"""Tracking states get a versioned format, routes a hash, and a webhook's last error a code."""

import struct
import sys
from base64 import b64decode, b64encode

from alembic import op
from sqlalchemy import Column, Date, String, bindparam, column, select, table, tuple_, update

revision = "0005"
down_revision = "0004"

# An unversioned state is a C struct in the writer's byte order, followed by one visit for each target. It has three
# trails of 8 doubles, 4 episode starts, 19 doubles, a float, 3 integers, 7 flags, and a byte of padding.
_ORDER = "<" if sys.byteorder == "little" else ">"
_OLD_STATE, _OLD_VISIT = struct.Struct(f"{_ORDER}24d4d19df3i7?x"), struct.Struct(f"{_ORDER}3If")
# Version 1 has the same fields, little-endian, with the episode starts first and no padding.
_HEADER = "1;breach,long_stop,unscheduled_movement,running_late"
_NEW_STATE, _NEW_VISIT = struct.Struct("<4d24d19df3i7?"), struct.Struct("<3If")
_PAGE = 2000


def upgrade() -> None:
    op.add_column("routes", Column("body_hash", String))
    op.add_column("webhooks", Column("coded_last_error", String))
    states = table("watches", column("date", Date), column("truck_id", String), column("body", String))
    first_page = select(states).order_by(states.c.date, states.c.truck_id).limit(_PAGE)
    same_row = update(states).where(states.c.date == bindparam("day"), states.c.truck_id == bindparam("truck"))
    connection, page = op.get_bind(), first_page
    while rows := connection.execute(page).all():
        converted = [{"day": date, "truck": truck_id, "new": _version_1(body)} for date, truck_id, body in rows]
        connection.execute(same_row.values(body=bindparam("new")), converted)
        page = first_page.where(tuple_(states.c.date, states.c.truck_id) > (rows[-1].date, rows[-1].truck_id))


def _version_1(body: str) -> str:
    data = b64decode(body)
    values = _OLD_STATE.unpack_from(data)
    state = _NEW_STATE.pack(*values[24:28], *values[:24], *values[28:])
    visits = b"".join(_NEW_VISIT.pack(*visit) for visit in _OLD_VISIT.iter_unpack(data[_OLD_STATE.size :]))
    return f"{_HEADER};{b64encode(state + visits).decode()}"
