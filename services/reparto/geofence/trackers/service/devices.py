"""Lists devices, and maps them to trucks."""

import datetime as dt
from collections.abc import Sequence

from reparto.geofence.trackers.repository import mappings, unknown_devices
from reparto.geofence.trackers.rules.mappings import (
    MappingPeriod,
    check_device_id,
    check_overlaps,
    date_range,
    new_period,
    without_dates,
)
from reparto.model.errors import NotFoundError
from reparto.model.messages import Template
from reparto.model.published import PublishedPlan
from reparto.plans.service.publishing import PlanService
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import clock_ms
from reparto_schemas.devices import DeviceList, DeviceMapping, NewMapping

NO_SUCH_TRUCK = Template(
    "device.no_such_truck", "no plan has truck {truck_id}; a truck has the id of its territory, as in main-01"
)
NOT_MAPPED = Template("device.not_mapped", "device {device_id} is on no truck")
NOT_MAPPED_THEN = Template("device.not_mapped_then", "device {device_id} is on no truck then")
NOT_UNKNOWN = Template("device.not_unknown", "device {device_id} is not among the unknown ones")


class Devices:
    def __init__(self, database: Database, plans: PlanService) -> None:
        self._database, self._plans = database, plans

    def all(self) -> DeviceList:
        """A device that is on a truck now is not listed as unknown, even if pings of other dates are still buffered."""
        with self._database.reading() as session:
            periods, unknown = mappings.all_periods(session), unknown_devices.devices_without_truck(session, clock_ms())
        return DeviceList(mappings=[period.as_message() for period in periods], unknown=unknown)

    def map(self, new: NewMapping, now: dt.datetime) -> DeviceMapping:
        check_device_id(new.device_id)
        with self._database.reading() as session:
            depot_id = mappings.depots_of_trucks(session, [new.truck_id]).get(new.truck_id)
        if depot_id is None:
            raise NotFoundError(NO_SUCH_TRUCK(truck_id=new.truck_id))
        period = new_period(new, self._plan(depot_id), now)
        first, last = period.from_date, period.until_date
        with self._database.writing() as session:
            overlapped = mappings.lock_overlapping(session, first, last, new.device_id, new.truck_id)
            check_overlaps(new, overlapped)
            mappings.replace_periods(session, overlapped, [*self._remainders(overlapped, first, last), period])
        return period.as_message()

    def unmap(self, device_id: str, from_date: dt.date | None, until_date: dt.date | None) -> None:
        """Takes the device off its trucks on these dates. None means no limit."""
        first, last = date_range(from_date, until_date)
        with self._database.writing() as session:
            if not (overlapped := mappings.lock_overlapping(session, first, last, device_id)):
                limited = from_date or until_date
                raise NotFoundError(
                    NOT_MAPPED_THEN(device_id=device_id) if limited else NOT_MAPPED(device_id=device_id)
                )
            mappings.replace_periods(session, overlapped, self._remainders(overlapped, first, last))

    def forget(self, device_id: str) -> None:
        """Deletes an unknown device and its buffered pings."""
        with self._database.writing() as session:
            unknown_devices.lock_devices(session)
            if not unknown_devices.read_activity(session, [device_id]):
                raise NotFoundError(NOT_UNKNOWN(device_id=device_id))
            unknown_devices.delete_devices(session, [device_id])

    def _remainders(self, periods: Sequence[MappingPeriod], first: dt.date, last: dt.date) -> list[MappingPeriod]:
        return [rest for own in periods for rest in without_dates(own, first, last, self._plan(own.depot_id))]

    def _plan(self, depot_id: str) -> PublishedPlan:
        plan = self._plans.live_plan(depot_id)
        assert plan, "a depot that has trucks has a live plan"
        return plan
