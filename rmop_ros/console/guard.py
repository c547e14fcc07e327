"""Who may look at the console, and who may command the fleet.

A page on another site can make the operator's browser send requests here. The check of the host
stops one that has pointed its own name at this machine, and that of the origin stops the rest.
"""

from __future__ import annotations

import contextlib
import ipaddress
import secrets
from collections.abc import Awaitable, Callable, Iterable
from urllib.parse import urlsplit

from aiohttp import web

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
        "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """`names` are those by which browsers may know this machine, besides its address."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.token = secrets.token_urlsafe(24)
        self._names = {"localhost", *(name.lower() for name in names)}

    @web.middleware
    async def check(
        self, request: web.Request, handler: Callable[[web.Request], Awaitable[web.StreamResponse]]
    ) -> web.StreamResponse:
        host, origin = request.headers.get("Host", ""), request.headers.get("Origin")
        is_command = request.method not in ("GET", "HEAD")
        if not self._is_ours(host, request):
            raise web.HTTPForbidden(text="wrong host; start the console with --allow-host NAME")
        if (is_command or origin) and origin not in (f"http://{host}", f"https://{host}"):
            raise web.HTTPForbidden(text="wrong origin; only the console's own page may ask")
        token = request.headers.get("Authorization", "").removeprefix("Bearer ")
        if is_command and not self.accepts(token):
            raise web.HTTPForbidden(text="wrong token; open the address that the console printed")
        return await handler(request)

    def accepts(self, token: str) -> bool:
        return secrets.compare_digest(token.encode(errors="replace"), self.token.encode())

    def _is_ours(self, host: str, request: web.Request) -> bool:
        """The port is not compared, since a tunnel may change it."""
        with contextlib.suppress(ValueError):
            name = urlsplit(f"//{host}").hostname or ""
            own = request.transport.get_extra_info("sockname")[0] if request.transport else ""
            return name in self._names or ipaddress.ip_address(name) == ipaddress.ip_address(own)
        return False
