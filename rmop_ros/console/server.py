"""The console's web server: the page, a stream of news, and the operator's commands."""

from __future__ import annotations

import asyncio
import contextlib
import json
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from concurrent.futures import Future
from importlib import resources
from typing import Any, Protocol

from aiohttp import web

from rmop_ros.console.guard import HEADERS, Guard
from rmop_ros.console.preview import preview_data
from rmop_ros.console.watch import News, Watch, to_json
from rmop_ros.errors import InputError
from rmop_ros.files import MAX_FILE_BYTES, as_number, decode
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.fleet.protocol.requests import Preview, Request
from rmop_ros.mission.parts import as_text
from rmop_ros.report.scene import SHARED_KEY, SHARED_SCRIPTS, SHARED_STYLE, asset

COMMANDS = ("start", "pause", "resume", "recall", "abort", "retire")
_SCRIPTS = ("live_map.js", "panels.js", "commands.js", "console.js")
_POLL, _HEARTBEAT = 0.05, 0.5  # s
_GOODBYE = 2.0  # s for a browser to take the last news
_PATIENCE = 10.0  # s for the planner's answer to a command
_PLANNING_PATIENCE = 600.0  # s; a first search has to be compiled


class Fleet(Protocol):
    """The way to the planner. A future gives its answer, or raises its refusal as InputError."""

    watch: Watch

    def call(self, command: str, robot: str) -> Future[str]: ...
    def edit(self, edit: Edit) -> Future[str]: ...
    def preview(self, request: Request) -> Future[Preview]: ...
    def submit(self, request: Request) -> Future[str]: ...
    def robots(self) -> Future[set[str]]: ...


@contextlib.asynccontextmanager
async def serving(
    fleet: Fleet, host: str, port: int, names: Sequence[str] = ()
) -> AsyncIterator[str]:
    """Serve the console for as long as the block lasts. Gives its address, with the token."""
    guard = Guard([host, *names])
    runner = web.AppRunner(_Console(fleet, guard).application(), access_log=None)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot listen on {host}, port {port}: {cause}") from None
        address, port = runner.addresses[0][:2]
        address = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
        address = f"[{address}]" if ":" in address else address
        yield f"http://{address}:{port}/?token={guard.token}"
    finally:
        await runner.cleanup()


