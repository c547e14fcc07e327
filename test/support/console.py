"""The console's real server before a fleet that only takes notes, and a browser's view of it."""

import asyncio
import contextlib
import threading
from concurrent.futures import Future

from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import ActionChains
from selenium.webdriver.support.wait import WebDriverWait

from rmop_ros.console.server import serving
from rmop_ros.console.watch import Watch
from rmop_ros.fleet.protocol.events import Event, EventKind, EventLog
from rmop_ros.fleet.protocol.messages import (
    Condition,
    MissionInfo,
    MissionState,
    Phase,
    RobotSummary,
)
from rmop_ros.mission import mission_to_text


class NotingFleet:
    def __init__(self):
        self.watch, self.asked, self.mission = Watch(), [], None
        self.events, self.present, self.run_id = [], set(), 0

    def call(self, *arguments):
        self.asked.append(arguments)
        answer = Future()
        answer.set_result("noted")
        return answer

    edit = preview = submit = call

    def robots(self):
        answer = Future()
        answer.set_result(self.present)
        return answer

    def tell(self, kind, time, text="", **fields):
        """Add to the planner's history."""
        fields.setdefault("noticed", time)
        self.events.append(Event(EventKind[kind.upper()], time, text=text, **fields))
        self.watch.hear_events(
            EventLog(self.mission.digest, 0, self.run_id, 1, 0, tuple(self.events))
        )

    def begin(self, mission, mode="continuous"):
        self.mission, self.mode, self.events = mission, mode, []
        self.run_id += 1
        self.watch.hear_mission(MissionInfo(mission.digest, mission_to_text(mission, "json"), mode))

    def report(self, robots=None, phase=Phase.RUNNING, run_id=None, **fields):
        """Send a state. `robots` has, by name, how each differs from one at its start."""
        team = tuple(
            RobotSummary(
                robot.name,
                **{"condition": Condition.ACTIVE, "path": (robot.start,), "incarnation": 1}
                | {"budget": robot.budget, **(robots or {}).get(robot.name, {})},
            )
            for robot in self.mission.robots
        )
        run_id = self.run_id if run_id is None else run_id
        state = MissionState(
            self.mission.digest, run_id, 1, 1, self.mode, phase, robots=team, **fields
        )
        self.watch.hear_state(state)


@contextlib.contextmanager
def served(fleet, port=0, names=()):
    """Gives the address, with its token."""
    loop, server = asyncio.new_event_loop(), serving(fleet, "127.0.0.1", port, names)
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield asyncio.run_coroutine_threadsafe(server.__aenter__(), loop).result()
        asyncio.run_coroutine_threadsafe(server.__aexit__(None, None, None), loop).result()
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


class ConsolePage:
    def __init__(self, browser, address, patience=30):
        self.browser, self.patience = browser, patience
        browser.get(address)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def text(self, selector):
        return "\n".join(element.text for element in self.all(selector))

    def until(self, condition):
        wait = WebDriverWait(self.browser, self.patience, 0.05, [StaleElementReferenceException])
        try:
            return wait.until(lambda _: condition())
        except Exception as error:
            raise AssertionError(f"waited in vain; the page says:\n{self.text('body')}") from error

    def shows(self, selector, words):
        self.until(lambda: words in self.text(selector))

    def click(self, selector):
        self.until(lambda: [e for e in self.all(selector) if e.is_enabled() and e.is_displayed()])[
            0
        ].click()

    def type(self, selector, text):
        [field] = self.all(selector)
        field.clear()
        field.send_keys(text)

    def click_map(self, x, y):
        """At a place in the mission's frame."""
        offset = self.browser.execute_script(
            "const [x, y] = map.toScreen(arguments);return [x - map.width / 2, y - map.height / 2]",
            x,
            y,
        )
        actions = ActionChains(self.browser, duration=0)
        actions.move_to_element_with_offset(
            self.all("#map")[0], *map(round, offset)
        ).click().perform()
