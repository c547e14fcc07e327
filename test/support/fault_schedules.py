"""Seeded missions, and all that goes wrong in them."""

import itertools
import math
import random
from dataclasses import replace

from support.virtual_fleet import ADVERSARY, PLANNER, VirtualFleet

from rmop_ros.fleet.protocol.messages import Change, Edit, MissionState, Phase, Plan, RobotStatus
from rmop_ros.fleet.settings import FAILURES
from rmop_ros.mission import Edge, Mission, Robot, Vertex

# The floor allows for these alone, and then only for `alpha` losses.
LOSSES = ("crash", "retire")
LINKS = ("kill_planner", "partition", "stranger", "kill_adversary", "fill_disk")
ROUGH = ("block", "stumble", "detour", "overspend", "disorient", "boast", "jam", "restart")
COMMANDS = ("pause", "abort", "recall", "edit")


def random_mission(rng, mode):
    """Each vertex is worth its own power of two, so a sum shows which were counted, how often."""
    cells = rng.sample(list(itertools.product(range(4), repeat=2)), rng.randint(4, 8))
    vertices = [Vertex(f"v{n}", x / 2, y / 2, 2**n) for n, (x, y) in enumerate(cells)]
    ids, edges = [vertex.id for vertex in vertices], None
    if rng.random() < 0.7:
        edges = [
            Edge(ids[n], rng.choice(ids[:n]), rng.choice([None, None, 0, 1, rng.uniform(0.1, 4)]))
            for n in range(1, len(ids))
        ]
        edges += [Edge(*rng.sample(ids, 2), one_way=rng.random() < 0.5) for _ in range(3)]
    robots = []
    for number in range(rng.randint(2, 4)):
        start = rng.choice(ids)
        robots.append(Robot(f"r{number}", start, rng.uniform(2, 7), rng.choice([None, start])))
    if rng.random() < 0.3:
        vertices = [rng.choice([v, _with_work(rng, v, mode)]) for v in vertices]
        robots = [_specialist(rng, robot, mode) for robot in robots]
    if mode == "continuous" and rng.random() < 0.4:
        vertices = [replace(vertex, link=rng.random() < 0.6) for vertex in vertices]
    alpha = rng.randrange(len(robots)) or int(rng.random() < 0.95)
    mission = Mission(vertices, robots, alpha, edges)
    return _whole_day(rng, mission) if mode != "online" and rng.random() < 0.25 else mission


def _whole_day(rng, mission):
    """With docks, recharges, loads, required sites and a current."""
    homes = {robot.start for robot in mission.robots}
    vertices = [
        replace(v, dock=True, slots=rng.choice([None, 1]))
        if v.id in homes
        else replace(v, load=rng.choice([0, 1]), required=int(rng.random() < 0.2))
        for v in mission.vertices
    ]
    robots = [
        replace(
            robot,
            budget=robot.budget * 0.6,
            medium=rng.choice([None, "water"]),
            endurance=rng.choice([None, rng.uniform(3, 8)]),
            capacity=rng.choice([1, 2]),
            recharges=rng.choice([1, 2]),
            recharge_time=rng.choice([0.5, 2]),
            **dict.fromkeys(("stop_time", "takeoff_time", "landing_time"), rng.choice([0, 0, 0.1])),
        )
        for robot in mission.robots
    ]
    flows = {"water": (rng.uniform(-0.4, 0.4), 0.2)} if rng.random() < 0.5 else {}
    return mission.replace(vertices=vertices, robots=robots, flows=flows)


def _with_work(rng, vertex, mode):
    opens = rng.uniform(0, 5)
    window = (opens, opens + 3) if mode != "online" and rng.random() < 0.3 else None
    return replace(
        vertex, service=rng.choice([0.5, 1]), needs=rng.choice([(), ("arm",)]), window=window
    )


def _specialist(rng, robot, mode):
    deadline = rng.uniform(4, 12) if mode != "online" and rng.random() < 0.3 else None
    abilities = rng.choice([(), ("arm",)])
    return replace(robot, abilities=abilities, speed=rng.choice([None, 2]), deadline=deadline)