class _Console:
    def __init__(self, fleet: Fleet, guard: Guard) -> None:
        self._fleet, self._guard = fleet, guard
        self._waiting: set[asyncio.Task[Any] | None] = set()  # handlers that a shutdown cuts short
        self._sockets: dict[web.WebSocketResponse, bool] = {}  # and whether each may command

    def application(self) -> web.Application:
        middlewares: Any = [self._guard.check, self._answer]
        app = web.Application(middlewares=middlewares, client_max_size=MAX_FILE_BYTES + 1)
        script = "\n".join([*map(asset, SHARED_SCRIPTS), *map(_own_asset, _SCRIPTS)])
        style = asset(SHARED_STYLE) + _own_asset("console.css")
        page = _own_asset("console.html").replace("$key", asset(SHARED_KEY))
        app.router.add_get("/", _constant(page, "text/html"))
        app.router.add_get("/console.js", _constant(script, "text/javascript"))
        app.router.add_get("/console.css", _constant(style, "text/css"))
        app.router.add_get("/news", self._stream)
        app.router.add_post(f"/{{command:{'|'.join(COMMANDS)}}}", self._command)
        app.router.add_post("/{change:add|reward}", self._edit)
        app.router.add_post("/preview", self._preview)
        app.router.add_post("/submit", self._submit)
        app.on_shutdown.extend([self._say_goodbye, self._cut_short])
        return app

    @web.middleware
    async def _answer(self, request: web.Request, handler: Any) -> Any:
        self._waiting.add(task := asyncio.current_task())
        try:
            return await handler(request)
        except InputError as error:
            raise web.HTTPBadRequest(text=str(error).encode(errors="replace").decode()) from None
        finally:
            self._waiting.discard(task)

    async def _say_goodbye(self, app: web.Application) -> None:
        """Each browser gets the last news, such as how the mission ended."""

        async def tell(socket: web.WebSocketResponse, may_command: bool) -> None:
            with contextlib.suppress(ConnectionError, asyncio.TimeoutError):
                text = _update(News("", "", ""), self._fleet.watch.news, may_command)
                await asyncio.wait_for(socket.send_str(text), _GOODBYE)
                await asyncio.wait_for(socket.close(), _GOODBYE)

        await asyncio.gather(*(tell(*listener) for listener in self._sockets.items()))

    async def _cut_short(self, app: web.Application) -> None:
        for task in filter(None, self._waiting):
            task.cancel()

    async def _stream(self, request: web.Request) -> web.WebSocketResponse:
        socket = web.WebSocketResponse(compress=False, max_msg_size=1024)
        await socket.prepare(request)
        may_command = self._guard.accepts(request.query.get("token", ""))
        sender = asyncio.ensure_future(self._send_news(socket, may_command))
        self._sockets[socket] = may_command
        try:
            async for _ in socket:  # the page says nothing, but this notices that it has gone
                pass
        finally:
            sender.cancel()
            del self._sockets[socket]
        return socket

    async def _send_news(self, socket: web.WebSocketResponse, may_command: bool) -> None:
        """Only ever the newest, so that nothing queues up for a slow browser."""
        told, told_at = News("", "", ""), 0.0
        with contextlib.suppress(ConnectionError):
            while True:
                news, now = self._fleet.watch.news, time.monotonic()
                if news is not told or now - told_at >= _HEARTBEAT:
                    await socket.send_str(_update(told, news, may_command))
                    told, told_at = news, now
                await asyncio.sleep(_POLL)

    async def _command(self, request: web.Request) -> web.Response:
        command, robot = request.match_info["command"], ""
        if command == "retire":
            robot = as_text((await _fields(request)).get("robot"), "robot")
        return await _reply(self._fleet.call(command, robot))

    async def _edit(self, request: web.Request) -> web.Response:
        fields, change = await _fields(request), Change[request.match_info["change"].upper()]
        names = ("x", "y", "reward") if change is Change.ADD else ("reward",)
        numbers: Any = {name: as_number(fields.get(name), name) for name in names}
        return await _reply(
            self._fleet.edit(Edit(change, as_text(fields.get("id"), "id"), **numbers))
        )

    async def _preview(self, request: web.Request) -> web.Response:
        preview = await _awaited(self._fleet.preview(await _upload(request)), _PLANNING_PATIENCE)
        present = await _awaited(self._fleet.robots(), _PATIENCE)
        text = to_json(await asyncio.to_thread(preview_data, preview, present))
        return web.Response(text=text, content_type="application/json", headers=HEADERS)

    async def _submit(self, request: web.Request) -> web.Response:
        return await _reply(self._fleet.submit(await _upload(request)), _PLANNING_PATIENCE)


def _update(told: News, news: News, may_command: bool) -> str:
    """As JSON, what a browser that has been `told` still lacks."""
    age = None if news.heard_at is None else time.monotonic() - news.heard_at
    parts = {"age": to_json(age), "mayCommand": to_json(may_command)}
    parts |= {"scene": news.scene, "frame": news.frame} if news.scene != told.scene else {}
    parts |= {"frame": news.frame} if news.frame != told.frame else {}
    parts |= {"log": news.log} if news.log != told.log else {}
    return "{" + ",".join(f'"{name}":{text}' for name, text in parts.items()) + "}"


def _own_asset(name: str) -> str:
    return (resources.files("rmop_ros.console") / "assets" / name).read_text("utf-8")


def _constant(text: str, kind: str) -> Callable[[web.Request], Awaitable[web.Response]]:
    async def handle(request: web.Request) -> web.Response:
        return web.Response(text=text, content_type=kind, headers=HEADERS)

    return handle


async def _fields(request: web.Request) -> dict[str, Any]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(fields := json.loads(await request.read()), dict):
            return fields
    raise InputError("expected a JSON object")


async def _upload(request: web.Request) -> Request:
    name = as_text(request.query.get("name", "mission"), "name")
    too_large = f"{name}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB"
    # One of unstated length is cut off by the application's own limit.
    if (size := request.content_length or 0) > MAX_FILE_BYTES:
        raise web.HTTPRequestEntityTooLarge(MAX_FILE_BYTES, size, text=too_large)
    text, query = decode(await request.read(), name), request.query
    return Request(text, name, query.get("mode", ""), "skip_collected" in query)


async def _awaited(future: Future[Any], patience: float) -> Any:
    try:
        return await asyncio.wait_for(asyncio.wrap_future(future), patience)
    except asyncio.TimeoutError:
        text = "the planner has not answered; the command may still have arrived"
        raise web.HTTPGatewayTimeout(text=text) from None


async def _reply(future: Future[str], patience: float = _PATIENCE) -> web.Response:
    return web.json_response({"message": await _awaited(future, patience)}, headers=HEADERS)
