"""Whether an order was delivered."""

import datetime as dt
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, AwareDatetime, Field, model_validator

from reparto_schemas.fields import Date, Id, InvalidValueError, Message, Text

DeliveryStatus = Literal["delivered", "failed", "pending"]
FAILURE_REASONS = ("closed", "refused", "not_found", "no_access", "damaged", "out_of_time")
"""The reasons that the driver's page and the console offer, and translate. Any other text is shown as it is."""


def _in_range(instant: dt.datetime) -> dt.datetime:
    """Such an instant has a time in every zone."""
    if not 1970 <= instant.year < dt.MAXYEAR:
        raise InvalidValueError("invalid.year", "the year {year} is out of range", year=str(instant.year))
    return instant


Instant = Annotated[AwareDatetime, AfterValidator(_in_range)]


class OrderOutcome(Message):
    order_id: Id
    status: DeliveryStatus = Field(
        description="`pending` withdraws an outcome, and any visit to the stop that pings showed before `time`"
    )
    reason: Text | None = Field(default=None, description=f"Why it failed: any text, or {', '.join(FAILURE_REASONS)}")
    time: Instant | None = Field(
        default=None, description="When it happened. Left out: now, if the route is being driven, and else unknown"
    )
    reported_at: Instant | None = Field(
        default=None,
        description="When the report was made. Left out: `time`. A report older than the latest is ignored",
    )
    retry_date: Date | None = Field(default=None, description="For a failed order: a later date on which to try again")
    by: Id | None = Field(default=None, description="Who reported it. Over HTTP, this is the token's name")

    @model_validator(mode="after")
    def _retries_a_failure(self) -> Self:
        if self.retry_date and self.status != "failed":
            raise InvalidValueError("invalid.retry_not_failed", "retry_date: only a failed order can be tried again")
        return self


class DeliveryReport(OrderOutcome):
    """Reports an order's outcome. The trip that has the order then counts as departed."""

    reported: Literal[True] = Field(default=True, description="It is required on the orders topic")
    depot_id: Id | None = None
    date: Date | None = Field(
        default=None, description="The date of the attempt. It is needed only to correct one that has been retried"
    )


class Delivery(OrderOutcome):
    """The outcome of an order on one date. It replaces any earlier one for that order and date."""

    depot_id: str
    date: Date
    truck_id: str
    customer_id: str
