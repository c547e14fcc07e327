"""A day's work with a loss, written out by hand with its events, for the pages and the plots."""

from rmop_ros.fleet.protocol.events import Event, EventKind
from rmop_ros.mission import Loss, Mission, Outcome, Polygon, Robot, ScheduleEntry, Vertex

_BOAT = {"end": "ramp", "deadline": 14400, "capacity": 2, "recharges": 1, "recharge_time": 600}
DAY = Mission(
    [
        Vertex("ramp", 0, 0, dock=True),
        Vertex("inlet", 300, 0, 3, service=200, load=1),
        Vertex("weir", 0, 400, 5, service=200, load=1, required=True),
        Vertex("reeds", -300, 0, 2, service=200, load=1, risk=0.2),
        Vertex("buoy", -300, 300, 1, service=200),
        Vertex("cove", 300, 300, 4, service=200),
        Vertex("sluice", 150, -200, 0, service=200),
        Vertex("roof", -150, -200, 6, needs=["camera"]),
    ],
    [Robot(name, "ramp", 1000, **_BOAT) for name in ("boat", "skiff")],
    alpha=1,
    name="A day on the lake",
    flows={"water": (0.3, 0.4)},
    start_time="2030-06-01T08:00",
    keep_out=[Polygon([(100, 100), (200, 100), (150, 200)])],
)
_SCHEDULE = {
    "boat": [
        (0, 0, False),
        (300, 500, True),
        (800, 1400, False, True),
        (1800, 2000, True),
        (2400, 2400, False),
    ],
    "skiff": [(0, 0, False), (300, 500, True), (800, 800, False)],
}
OUTCOME = Outcome(
    {"boat": ["ramp", "inlet", "ramp", "weir", "ramp"], "skiff": ["ramp", "reeds", "buoy"]},
    [Loss(2, "skiff", 950.0)],
    8,
    "continuous",
    floors=[5, 8],
    floor_times=[0, 2400.4],
    schedule={name: [ScheduleEntry(*entry) for entry in rows] for name, rows in _SCHEDULE.items()},
    duration=2400,
)


def event(kind, time, **fields):
    return Event(EventKind[kind.upper()], time, fields.pop("noticed", time), kind, **fields)


LOSS = event(
    "lost",
    950.0,
    robot="skiff",
    vertex="buoy",
    target="weir",
    x=-157.7,
    y=347.4,
    place_known=True,
    cause="disabled",
    activity="moving",
    seconds=150,
    spent=750,
    sites=("reeds",),
)
EVENTS = [
    event("started", 0),
    event("cancelled", 100, vertex="sluice"),
    event(
        "collected", 500, robot="boat", vertex="inlet", names=("pH",), values=(7.25,), note="<b>"
    ),
    event("collected", 500, robot="skiff", vertex="reeds", cause="carried"),
    LOSS,
    event("taken_over", 951, robot="boat", cause="skiff", sites=("weir",)),
    event("given_up", 951, robot="skiff", cause="no robot has the time", sites=("cove",)),
    event("collected", 2000, robot="boat", vertex="weir"),
    event("done", 2400, robot="boat", vertex="ramp", spent=1400),
    event("ended", 2400, cause="finished", score=8),
]
