"""The fleet's real state machines on a virtual clock and network, with no ROS."""

import contextlib
import heapq
import itertools
import math
import random
from collections import defaultdict
from concurrent.futures import Future
from functools import partial

from support.virtual_robots import Body, Charger, Hands, Terrain, Wheels

from rmop_ros.errors import InputError
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.fleet.faults.adversary import Adversary
from rmop_ros.fleet.faults.injector import FaultInjector
from rmop_ros.fleet.planner.coordinator import Coordinator
from rmop_ros.fleet.planner.journal import Journal
from rmop_ros.fleet.planner.mission_queue import MissionQueue
from rmop_ros.fleet.planner.modes import dispatcher_class
from rmop_ros.fleet.planner.modes.offline import OfflineDispatcher
from rmop_ros.fleet.planner.modes.online import OnlineDispatcher
from rmop_ros.fleet.planner.standing.record import Record
from rmop_ros.fleet.protocol.events import EventLog, History
from rmop_ros.fleet.protocol.messages import MissionInfo, MissionState, Plan
from rmop_ros.fleet.protocol.requests import Request
from rmop_ros.fleet.robot import RobotAgent
from rmop_ros.fleet.settings import AdversarySettings, PlannerSettings, RobotSettings
from rmop_ros.mission import mission_from_text, mission_to_text
from rmop_ros.mission.rules import Itinerary
from rmop_ros.online import Decision, Game

PLANNER, ADVERSARY = "planner", "adversary"
TIMEOUTS = {
    "start_timeout": 3.0,
    "heartbeat_timeout": 2.0,
    "report_timeout": 20.0,
    "progress_timeout": 3.0,
    "progress_distance": 0.05,
    "rejoin_timeout": 15.0,
    "adversary_timeout": 3.0,
}


class Wanderer:
    """A legal policy that takes no time, and whose moves are as varied as can be."""

    def __init__(self, mission, seed):
        self.game, self.random, self.asked = Game(mission), random.Random(seed), []

    def decide(self, state):
        self.asked.append(state)
        moves = {}
        for robot in range(len(state.positions)):
            if len(self.game.prospects(state, robot)) and state.step < 12:
                moves[robot] = self.random.choice(self.game.moves(state, robot))
            elif way := self.game.way_home(state, robot)[1:]:
                moves[robot] = way[0]
        return Decision(moves, self.game.reward(state))


def wander(mission, seed):
    """An offline plan: the walks of a `Wanderer` that nobody attacks."""
    policy = Wanderer(mission, seed)
    state, paths = policy.game.start(), {robot.name: [robot.start] for robot in mission.robots}
    while moves := policy.decide(state).moves:
        state = policy.game.advance(state, moves)
        for robot, vertex in moves.items():
            paths[mission.robots[robot].name].append(mission.vertices[vertex].id)
    return paths


