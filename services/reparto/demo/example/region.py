"""Generates addresses in a city, the towns around it and the roads between them, in km east and north of the depot."""

import numpy as np
from numpy.typing import NDArray

_CITY = np.array([4.0, 3.0])  # the depot is on its edge
_RADIUS_KM = 42
_MAX_DISTANCE_KM = 100  # every window of every segment can be met at this distance
_SHARES = {"city": 0.44, "town": 0.40, "road": 0.12, "farm": 0.04}


class Region:
    """`scale` is the number of customers as a multiple of the usual."""

    def __init__(self, rng: np.random.Generator, scale: float) -> None:
        self._rng = rng
        self._radius_km = min(_RADIUS_KM * max(scale, 0.05) ** (1 / 3), 0.9 * _MAX_DISTANCE_KM)
        self._city_km = self._radius_km / 15
        self._districts = _CITY + rng.normal(0, self._city_km, (12, 2))

        # Steps of the golden angle spread the towns evenly, and the noise hides the spiral.
        steps = np.arange(max(3, round(13 * scale**0.7)))
        bearings = rng.uniform(0, 2 * np.pi) + 2.4 * steps + rng.normal(0, 0.25, len(steps))
        distances_km = self._radius_km * np.sqrt(0.1 + 0.9 * (steps + rng.random(len(steps))) / len(steps))
        self._towns = _CITY + distances_km[:, None] * np.column_stack([np.cos(bearings), 0.8 * np.sin(bearings)])
        sizes = rng.lognormal(0, 0.7, len(steps))
        self._town_shares = sizes / sizes.sum()
        self._town_km = 0.7 * np.sqrt(sizes)

        # Each town's road leads to the nearest place that is closer to the city.
        places = np.vstack([_CITY, self._towns])
        self._road_ends = np.array(
            [places[np.hypot(*(places[: index + 1] - town).T).argmin()] for index, town in enumerate(self._towns)]
        )

    def in_old_town(self, addresses: NDArray[np.float64]) -> NDArray[np.bool_]:
        """The old town is the middle of the city's first district."""
        return np.asarray(np.hypot(*(addresses - self._districts[0]).T) < self._city_km / 3)

    def addresses(self, count: int) -> NDArray[np.float64]:
        rng = self._rng
        town = rng.choice(len(self._towns), count, p=self._town_shares)
        road = rng.integers(len(self._towns), size=count)
        noise, along = rng.normal(size=(count, 2)), rng.random((count, 1))
        candidates = {
            "city": rng.choice(self._districts, count) + noise * self._city_km / 2,
            "town": self._towns[town] + noise * self._town_km[town, None],
            "road": along * self._towns[road] + (1 - along) * self._road_ends[road] + noise * 0.2,
            "farm": self._towns[road] + noise * self._radius_km / 12,
        }
        setting = rng.choice(len(_SHARES), count, p=list(_SHARES.values()))
        places = np.stack([candidates[name] for name in _SHARES])[setting, np.arange(count)]
        return np.asarray(places / np.maximum(1, np.hypot(*places.T) / _MAX_DISTANCE_KM)[:, None])
