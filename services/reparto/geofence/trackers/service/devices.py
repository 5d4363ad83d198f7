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
from reparto.model.errors import ConflictError, NotFoundError
from reparto.model.messages import Template
from reparto.model.places import given_position, km_between
from reparto.model.published import PublishedPlan
from reparto.plans.service.publishing import PlanService
from reparto.platform.caller import ANYONE, Caller
from reparto.platform.database.engine import Database
from reparto.platform.database.instants import to_ms
from reparto_schemas.devices import DeviceList, DeviceMapping, NewMapping, UnknownDevice

NO_SUCH_TRUCK = Template(
    "device.no_such_truck", "no plan has truck {truck_id}; a truck has the id of its territory, as in main-01"
)
NOT_MAPPED = Template("device.not_mapped", "device {device_id} is on no truck")
NOT_MAPPED_THEN = Template("device.not_mapped_then", "device {device_id} is on no truck then")
NOT_UNKNOWN = Template("device.not_unknown", "device {device_id} is not among the unknown ones")
NOT_AVAILABLE = Template(
    "device.not_available", "device {device_id} cannot be assigned with this token; ask someone who has every depot"
)


class Devices:
    """A device belongs to the depot of its truck, and an unknown one to the depot nearest to its last position."""

    def __init__(self, database: Database, plans: PlanService) -> None:
        self._database, self._plans = database, plans

    def all(self, now: dt.datetime, caller: Caller = ANYONE) -> DeviceList:
        """A device that is on a truck now is not listed as unknown, even if pings of other dates are still buffered."""
        with self._database.reading() as session:
            periods, unknown = mappings.all_periods(session), unknown_devices.devices_without_truck(session, to_ms(now))
        return DeviceList(
            mappings=[period.as_message() for period in periods if caller.may_use(period.depot_id)],
            unknown=self._nearest_to_own_depots(unknown, caller),
        )

    def map(self, new: NewMapping, now: dt.datetime, caller: Caller = ANYONE) -> DeviceMapping:
        check_device_id(new.device_id)
        with self._database.reading() as session:
            depot_id = mappings.depots_of_trucks(session, [new.truck_id]).get(new.truck_id)
        if depot_id is None or not caller.may_use(depot_id):
            raise NotFoundError(NO_SUCH_TRUCK(truck_id=new.truck_id))
        period = new_period(new, self._plan(depot_id), now)
        first, last = period.from_date, period.until_date
        if caller.depot_ids is not None and self._is_of_other_depot(new.device_id, now, caller):
            raise ConflictError(NOT_AVAILABLE(device_id=new.device_id))
        with self._database.writing() as session:
            overlapped = mappings.lock_overlapping(session, first, last, new.device_id, new.truck_id)
            if not all(caller.may_use(own.depot_id) for own in overlapped):
                raise ConflictError(NOT_AVAILABLE(device_id=new.device_id))
            check_overlaps(new, overlapped)
            mappings.replace_periods(session, overlapped, [*self._remainders(overlapped, first, last), period])
        return period.as_message()

    def unmap(
        self, device_id: str, from_date: dt.date | None, until_date: dt.date | None, caller: Caller = ANYONE
    ) -> list[MappingPeriod]:
        """Takes the device off its trucks on these dates, and returns the mappings that it had. None means no limit."""
        first, last = date_range(from_date, until_date)
        with self._database.writing() as session:
            found = mappings.lock_overlapping(session, first, last, device_id)
            if not (overlapped := [own for own in found if caller.may_use(own.depot_id)]):
                limited = from_date or until_date
                raise NotFoundError(
                    NOT_MAPPED_THEN(device_id=device_id) if limited else NOT_MAPPED(device_id=device_id)
                )
            mappings.replace_periods(session, overlapped, self._remainders(overlapped, first, last))
        return overlapped

    def forget(self, device_id: str, now: dt.datetime, caller: Caller = ANYONE) -> None:
        """Deletes an unknown device and its buffered pings."""
        if caller.depot_ids is not None and all(own.device_id != device_id for own in self.all(now, caller).unknown):
            raise NotFoundError(NOT_UNKNOWN(device_id=device_id))
        with self._database.writing() as session:
            unknown_devices.lock_devices(session)
            if not unknown_devices.read_activity(session, [device_id]):
                raise NotFoundError(NOT_UNKNOWN(device_id=device_id))
            unknown_devices.delete_devices(session, [device_id])

    def _is_of_other_depot(self, device_id: str, now: dt.datetime, caller: Caller) -> bool:
        """Whether it has the id of another depot's truck, or has sent pings from near another depot."""
        with self._database.reading() as session:
            namesakes = mappings.depots_of_trucks(session, [device_id])
            unknown = unknown_devices.devices_without_truck(session, to_ms(now))
        located = [own for own in unknown if own.device_id == device_id and given_position(own.lat, own.lon)]
        is_namesake = not all(map(caller.may_use, namesakes.values()))
        return is_namesake or located != self._nearest_to_own_depots(located, caller)

    def _nearest_to_own_depots(self, devices: list[UnknownDevice], caller: Caller) -> list[UnknownDevice]:
        if caller.depot_ids is None:
            return devices
        depots = {plan.depot.id: (plan.depot.lat, plan.depot.lon) for plan in self._plans.live_plans()}

        def depot_of(device: UnknownDevice) -> str | None:
            at = given_position(device.lat, device.lon)
            return min(depots, key=lambda id_: km_between(at, depots[id_]), default=None) if at else None

        return [device for device in devices if caller.may_use(depot_of(device))]

    def _remainders(self, periods: Sequence[MappingPeriod], first: dt.date, last: dt.date) -> list[MappingPeriod]:
        return [rest for own in periods for rest in without_dates(own, first, last, self._plan(own.depot_id))]

    def _plan(self, depot_id: str) -> PublishedPlan:
        plan = self._plans.live_plan(depot_id)
        assert plan, "a depot that has trucks has a live plan"
        return plan
