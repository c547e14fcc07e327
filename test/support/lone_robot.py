"""One robot's agent on a virtual clock, with the test in the planner's place."""

from dataclasses import replace

from rmop_ros.drivers.sim import SimulatedDriver
from rmop_ros.fleet.driver import DriverContext
from rmop_ros.fleet.faults.injector import FaultInjector
from rmop_ros.fleet.protocol import messages as m
from rmop_ros.fleet.robot import RobotAgent
from rmop_ros.fleet.settings import RobotSettings


class LoneRobot:
    """`each_tick` is called with the time before the robot acts."""

    def __init__(self, mission, driver=None, charger=None, worker=None, step=0.25, **settings):
        self.mission, self.now, self.step = mission, 0.0, step
        robot, settings = mission.robots[0], RobotSettings(**settings)
        driver = driver or SimulatedDriver(DriverContext(mission, robot.name, 1.0))
        self.agent = RobotAgent(mission, robot.name, driver, settings, 1, worker, 0, charger)
        self.node, self.statuses = FaultInjector(self.agent), []
        self.summary = m.RobotSummary(robot.name, m.Condition.ACTIVE, incarnation=1, has_slot=True)
        self.state = m.MissionState(mission.digest, 1, 1, 0, "continuous", m.Phase.STARTING)
        self.routes, self.version, self.skip, self.is_planner_up = (), 0, (), True
        self.each_tick, self._told_at = lambda now: None, 0.0

    @property
    def status(self):
        return self.statuses[-1]

    @property
    def whole(self):
        """Its status with nothing left out."""
        return self.agent.status(self.now)

    def order(self, stops, last=True):
        """`stops` are Stops from the vertex that it has last reached."""
        ids = [vertex.id for vertex in self.mission.vertices]
        waypoints = tuple(m.Waypoint(ids[s.vertex], m.Pose(0, 0), *s[1:]) for s in stops)
        first, revision = len(self.whole.path[1:]), self.whole.route_revision
        self.routes = (m.Route(self.agent.name, 1, first, waypoints, last, replaces=revision),)
        self.version += 1
        self._tell()
        return self

    def set_phase(self, phase, **fields):
        self.state = replace(self.state, phase=phase, **fields)
        self._tell()
        return self

    def start(self):
        return self.set_phase(m.Phase.RUNNING)

    def run_until(self, condition, limit=1500):
        deadline = self.now + limit
        while not (self.statuses and condition()):
            assert self.now < deadline, (self.whole.path, self.whole.state, self.whole.reason)
            self.now += self.step
            self.each_tick(self.now)
            if self.is_planner_up and self.now >= self._told_at + 0.99:
                self._tell()
            self.statuses += filter(None, [self.node.tick(self.now)])
        return self.whole

    def run(self, seconds):
        end = self.now + seconds
        return self.run_until(lambda: self.now >= end)

    def finish(self):
        return self.run_until(lambda: self.status.state.final)

    def _tell(self):
        state = replace(self.state, sequence=self.state.sequence + 1, robots=(self.summary,))
        self._told_at = self.now
        self.state, head = state, (state.mission_digest, 1, 1, state.sequence, self.version)
        plan = m.Plan(*head, state.mode, state.phase, 0, self.routes)
        self.node.hear(m.Orders(state, plan, skip=self.skip), self.now)
