"""A real rclpy `NavigateToPose` server with Nav2's habits, which also misbehaves on request."""

import cmath

from support.interfaces import provide

STEP = 0.01  # s; Nav2's feedback comes at this rate
CANCEL_STEPS = 10


class NavigationServer:
    """Drives a point at `speed`. Each goal meets the next fate in `fates`, or else is driven to.

    The fates are reject, stall (feedback, but no motion), silent, detour, circle, short (success
    1 m early), and an error code to abort with. As in Nav2:

    - A new goal preempts the present one, which ends ABORTED. The old path is followed until the
      next replanning, and if it ends first, the new goal succeeds.
    - A cancel takes a moment, and then also aborts any goal that has come since.
    - Without localisation, or in a frame that it lacks, a new goal is aborted with no code, and a
      running one with 102. On Humble, feedback then goes on in the robot's own frame.
    - It circles a goal on which one of `obstacles` stands.
    """

    def __init__(self, node, fates=(), speed=8.0, replanning=0.3):
        provide("nav2_msgs")
        from nav2_msgs.action import NavigateToPose
        from nav2_msgs.msg import SpeedLimit
        from rclpy.action import ActionServer, CancelResponse

        self.speed, self.fates, self.obstacles = speed, list(fates), []
        self.localised, self.humble = True, False
        self.requests, self.endings, self.track = [], [], [0j]
        self.handle = self._pending = None
        self._action, self._replanning = NavigateToPose, round(replanning / STEP)
        self.server = ActionServer(
            node,
            NavigateToPose,
            "navigate_to_pose",
            self._execute,
            goal_callback=self._consider,
            handle_accepted_callback=self._accept,
            cancel_callback=lambda handle: CancelResponse.ACCEPT,
        )
        self._results, self.limits = {}, []
        node.create_subscription(SpeedLimit, "speed_limit", self.limits.append, 10)
        node.create_timer(STEP, self._drive)

    @property
    def place(self):
        return self.track[-1].real, self.track[-1].imag

    @property
    def goals(self):
        return [(r.pose.pose.position.x, r.pose.pose.position.y) for r in self.requests]

    def _consider(self, request):
        from rclpy.action import GoalResponse

        self.requests.append(request)
        self._next_fate = self.fates.pop(0) if self.fates else "drive"
        return GoalResponse.REJECT if self._next_fate == "reject" else GoalResponse.ACCEPT

    def _accept(self, handle):
        from rclpy.task import Future

        self._results[bytes(handle.goal_id.uuid)] = Future()
        handle.execute()
        if self.handle and self.handle.is_cancel_requested:
            self._pending = handle
            return
        if is_preempting := self.handle is not None:
            self._end("abort", "preempted")
        self.handle, self._fate, self._cancelling = handle, self._next_fate, 0
        self._goal = complex(*self.goals[-1])
        if not self.localised and not self.humble or handle.request.pose.header.frame_id != "map":
            self._end("abort", "aborted")
        elif not is_preempting:
            self._steps = 0
            self._plan()

    def _plan(self):
        here, goal = self.track[-1], self._goal
        if self._fate == "circle" or any(abs(goal - complex(*o)) < 0.5 for o in self.obstacles):
            start = cmath.phase(here - goal)
            self._way = [goal + 0.7 * cmath.exp(1j * (start + n / 2)) for n in range(999)]
        elif self._fate == "detour":
            self._way = [here + 3j, goal]
        else:
            self._way = [goal - (self._fate == "short")]
        self._planned = goal

    async def _execute(self, handle):
        verdict, result = await self._results[bytes(handle.goal_id.uuid)]
        getattr(handle, verdict)()
        return result

    def _end(self, verdict, ending, **fields):
        self.endings.append(ending)
        handle, self.handle = self.handle, None
        result = self._action.Result(**fields)
        self._results[bytes(handle.goal_id.uuid)].set_result((verdict, result))

    def _drive(self):
        if self.handle is None:
            return
        self._steps += 1
        if self._steps % self._replanning == 0 and self._planned != self._goal:
            self._plan()
        if self.handle.is_cancel_requested:
            self._cancel()
        elif isinstance(self._fate, int):
            self._report("map", self.track[-1])
            self._end("abort", "aborted", error_code=self._fate)
        elif not self.localised and self.humble:
            self._report("base_link", 0j)
        elif not self.localised:
            self._end("abort", "aborted", error_code=102)
        elif self._fate != "silent":
            self._report("map", self.track[-1])
            if not self._way:
                self._end("succeed", "succeeded")
            elif self._fate != "stall":
                self._step()

    def _cancel(self):
        self._cancelling += 1
        if self._cancelling >= CANCEL_STEPS:
            self._end("canceled", "cancelled")
            self.handle, self._pending = self._pending, None
            if self.handle:
                self._end("abort", "aborted")

    def _report(self, frame, place):
        feedback = self._action.Feedback()
        feedback.current_pose.header.frame_id, position = frame, feedback.current_pose.pose.position
        position.x, position.y = place.real, place.imag
        if self._way and frame == "map":
            rest = abs(self._way[0] - self._planned)
            feedback.distance_remaining = abs(place - self._way[0]) + rest
        self.handle.publish_feedback(feedback)

    def _step(self):
        percent = self.limits and self.limits[-1].speed_limit or 100
        here, reach = self.track[-1], STEP * self.speed * percent / 100
        ahead = self._way[0] - here
        self.track.append(
            self._way.pop(0) if abs(ahead) <= reach else here + reach * ahead / abs(ahead)
        )
