"""Who the console's server answers, and what it makes of bad requests."""

import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pytest
from support.console import NotingFleet, served

from rmop_ros.errors import InputError
from rmop_ros.files import MAX_FILE_BYTES
from rmop_ros.fleet.protocol.messages import Change, Edit
from rmop_ros.fleet.protocol.requests import Request

PATHS = (
    "start",
    "pause",
    "resume",
    "recall",
    "abort",
    "retire",
    "add",
    "reward",
    "preview",
    "submit",
)


class Client:
    def __init__(self, fleet, address):
        self.fleet, parts = fleet, urlsplit(address)
        self.port, self.token = parts.port, parts.query.removeprefix("token=")

    def send(self, path, body=b"", method="POST", **changes):
        """Always to our own server, whatever the headers claim."""
        own = f"127.0.0.1:{self.port}"
        headers = {"Host": own, "Origin": f"http://{own}", "Authorization": f"Bearer {self.token}"}
        headers |= {key.replace("_", "-"): value for key, value in changes.items()}
        connection = HTTPConnection("127.0.0.1", self.port, timeout=60)
        body = body if isinstance(body, bytes) else json.dumps(body)
        connection.request(method, f"/{path}", body, {k: v for k, v in headers.items() if v})
        response = connection.getresponse()
        self.headers, answer = response.headers, (response.status, response.read().decode())
        connection.close()
        return answer


@pytest.fixture
def client():
    fleet = NotingFleet()
    with served(fleet, names=["Base.test"]) as address:
        yield Client(fleet, address)


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"Authorization": None}, "token"),
        ({"Authorization": "Bearer é"}, "token"),
        ({"Origin": None}, "origin"),
        ({"Origin": "null"}, "origin"),
        ({"Origin": "http://127.0.0.1:1"}, "origin"),
        ({"Origin": "http://other.test"}, "origin"),
        ({"Host": "other.test", "Origin": "http://other.test"}, "host"),
        ({"Host": "192.0.2.1", "Origin": "http://192.0.2.1"}, "host"),
        ({"Host": "[", "Origin": "http://["}, "host"),
    ],
)
def test_no_command_passes_without_the_token_the_origin_and_the_host(client, changes, cause):
    for path in PATHS:
        status, text = client.send(path, {"robot": "r1"}, **changes)
        assert status == 403 and f"wrong {cause}" in text
    assert client.fleet.asked == []


@pytest.mark.parametrize("host", ["localhost:9000", "base.test"])
def test_a_tunnel_or_an_allowed_name_may_command(client, host):
    assert client.send("pause", Host=host, Origin=f"http://{host}")[0] == 200
    assert client.fleet.asked == [("pause", "")]


def test_watching_needs_the_host_and_no_token_and_gives_none_away(client):
    for path in ("", "console.js", "console.css"):
        status, text = client.send(path, method="GET", Origin=None, Authorization=None)
        assert status == 200 and client.token not in text and "://" not in text
        assert "frame-ancestors 'none'" in client.headers["Content-Security-Policy"]
        assert client.send(path, method="GET", Origin=None, Host="other.test")[0] == 403
    assert client.send("news", method="GET", Origin="http://other.test")[0] == 403
    assert (client.send("abort", method="GET")[0], client.fleet.asked) == (405, [])


@pytest.mark.parametrize(
    "path, body, cause",
    [
        ("retire", b"[" * 100_000, "JSON object"),
        ("retire", {"robot": None}, "robot"),
        ("retire", {"robot": "\ud800"}, "control character"),
        ("add", {"id": "a", "x": 1, "reward": 1}, "y"),
        ("reward", b'{"id": "a", "reward": NaN}', "reward"),
        ("submit?name=a.yaml", b"\x89PNG\0\0\0\r" * 40, "a.yaml: "),
    ],
    ids=range(6),
)
def test_a_bad_request_is_told_why_and_reaches_nobody(client, path, body, cause):
    status, text = client.send(path, body)
    assert (status, cause in text, client.fleet.asked) == (400, True, [])


def test_edits_and_uploads_reach_the_fleet_as_given(client):
    client.send("add", {"id": "<b>", "x": 1, "y": -2.5, "reward": 3})
    client.send("submit?name=a.yaml&mode=online&skip_collected=1", "name: é\r\n".encode("utf-16"))
    assert client.fleet.asked == [
        (Edit(Change.ADD, "<b>", x=1, y=-2.5, reward=3),),
        (Request("name: é\n", "a.yaml", "online", True),),
    ]


def test_an_upload_has_the_missions_size_limit(client):
    status, text = client.send("preview?name=big.json", Content_Length=str(MAX_FILE_BYTES + 1))
    assert (status, text, client.fleet.asked) == (
        413,
        "big.json: larger than the limit of 64 MiB",
        [],
    )


def test_a_port_that_is_taken_is_named(client):
    with pytest.raises(InputError, match=f"port {client.port}"), served(NotingFleet(), client.port):
        pass
