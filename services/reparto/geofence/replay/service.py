"""Plays pings day after day. Timeouts expire, and familiar roads and places are learned, as they would be live."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence

from reparto.geofence.replay.repository import MemoryTrackingRepository, MemoryZoneSource, RoadSource
from reparto.geofence.rules.alerts import AlertBatch
from reparto.geofence.rules.config import GeofenceConfig
from reparto.geofence.rules.engine import GeofenceEngine
from reparto.geofence.rules.familiar import KEPT, FamiliarMap, LearnedDay, build_map
from reparto.geofence.rules.handlers import handle_pings
from reparto.geofence.rules.learning import Verdict, incident_periods, learn_day
from reparto.geofence.rules.silence import handle_silence, handle_unheard, unheard_due_s
from reparto.geofence.rules.state import TruckDayKey
from reparto.geofence.rules.validation import WORST_ACCURACY_M
from reparto.geofence.rules.watchdog import LOOKBACK
from reparto.importing.tables.pings import RecordedPing
from reparto.model.published import PublishedPlan
from reparto_schemas.alerts import Alert
from reparto_schemas.routes import TruckRoute

DAY = dt.timedelta(days=1)
PROMPT_S = 60  # a ping that arrived within this of its timestamp needs no batch of its own


class PingReplay:
    """With `harmless`, each day's warnings count as resolved that evening. Otherwise every incident stays open."""

    def __init__(
        self,
        plan: PublishedPlan,
        routes: Collection[TruckRoute],
        config: GeofenceConfig | None = None,
        roads: RoadSource | None = None,
        *,
        harmless: bool = False,
    ) -> None:
        self.config, self._plan, self._harmless = config or GeofenceConfig(), plan, harmless
        self.repository, self.zones = MemoryTrackingRepository(), MemoryZoneSource(plan, routes, self.config, roads)
        self._alerts: list[Alert] = []
        self._latest: dict[str, TruckDayKey] = {}
        """Each truck's newest day with a state, which is the one whose timeout counts."""
        self.learned: list[LearnedDay] = []
        self.ignored: Counter[str] = Counter()
        self.truck_days = 0
        """Those with a position."""

    @property
    def alerts(self) -> list[Alert]:
        return sorted(self._alerts, key=lambda alert: (alert.time.timestamp(), alert.truck_id))

    def play(self, pings: Sequence[RecordedPing], dates: Collection[dt.date] = ()) -> None:
        """Plays every date from the first that has pings, or is in `dates`, to the last."""
        by_date: dict[dt.date, dict[str, list[RecordedPing]]] = defaultdict(lambda: defaultdict(list))
        date, ends_s = dt.date.min, -math.inf
        for own in sorted(pings, key=lambda own: own.received_s):
            if own.received_s >= ends_s:
                date = self._plan.date_at(_moment(own.received_s))
                ends_s = self._ends_s(date)
            by_date[date][own.ping.truck_id].append(own)
        played = {*by_date, *dates}
        played |= {day.date for day in self.zones.routes if played and min(played) < day.date < max(played)}
        for date in sorted(played):
            if self.learned and self.config.settings.use_familiar:
                self.zones.familiar = self.familiar()
            self._play_day(date, by_date[date])

    def familiar(self) -> FamiliarMap:
        newest = max((day.date for day in self.learned), default=dt.date.max)
        return build_map(self._plan.depot.lat, [day for day in self.learned if newest - day.date <= KEPT])

    def _play_day(self, date: dt.date, pings: dict[str, list[RecordedPing]]) -> None:
        """Trucks do not affect each other within a day, so each is played on its own."""
        engine, depot_id = GeofenceEngine(), self._plan.depot.id
        self.ignored["unknown_truck"] += sum(len(own) for id_, own in pings.items() if id_ not in self._plan.truck_ids)
        for day in (TruckDayKey(depot_id, date, truck_id) for truck_id in self._plan.truck_ids):
            for batch in self._batches(pings[day.truck_id]):
                self._wait(day, batch[0].received_s)
                now = _moment(batch[-1].received_s)
                alerts, ignored = handle_pings(self.repository, self.zones, engine, [own.ping for own in batch], now)
                self._save(day, alerts)
                self.ignored += ignored
            self._wait(day, self._ends_s(date))
            self._learn(day)

    def _batches(self, pings: Sequence[RecordedPing]) -> Iterator[Sequence[RecordedPing]]:
        """Splits a truck's pings wherever a timeout could expire, and around each that is more than a position."""
        first, was_plain, timeout_s = 0, True, self.config.settings.signal_lost_s
        for number, (ping, received_s) in enumerate(pings):
            has_fix = ping.valid and (ping.lat or ping.lon) and (ping.accuracy_m or 0) <= WORST_ACCURACY_M
            is_plain = bool(has_fix and not ping.alarm and abs(received_s - ping.time.timestamp()) <= PROMPT_S)
            gap_s = received_s - pings[number - 1].received_s
            if number and (gap_s >= timeout_s or (gap_s and not (is_plain and was_plain))):
                yield pings[first:number]
                first = number
            was_plain = is_plain
        if pings:
            yield pings[first:]

    def _wait(self, day: TruckDayKey, until_s: float) -> None:
        """Lets the truck's timeouts expire, up to this time."""
        repository = self.repository
        while (latest := self._latest.get(day.truck_id)) and day.date - latest.date <= LOOKBACK:
            due_ms = repository.states([latest])[latest].due_ms
            if not due_ms or due_ms >= until_s * 1000:
                break
            self._save(day, handle_silence(repository, self.zones, [latest], _moment(math.ceil(due_ms / 1000))))
        if day in self.zones.routes:
            due_s = unheard_due_s(self.zones.zone(day), repository.states([day]).get(day), -math.inf)
            if due_s and due_s < until_s:
                self._save(day, handle_unheard(repository, self.zones, {day: 0}, _moment(math.ceil(due_s))))

    def _save(self, day: TruckDayKey, batch: AlertBatch) -> None:
        self._alerts += batch.alerts
        self.repository.save_alerts(day.truck_id, batch, self._plan)
        if self.repository.states([day]):
            self._latest[day.truck_id] = day

    def _learn(self, day: TruckDayKey) -> None:
        if len(track := self.repository.track(day)):
            zone, state = self.zones.zone(day), self.repository.states([day])[day]
            alerts = self.repository.alerts([day.truck_id], day.date - DAY, day.date)[day.truck_id]
            critical = {own.incident_id for own in alerts if own.severity == "critical"}
            verdicts: dict[str, Verdict] = {
                own.incident_id: "harmless" for own in alerts if self._harmless and own.incident_id not in critical
            }
            self.learned.append(learn_day(zone, track, incident_periods(zone, state, alerts, verdicts)))
            self.truck_days += 1

    def _ends_s(self, date: dt.date) -> float:
        return self._plan.moment(date + DAY, self._plan.depot.day_starts).timestamp()


def _moment(time_s: float) -> dt.datetime:
    return dt.datetime.fromtimestamp(time_s, dt.UTC)
