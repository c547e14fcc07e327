"""Choosing a domain that nobody else is using, and keeping it on this machine."""

import os
import socket
import sys
from unittest import mock
from xml.etree import ElementTree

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


@pytest.mark.parametrize("middleware", ["rmw_zenoh_cpp", "rmw_connextdds", "my_fastrtps"])
def test_a_middleware_that_cannot_be_confined_is_refused(tmp_path, monkeypatch, middleware):
    monkeypatch.setenv("RMW_IMPLEMENTATION", middleware)
    with pytest.raises(InputError, match=f"under {middleware} cannot be kept on this machine"):
        loopback.private_network(tmp_path, 1).__enter__()


@pytest.mark.parametrize("is_chosen", [True, False], ids=["chosen", "the only one installed"])
def test_cyclone_is_bound_to_loopback_with_room_for_a_large_team(tmp_path, monkeypatch, is_chosen):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/librmw_cyclonedds_cpp.so").touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("RMW_IMPLEMENTATION", "rmw_cyclonedds_cpp" * is_chosen)
    monkeypatch.setenv("CYCLONEDDS_URI", "file:///the/fleets/own.xml")
    monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")
    with loopback.private_network(tmp_path, 64) as environment:
        domain = ElementTree.fromstring(environment["CYCLONEDDS_URI"]).find("Domain")
    assert environment["RMW_IMPLEMENTATION"] == "rmw_cyclonedds_cpp"
    assert [each.attrib for each in domain.iter("NetworkInterface")] == [{"address": "127.0.0.1"}]
    assert [each.attrib for each in domain.iter("Peer")] == [{"address": "127.0.0.1"}]
    assert domain.findtext("General/AllowMulticast") == "false"
    assert int(domain.findtext("Discovery/MaxAutoParticipantIndex")) > 64
    # With any other range, or localhost-only, ROS would add settings of its own to these.
    assert environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "SYSTEM_DEFAULT"
    with mock.patch.dict(os.environ):
        loopback.look_on_loopback()
        assert os.environ["CYCLONEDDS_URI"] == environment["CYCLONEDDS_URI"]
        assert "ROS_LOCALHOST_ONLY" not in {*os.environ, *environment}
