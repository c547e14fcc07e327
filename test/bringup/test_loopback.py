"""Choosing a domain that nobody else is using."""

import socket

import pytest

from rmop_ros.bringup import loopback
from rmop_ros.errors import InputError


@pytest.mark.parametrize("participant", [0, 4, 119])
def test_a_domain_with_one_node_left_is_passed_over(tmp_path, monkeypatch, participant):
    domain, claim = loopback._claim_a_quiet_domain()
    monkeypatch.setattr(loopback, "_DOMAINS", [domain])
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as node:
        with claim:
            node.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
        with pytest.raises(InputError, match="every ROS domain"):
            loopback.private_network(tmp_path, 1).__enter__()


def test_another_runs_domain_is_neither_taken_nor_probed(tmp_path, monkeypatch):
    with loopback.private_network(tmp_path, 1) as environment:
        domain = int(environment["ROS_DOMAIN_ID"])
        monkeypatch.setattr(loopback, "_DOMAINS", [domain])
        monkeypatch.setattr(loopback, "is_quiet", lambda domain: pytest.fail("it was probed"))
        for wish, words in ((None, "every ROS domain"), (domain, "another run is using it")):
            with pytest.raises(InputError, match=words):
                loopback.private_network(tmp_path, 1, wish).__enter__()
