"""A ROS domain of one run's own, which no other machine or run can hear."""

from __future__ import annotations

import contextlib
import os
import random
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

from rmop_ros.errors import InputError

_DOMAINS = range(1, 101)  # above these, DDS ports reach into Linux's ephemeral range
_MOST_PARTICIPANTS = 120  # whose ports fit in one domain's range
_SPARE_PARTICIPANTS = 8  # for RViz and the like

# Fast DDS's own localhost mode still listens on every interface, finds only 32 participants, and
# uses shared memory, which a killed process can leave locked. ROS needs no type lookup, behind
# which Fast DDS 3 holds back an endpoint without ever asking a second time.
_PROFILE = """<?xml version="1.0" encoding="UTF-8"?>
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>{participants}</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="rmop" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property><name>fastdds.type_propagation</name><value>disabled</value></property>
        </properties>
      </propertiesPolicy>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports><transport_id>loopback</transport_id></userTransports>
      <builtin>
        <metatrafficUnicastLocatorList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </metatrafficUnicastLocatorList>
        <initialPeersList>
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
"""

# Humble's Cyclone DDS knows no discovery range. Later ones confine only discovery with it, and
# then allow about 32 processes. All of them read this from CYCLONEDDS_URI.
_CYCLONE_CONFIGURATION = (
    "<CycloneDDS><Domain><General>"
    '<Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces>'
    "<AllowMulticast>false</AllowMulticast></General>"
    "<Discovery><ParticipantIndex>auto</ParticipantIndex>"
    f"<MaxAutoParticipantIndex>{_MOST_PARTICIPANTS - 1}</MaxAutoParticipantIndex>"
    '<Peers><Peer address="127.0.0.1"/></Peers></Discovery>'
    "</Domain></CycloneDDS>"
)
_CYCLONE = "rmw_cyclonedds_cpp"
_MIDDLEWARES = ("rmw_fastrtps_cpp", "rmw_fastrtps_dynamic_cpp", _CYCLONE)

_INHERITED_NETWORK_SETTINGS = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_SUPER_CLIENT",
    "ROS_LOCALHOST_ONLY",
    "ROS_SECURITY_ENABLE",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_ENVIRONMENT_FILE",
    "RMW_FASTRTPS_USE_QOS_FROM_XML",
    "CYCLONEDDS_URI",
)


@contextlib.contextmanager
def private_network(
    folder: Path, participants: int, domain: int | None = None
) -> Iterator[dict[str, str]]:
    """Claim a domain, and yield the environment for its processes. Writes a file in `folder`."""
    middleware = _middleware()
    if middleware not in _MIDDLEWARES:
        raise InputError(
            f"RMW_IMPLEMENTATION: a run under {middleware} cannot be kept on this machine, so real "
            f"robots might obey it. Unset the variable, or use one of {', '.join(_MIDDLEWARES)}"
        )
    if domain is None:
        domain, claim = _claim_a_quiet_domain()
    elif (given := _claim(domain)) is not None:
        claim = given
    else:
        raise InputError(f"ROS domain {domain}: another run is using it")
    with claim:
        environment = {k: v for k, v in os.environ.items() if k not in _INHERITED_NETWORK_SETTINGS}
        environment["ROS_DOMAIN_ID"] = str(domain)
        environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SYSTEM_DEFAULT"
        # Named, since ROS otherwise falls back on any middleware that it can load.
        environment["RMW_IMPLEMENTATION"] = middleware
        if middleware == _CYCLONE:
            environment["CYCLONEDDS_URI"] = _CYCLONE_CONFIGURATION
        else:
            profile = folder / "loopback.xml"
            profile.write_text(_PROFILE.format(participants=participants + _SPARE_PARTICIPANTS))
            environment["FASTDDS_DEFAULT_PROFILES_FILE"] = str(profile)
            environment["FASTRTPS_DEFAULT_PROFILES_FILE"] = str(profile)
            # Fast DDS 3 warns of the older name in every node.
            if _has_library("fastdds") and not _has_library("fastrtps"):
                del environment["FASTRTPS_DEFAULT_PROFILES_FILE"]
        yield environment


def look_on_loopback() -> None:
    """Let this process find the nodes of a private network. Call it before ROS starts."""
    if _middleware() == _CYCLONE:
        os.environ.pop("ROS_LOCALHOST_ONLY", None)  # Cyclone refuses an interface named twice
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "SYSTEM_DEFAULT"
        os.environ["CYCLONEDDS_URI"] = _CYCLONE_CONFIGURATION
    else:
        os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
        if os.environ.get("ROS_DISTRO") == "humble":
            os.environ["ROS_LOCALHOST_ONLY"] = "1"


def _middleware() -> str:
    """The one that the user has chosen, or else the first that is installed."""
    installed = filter(_has_library, _MIDDLEWARES)
    return os.environ.get("RMW_IMPLEMENTATION") or next(installed, _MIDDLEWARES[0])


def _has_library(name: str) -> bool:
    prefixes = [sys.prefix, *os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)]
    return any(any(Path(prefix, "lib").glob(f"lib{name}.so*")) for prefix in prefixes if prefix)


def _claim_a_quiet_domain() -> tuple[int, socket.socket]:
    taken = os.environ.get("ROS_DOMAIN_ID")  # the user's own robots may be there
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        # Claimed first, as a probe would take a port from under another run's starting node.
        if str(domain) != taken and (claim := _claim(domain)) is not None:
            if is_quiet(domain):
                return domain, claim
            claim.close()
    raise InputError("every ROS domain from 1 to 100 is in use on this machine")


def _claim(domain: int) -> socket.socket | None:
    """An abstract socket's name is a lock that the kernel frees however its owner ends."""
    claim = socket.socket(socket.AF_UNIX)
    try:
        claim.bind(f"\0rmop_ros-domain-{domain}")
    except OSError:
        claim.close()
        return None
    return claim


def is_quiet(domain: int) -> bool:
    """Whether all of a domain's discovery ports are free: a late node can outlive the first."""
    for participant in range(_MOST_PARTICIPANTS):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
            try:
                probe.bind(("127.0.0.1", 7410 + 250 * domain + 2 * participant))
            except OSError:
                return False
    return True
