"""The causes for which an order goes unserved.

A reason's code names its cause, and its one parameter, `details`, is a message with the figures.
"""

from reparto.model.messages import CodedText, Template

# No truck could serve the order, whatever else the day holds.
NO_COORDINATES = Template("no_coordinates", "no coordinates: {details}")
OUT_OF_REACH = Template("out_of_reach", "out of reach: {details}")
OFF_THE_MAP = Template("off_the_map", "off the map: {details}")
NO_ROAD = Template("no_road", "no road: {details}")
TOO_HEAVY = Template("too_heavy", "too heavy: {details}")
TOO_BULKY = Template("too_bulky", "too bulky: {details}")
TOO_MANY_UNITS = Template("too_many_units", "too many units: {details}")
NO_ACCESS = Template("no_access", "no access: {details}")
WINDOW_OUT_OF_REACH = Template("window_out_of_reach", "window out of reach: {details}")

# The plan or the assignment gives the order no truck.
NO_PLAN = Template("no_plan", "no plan: {details}")
NO_TRUCK = Template("no_truck", "no truck: {details}")
NO_DRIVER = Template("no_driver", "no driver: {details}")

# The day's other orders leave no room for it.
NO_TRUCK_LEFT = Template("no_truck_left", "no truck left: {details}")
TRUCK_FULL = Template("truck_full", "truck full: {details}")
NO_TIME_LEFT = Template("no_time_left", "no time left: {details}")

_CAUSE_NAMES = {
    NO_COORDINATES.code: Template("cause.no_coordinates", "no coordinates"),
    OUT_OF_REACH.code: Template("cause.out_of_reach", "out of reach"),
    OFF_THE_MAP.code: Template("cause.off_the_map", "off the map"),
    NO_ROAD.code: Template("cause.no_road", "no road"),
    TOO_HEAVY.code: Template("cause.too_heavy", "too heavy"),
    TOO_BULKY.code: Template("cause.too_bulky", "too bulky"),
    TOO_MANY_UNITS.code: Template("cause.too_many_units", "too many units"),
    NO_ACCESS.code: Template("cause.no_access", "no access"),
    WINDOW_OUT_OF_REACH.code: Template("cause.window_out_of_reach", "window out of reach"),
    NO_PLAN.code: Template("cause.no_plan", "no plan"),
    NO_TRUCK.code: Template("cause.no_truck", "no truck"),
    NO_DRIVER.code: Template("cause.no_driver", "no driver"),
    NO_TRUCK_LEFT.code: Template("cause.no_truck_left", "no truck left"),
    TRUCK_FULL.code: Template("cause.truck_full", "truck full"),
    NO_TIME_LEFT.code: Template("cause.no_time_left", "no time left"),
}


def cause_of(reason: str) -> str:
    """The name by which reasons are grouped, such as `too heavy`. A reason with no code is a group of its own."""
    return _CAUSE_NAMES[reason.code]() if isinstance(reason, CodedText) else reason


def details_of(reason: str) -> str:
    """What a reason says besides its cause. The reason must have been made in this process, and not read back."""
    details: str = reason.params["details"] if isinstance(reason, CodedText) else ""
    return details