class VirtualFleet:
    """`search` is "wander", "real" for the product's own, or the paths of an offline plan."""

    tick = 0.25  # s

    def __init__(self, mission, mode, *, seed=0, search="wander", adversary=None, **settings):
        settings["seed"] = seed
        self.first = self.mission = mission  # the latter with its edits, or a later one
        self.search, self.random = search, random.Random(seed)
        self.adversary_settings = AdversarySettings(**adversary) if adversary else None
        self.settings = PlannerSettings(
            **{"mode": mode, "wait_for_adversary": bool(adversary), **TIMEOUTS, **settings}
        )
        self.robot_settings = RobotSettings(heartbeat_period=0.5, planner_timeout=2.0)
        starts = {r.name: mission.vertices[mission.index[r.start]] for r in mission.robots}
        self.bodies = {name: Body((start.x, start.y), start.id) for name, start in starts.items()}
        self.now, self.nodes, self.journal, self.record = 0.0, {}, None, Record()
        self.journal_text, self.journal_on_disk, self.is_disk_full = "", None, False
        self.terrain, self.cut_off, self.wheels = Terrain(), set(), {}
        self.loss = self.repeats = self.delay = self.search_time = 0.0
        self.sent = defaultdict(list)  # by type, every message so far
        self._clock_offsets, self._events, self._order = {}, [], itertools.count()

    @property
    def planner(self):
        return self.nodes[PLANNER].coordinator if PLANNER in self.nodes else None

    @property
    def state(self):
        return self.sent[MissionState][-1]

    @property
    def outcome(self):
        return self.planner and self.planner.outcome

    @property
    def events(self):
        """As a subscriber has them."""
        history = History()
        for log in self.sent[EventLog]:
            history.hear(log)
        return history.events

    @property
    def names(self):
        return [PLANNER, *[ADVERSARY] * bool(self.adversary_settings), *self.bodies]

    def summary(self, name):
        return self.state.robots[self.mission.robot_index[name]]

    def clock(self, name):
        """No two processes agree on the time."""
        return self.now + self._clock_offsets[name]

    def start(self, *names):
        for name in names or self.names:
            self._clock_offsets[name] = float(self.random.randrange(-(10**6), 10**6))
            if name == PLANNER:
                record = Record.from_text(self.record.to_text(), "record")
                self.nodes[name] = MissionQueue(
                    self.settings, self._coordinator, self._submit, record
                )
                self.nodes[name].open(self.first)
            elif name == ADVERSARY:
                self.nodes[name] = Adversary(self.first, self.adversary_settings, self._submit)
            else:
                self.wheels[name] = Wheels(self.first, name, self.bodies[name], self.terrain)
                self._join(name, self.first, 0)
        return self

    def kill(self, name):
        self.nodes.pop(name, None)
        if name in self.bodies:
            self.bodies[name].moving = self.bodies[name].working = False

    def submit(self, mission, **options):
        """A standing fleet's future report."""
        request = Request(mission_to_text(mission, "json"), "next.json", **options)
        return self.nodes[PLANNER].run(request, self.clock(PLANNER))

    def at(self, time, action, *arguments):
        heapq.heappush(self._events, (time, next(self._order), partial(action, *arguments)))

    def run(self, seconds):
        end = self.now + seconds
        self.run_until(lambda: self.now >= end, math.inf)

    def run_until(self, condition, limit=300.0):
        deadline = self.now + limit
        while not condition():
            assert self.now < deadline, f"hangs in {self.sent[MissionState][-1:]}"
            self.now += self.tick
            while self._events and self._events[0][0] <= self.now:
                heapq.heappop(self._events)[2]()
            for name in list(self.nodes):
                self._tick(name)

    def finish(self):
        self.run_until(lambda: self.outcome)
        return self.outcome

    def deliver(self, name, message):
        node = self.nodes.get(name)
        if node is None:
            return
        if name == ADVERSARY:
            (node.hear_plan if isinstance(message, Plan) else node.hear_state)(message)
        elif isinstance(message, MissionInfo):
            if message.sortie > node.agent.session.sortie:  # a latched topic keeps its order
                node.agent.activity.stop_for_good(self.clock(name))
                self._join(name, mission_from_text(message.mission_text, "info"), message.sortie)
        elif not (isinstance(message, Plan | MissionState) and node.agent.session.has_own_orders):
            node.hear(message, self.clock(name))

    def _join(self, name, mission, sortie):
        body, wheels = self.bodies[name], self.wheels[name]
        wheels.begin(DriverContext(mission, name, 1.0))
        if sortie > body.sortie:
            body.begin(sortie, mission.robots[mission.robot_index[name]].start)
        hands, settings = Hands(body, self.terrain), self.robot_settings
        charger = Charger(body, lambda now: now - self._clock_offsets[name])
        agent = RobotAgent(mission, name, wheels, settings, self._nonce(), hands, sortie, charger)
        self.nodes[name] = FaultInjector(agent)

    def _nonce(self):
        return self.random.randrange(1, 2**32)

    def _tick(self, name):
        node = self.nodes[name]
        if (body := self.bodies.get(name)) and body.drain_at_rest is not None:
            used = body.spent / self.robot_settings.battery_range
            node.agent.hear_battery(1 - used - min(body.drain_at_rest * self.now, 0.3))
        output = node.tick(self.clock(name))
        if name != PLANNER:
            self._send(name, output, self.bodies if name == ADVERSARY else [PLANNER])
            return
        if output.journal:
            self.keep_if_changed(output.journal)
        self._send(name, output.events, [])
        self.record = node.record if self.settings.standing else self.record
        self.mission = self.planner.store.mission if self.planner else self.mission
        if output.state and self.settings.standing:
            self._send(name, node.info, self.bodies)
        for robot, orders in output.orders.items():
            self._send(name, orders, [robot])
        for message in (output.plan, output.state):
            self._send(name, message, self.names[1:])

    def _send(self, source, message, targets):
        if message is None:
            return
        self.sent[type(message)].append(message)
        chance = self.random.random
        for target in targets:
            if source in self.cut_off or target in self.cut_off or chance() < self.loss:
                continue
            self.at(self.now + self.delay * chance() ** 3, self.deliver, target, message)
            if chance() < self.repeats:
                self.at(self.now + 10 * chance(), self.deliver, target, message)

    def _submit(self, job):
        future = Future()
        self.at(self.now + self.search_time, lambda: future.set_result(job()))
        return future

    def keep(self, journal):
        """As the planner's node: the first journal of a process is written whole."""
        if self.is_disk_full:
            self.journal_on_disk = None
            raise InputError("journal.json: cannot be written: No space left on device")
        written, self.journal, self.journal_on_disk = self.journal_on_disk, journal, journal
        self.journal_text = (
            self.journal_text + journal.text_since(written) if written else journal.to_text()
        )

    def keep_if_changed(self, journal=None):
        with contextlib.suppress(InputError):
            if journal := journal or self.planner.journal_if_changed():
                self.keep(journal)

    def edit(self, *edits):
        return self.planner.edit(edits, self.clock(PLANNER), self.keep)

    def _coordinator(self, mission, settings, sortie):
        journal = self.journal and Journal.from_text(self.journal_text, "journal")
        self.journal_on_disk, fleet, seed = None, self, self.random.random()

        class Online(OnlineDispatcher):
            def make_policy(self, mission):
                fleet.policy = Wanderer(mission, seed)
                return fleet.policy

        class Offline(OfflineDispatcher):
            def plan(self, team):
                paths = wander(team, seed) if fleet.search == "wander" else fleet.search
                walks = ([team.index[v] for v in paths[name]] for name in team.robot_index)
                return [*map(Itinerary.passing, walks)], None

        stand_in = {"online": Online, "offline": Offline}.get(settings.mode)
        is_real = self.search == "real" or stand_in is None
        kind = dispatcher_class(settings.mode) if is_real else stand_in
        dispatcher = kind(mission, settings, self._submit)
        return Coordinator(mission, settings, dispatcher, self._nonce(), journal, sortie)