class Schedule:
    def __init__(self, seed, mode):
        self.rng = rng = random.Random(f"{mode} {seed}")
        self.mode, mission = mode, random_mission(rng, mode)
        self.robots = list(mission.robot_index)
        self.harmed = set()  # robots that may rightly end up lost
        self.restarted = {}  # by name, the cost that may have gone unreported
        self.misplaced = set()
        self.is_floor_judged = self.has_lost_a_mover = False  # for the checks to note
        self.has_forgotten = False  # what only a planner knew has died with it
        self.done = set()  # the kinds of fault that have struck
        self.keeps_journal = rng.random() < 0.9
        self.is_a_day = bool(mission.docks)
        # One robot stays, as a planner that hears nobody rightly waits for ever.
        is_excessive = rng.random() < 0.04 or not mission.alpha
        self.victims = rng.sample(
            self.robots[1:], len(self.robots) - 1 if is_excessive else mission.alpha
        )
        self.is_standing = self.keeps_journal and rng.random() < 0.15
        has_work = (
            mission.work.has_work.any() or any(r.deadline for r in mission.robots) or self.is_a_day
        )
        self.searches = mode == "continuous" or has_work or self.is_standing or rng.random() < 0.95
        self.fleet = fleet = VirtualFleet(
            mission,
            mode,
            seed=seed,
            search="real" if self.searches else "wander",
            adversary=self._adversary(mission),
            reserve=rng.choice([0, 0, 0.2]),
            iterations=10,
            reopen_after=5,
            standing=self.is_standing,
        )
        # In lockstep each silence is a loss, and more than `alpha` of them void the floor.
        self.is_gentle = mode == "online" and rng.random() < 0.85
        fleet.loss = rng.choice([0, 0.05] if self.is_gentle else [0, 0, 0.1, 0.2, 0.4])
        fleet.delay = rng.choice([0, 0.5] if self.is_gentle else [0, 0.5, 3])
        fleet.repeats = rng.choice([0, 0.2])
        fleet.search_time = rng.choice([0, 0, 0.5, 1.5])
        self._equip()
        self._bring_up()
        self._draw_faults()

    @property
    def is_within_the_promise(self):
        return self.searches and self.done <= {*LOSSES, *LINKS} and not self.has_forgotten

    def play(self):
        self._operator_steps_in()
        return self.fleet.finish()

    def play_another(self):
        """The standing fleet's report on a second mission; None if that is rightly refused."""
        fleet, rng = self.fleet, self.rng
        fleet.run_until(lambda: self._pending == 0 and PLANNER in fleet.nodes and not fleet.cut_off)
        fleet.run(12)
        self.harmed = {name for name in self.robots if name not in fleet.nodes}
        self.restarted, self.misplaced = {}, set()
        self.done &= {"block", "stumble", "detour", "overspend", "boast", "jam"}
        mission = fleet.first.replace(
            robots=[replace(r, budget=r.budget + 2) for r in fleet.first.robots]
        )
        for body in fleet.bodies.values():  # drivers are as exact as a robot needs them to be
            near = [tuple(p) for p in mission.positions if math.dist(p, body.place) <= 0.5]
            body.place = min(near, key=lambda p: math.dist(p, body.place), default=body.place)
        fleet.sent.clear()
        report = fleet.submit(mission, skip_collected=rng.random() < 0.5)
        self._draw_faults(leave_out=("kill_planner",))
        fleet.run_until(report.done)
        fleet.run(0.25)
        return report.result()

    def _adversary(self, mission):
        rng = self.rng
        if rng.random() < 0.5:
            return None
        victims = self.victims[: mission.alpha]
        self.harmed.update(victims)
        if self.mode == "continuous":
            script = {"losses": ",".join(f"{rng.uniform(0, 5):.2f}:{name}" for name in victims)}
        else:
            script = {"attacks": ",".join(f"{rng.randrange(4)}:{name}" for name in victims)}
        return {
            "attacker": "none",
            "failure": rng.choice(FAILURES),
            "dropout_duration": 4,
            **script,
        }

    def _equip(self):
        """Neither a battery with range to spare nor a driver without a pose may cost any reward."""
        fleet, rng = self.fleet, self.rng
        fleet.robot_settings = replace(fleet.robot_settings, battery_range=100.0)
        for body in fleet.bodies.values():
            body.is_blind = not self.is_standing and rng.random() < 0.15
            body.drain_at_rest = 0.02 if not self.is_a_day and rng.random() < 0.2 else None

    def _bring_up(self):
        fleet, rng = self.fleet, self.rng
        absent = rng.choice(self.victims) if rng.random() < 0.05 else None
        for name in fleet.names:
            delay = rng.choice([0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 6])
            if name not in self.victims and (self.is_gentle or rng.random() < 0.5):
                delay = min(delay, 1)
            if name == absent or delay > 1:
                self.harmed.add(name)
            if name != absent:
                fleet.at(delay, fleet.start, name)
        if rng.random() < 0.05:
            self.misplaced = {self._victim()}
            fleet.bodies[min(self.misplaced)].is_blind = False
            fleet.bodies[min(self.misplaced)].place = (40.0, 0.0)

    def _draw_faults(self, leave_out=()):
        rng, fleet = self.rng, self.fleet
        every = LOSSES + LINKS + ROUGH + COMMANDS
        [kinds] = rng.choices([LOSSES + LINKS, LINKS, every, ROUGH], [50, 35, 9, 6])
        faults = [kind for kind in rng.choices(kinds, k=rng.randint(1, 4)) if kind not in leave_out]
        if not leave_out and rng.random() < 0.85:
            self._when_a_victim_has_moved(rng.choice(LOSSES), rng.uniform(0.01, 1))
        self._pending = len(faults)
        for kind in faults:
            fleet.at(fleet.now + rng.uniform(0, 1), self._once_begun, kind, rng.uniform(0, 6))

    def _once_begun(self, kind, delay):
        fleet = self.fleet
        if not (fleet.planner and (fleet.sent[Plan] or fleet.outcome)):
            fleet.at(fleet.now + self.rng.uniform(0.25, 1), self._once_begun, kind, delay)
        elif delay:
            fleet.at(fleet.now + delay, self._once_begun, kind, 0)
        else:
            self._pending -= 1
            if not fleet.outcome:
                self.done.add(kind)
                getattr(self, "_" + kind)()

    def _when_a_victim_has_moved(self, kind, distance):
        fleet = self.fleet
        moved = [name for name in self.victims if fleet.bodies[name].spent > distance]
        if fleet.outcome:
            return
        if moved and fleet.planner:
            self.done.add(kind)
            getattr(self, "_" + kind)(moved[0])
        else:
            fleet.at(fleet.now + 0.25, self._when_a_victim_has_moved, kind, distance * 0.8)

    def _victim(self, name=None):
        name = name or self.rng.choice(self.victims)
        self.harmed.add(name)
        return name

    def _ways(self):
        return [frozenset(self.rng.sample(list(self.fleet.first.index), 2)) for _ in range(4)]

    def _crash(self, name=None):
        self.fleet.kill(self._victim(name))

    def _retire(self, name=None):
        self.fleet.planner.retire(self._victim(name))
        self.fleet.keep_if_changed()

    def _restart(self):
        fleet, name = self.fleet, self._victim()
        if (
            self.keeps_journal
            and not self.has_forgotten
            and "fill_disk" not in self.done
            and name in fleet.nodes
        ):
            # Nobody can know of a detour that a process took and did not live to report.
            self.restarted[name] = fleet.bodies[name].spent_on_detours
            fleet.kill(name)
            fleet.at(fleet.now + self.rng.uniform(0, 5), fleet.start, name)

    def _kill_planner(self):
        fleet = self.fleet
        fleet.kill(PLANNER)
        fleet.journal = fleet.journal if self.keeps_journal else None
        self.has_forgotten |= not (self.keeps_journal and fleet.journal_on_disk)
        fleet.at(fleet.now + self.rng.uniform(0, 6), fleet.start, PLANNER)

    def _fill_disk(self):
        fleet = self.fleet
        if not self.restarted:  # or nobody may know what the robot's last process had spent
            fleet.is_disk_full = True
            fleet.at(fleet.now + self.rng.uniform(1, 6), setattr, fleet, "is_disk_full", False)

    def _kill_adversary(self):
        self.fleet.kill(ADVERSARY)

    def _partition(self):
        fleet = self.fleet
        names = self.rng.sample(fleet.names, self.rng.randint(1, 2))
        names = self.victims[:1] if self.is_gentle else names
        fleet.cut_off.update(names)
        fleet.at(fleet.now + self.rng.uniform(1, 6), fleet.cut_off.difference_update, names)

    def _stranger(self):
        """Messages of another mission or run, and a robot that the mission lacks."""
        fleet, everywhere = self.fleet, tuple(self.fleet.first.index)
        own = fleet.sent[RobotStatus][-1]
        boast = replace(own, sequence=10**6, path=own.path + everywhere, pose_known=False)
        boast = replace(boast, arrivals=(), departures=(), serves=())
        fleet.deliver(PLANNER, replace(boast, mission_digest="other"))
        fleet.deliver(PLANNER, replace(boast, robot="nobody"))
        fleet.deliver(PLANNER, replace(boast, path=(*own.path, "nowhere")))
        ending = replace(fleet.state, sequence=10**6, phase=Phase.ABORTED)
        for name in self.robots:
            fleet.deliver(name, replace(ending, mission_digest="other"))
            fleet.deliver(name, replace(ending, run_id=ending.run_id + 1))

    def _block(self):
        self.fleet.terrain.blocked.update(self._ways())
        self.fleet.terrain.fails_at = self.rng.choice([0.3, 0.5, 0.7])

    def _stumble(self):
        terrain = self.fleet.terrain
        for way in self._ways():
            self.rng.choice([terrain.flaky, terrain.crowded])[way] = self.rng.choice([1, 1, 2, 4])

    def _detour(self):
        self.fleet.terrain.detours.update({way: self.rng.uniform(1, 3) for way in self._ways()})

    def _overspend(self):
        for body in self.fleet.bodies.values():
            body.excess = self.rng.choice([1, 1.01, 1.1, 1.3])

    def _disorient(self):
        body = self.fleet.bodies[self.rng.choice(self.robots)]
        body.is_disoriented = True
        self.fleet.at(
            self.fleet.now + self.rng.uniform(0.5, 5), setattr, body, "is_disoriented", False
        )

    def _boast(self):
        body = self.fleet.bodies[self.rng.choice(self.robots)]
        body.false_arrivals = int(not body.is_blind)

    def _jam(self):
        for site in self.fleet.first.index:
            self.fleet.terrain.barren[site] = self.rng.choice([0, 1, 9])

    def _pause(self):
        self.fleet.planner.pause()

    def _abort(self):
        if self.fleet.planner.phase is not Phase.ABORTING:  # a second gives up on sound robots
            self.fleet.planner.abort(self.fleet.clock(PLANNER))

    def _recall(self):
        self.fleet.planner.recall()

    def _edit(self):
        fleet, rng, count = self.fleet, self.rng, len(self.fleet.mission.vertices)
        a, b = rng.sample(list(fleet.mission.index), 2)
        place = {"x": rng.uniform(0, 2), "y": rng.uniform(0, 2), "reward": 2.0**count}
        edits = [Edit(Change.ADD, f"v{count}", **place), Edit(Change.REWARD, a)]
        edits += [Edit(Change.CLOSE, a, b), Edit(Change.OPEN, a, b)]
        if self.keeps_journal:  # a planner without one refuses them
            for edit in rng.sample(edits, 2):
                fleet.edit(edit)

    def _operator_steps_in(self):
        """Ends a pause, and tells a restarted planner that asks to go on with its journal."""
        fleet = self.fleet
        state = fleet.planner and fleet.sent[MissionState] and fleet.state
        if state and (state.phase is Phase.PAUSED or "call resume" in state.reason):
            fleet.planner.resume(fleet.clock(PLANNER))
        fleet.at(fleet.now + 5, self._operator_steps_in)
