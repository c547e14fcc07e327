"""The public surface of the installed rmop_ros, as plain statements that can be compared.

It uses public names alone, so that it also runs on a released version. See releases/README.md.
"""

import dataclasses
import importlib
import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import click
import yaml
from click.testing import CliRunner
from support.node_fleet import PATIENCE, spokes, watch
from support.node_fleet import rmop as run_rmop

import rmop_ros
from rmop_ros.cli.main import rmop

ROOT = Path(rmop_ros.__file__).resolve().parents[1]
REEF = Path(__file__).resolve().parents[1] / "recording/bags/reef.yaml"

# Modules without an `__all__`, and the names that the manual gives in them.
NAMED = {
    "rmop_ros.importers.chao": "read_chao",
    "rmop_ros.importers.oplib": "read_oplib",
    "rmop_ros.fleet.driver": "Cause Driver DriverContext Goal Pose Progress Result Teammate",
}
INTERNAL = {"Mission": {"graph", "graph_for", "scorer", "work"}}
# Classes of which the manual names only some members.
PARTLY_PUBLIC = {
    "rmop_ros.online.Game": {"start", "moves", "attack", "advance", "reward"},
    "rmop_ros.continuous.Game": {
        *("mission", "clock", "targets", "losses_left", "situation", "losing", "reward")
    },
}


def python():
    modules = {name: names.split() for name, names in NAMED.items()}
    for name in ("mission", "offline", "online", "continuous"):
        modules[f"rmop_ros.{name}"] = importlib.import_module(f"rmop_ros.{name}").__all__
    for module, names in modules.items():
        for name in names:
            value = getattr(importlib.import_module(module), name)
            describe = _class if inspect.isclass(value) else _signature
            yield f"{module}.{name}: exists"
            yield from describe(f"{module}.{name}", value)


def _class(name, kind):
    if issubclass(kind, Exception):
        yield from (f"{name}: is a {base.__name__}" for base in kind.__mro__[1:-2])
        return
    members = {member for member in dir(kind) if not member.startswith("_")}
    if dataclasses.is_dataclass(kind):
        members |= {field.name for field in dataclasses.fields(kind)}
    members = members & PARTLY_PUBLIC.get(name, members)
    for member in members - INTERNAL.get(kind.__name__, set()):
        yield f"{name}.{member}: exists"
        if inspect.isfunction(getattr(kind, member, None)):
            yield from _signature(f"{name}.{member}", getattr(kind, member))
    is_protocol = getattr(kind, "_is_protocol", False)
    for member in members if is_protocol else getattr(kind, "__abstractmethods__", ()):
        yield f"{name}: requires the method {member}"
    is_made_for_users = name == "rmop_ros.continuous.Game"
    if not (is_protocol or is_made_for_users or hasattr(kind, "__members__")):
        yield from _signature(name, kind)


def _signature(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name}: takes {parameter.kind.description} arguments"
            continue
        yield f"{name}: takes {parameter.name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name}: takes {parameter.name} as argument {place}"
        if parameter.default is parameter.empty:
            yield f"{name}: requires {parameter.name}"
        else:
            yield f"{name}: {parameter.name} defaults to {parameter.default!r}"


def commands(choices=()):
    """A flag that has since become free text must still take its former `choices`."""
    yield from _command("rmop", rmop, set(choices))


def _command(name, command, choices):
    yield f"{name}: exists"
    context = click.Context(command)
    for place, parameter in enumerate(command.params):
        is_option = isinstance(parameter, click.Option)
        for flag in parameter.opts + parameter.secondary_opts if is_option else [f"#{place + 1}"]:
            form = " alone" if is_option and parameter.is_flag else ""
            yield f"{name}: takes {flag}{form}"
            if parameter.required:
                yield f"{name}: requires {flag}"
            if parameter.multiple:
                yield f"{name}: takes {flag} repeatedly"
            words = choices if parameter.type is click.STRING else ()
            for word in getattr(parameter.type, "choices", words):
                yield f"{name}: {flag} may be {word}"
    for child in command.list_commands(context) if isinstance(command, click.Group) else ():
        yield from _command(f"{name} {child}", command.get_command(context, child), choices)


def printed(*words):
    """What a command prints with --json."""
    result = CliRunner().invoke(rmop, [*map(str, words), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def json_keys(folder):
    (folder / "sites.csv").write_text("x,y\n0,0\n3,4\n")
    bag = REEF.with_name("online_1")
    for name, *words in (
        ("plan", REEF, "--iterations", 20),
        ("sweep", REEF, "--iterations", 20),
        ("play", REEF, "--iterations", 20, "--attack", "1:r1"),
        ("import", folder / "sites.csv", "-o", folder / "sites.yaml"),
        ("replay", bag),
    ):
        yield from _keys(f"rmop {name} --json", printed(name, *words))
    words = "--mode", "continuous", "--iterations", 20, "--loss", "3:r1"
    yield from _keys("rmop play --mode continuous --json", printed("play", REEF, *words))


def _keys(name, value, path=""):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}: has {path}.{key}"
            yield from _keys(name, item, f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(name, item, f"{path}[]")


def messages():
    for file in [*ROOT.glob("msg/*.msg"), *ROOT.glob("srv/*.srv"), *ROOT.glob("action/*.action")]:
        for part, text in enumerate(file.read_text().split("\n---\n")):
            for line in text.splitlines():
                if words := line.partition("#")[0].replace("=", " = ").split():
                    yield f"{file.name}{' answer' * part}: has {' '.join(words)}"


def parameters():
    """Those of the files in config/, which other tests hold to the nodes' own defaults."""
    for name in ("planner", "robot", "adversary", "cmd_vel", "nav2"):
        text = (ROOT / "config" / f"{name}.yaml").read_text()
        tree = yaml.safe_load(re.sub(r"# ([a-z_0-9.]+: \S+)\n", r"\1\n", text))  # uncommented
        for key, value in _flat(tree["/**"]["ros__parameters"]):
            yield f"{name}.yaml: {key} defaults to {value!r}"


def _flat(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def launch_arguments():
    script, files = Path(__file__).with_name("declared_arguments.py"), ROOT.glob("launch/*.py")
    return subprocess.check_output([sys.executable, script, *files], text=True).splitlines()


def running_fleet(site):
    """The ROS graph of a fleet that is under way: endless, since discovery takes its time."""
    from rcl_interfaces.srv import ListParameters

    fleet = site.fleet(
        spokes(alpha=1), attacks=["0:r2"], speedup=0.001, record=str(site.folder / "bag")
    )
    fleet.specs["shadow"] = dataclasses.replace(
        fleet.specs["recorder"], executable="shadow", name="rmop_shadow", parameters={}
    )
    console = site.console()
    fleet.start()
    watch(console, lambda state: state.phase.name == "RUNNING")
    status = run_rmop("status", "--domain", site.domain, "--json", folder=site.folder)
    facts = set(_keys("rmop status --json", json.loads(status.stdout)))
    nodes = [spec for name, spec in fleet.specs.items() if name != "r2"]
    for spec in nodes:
        name = f"{spec.namespace.rstrip('/')}/{spec.name}"
        client = console.node.create_client(ListParameters, f"{name}/list_parameters")
        names = _answer(console, client, ListParameters.Request()).result.names
        facts |= {f"{name}: has the parameter {parameter}" for parameter in names}
    while True:
        yield facts.union(*(_endpoints(console.node, spec) for spec in nodes))
        console.wait_until(lambda: False, 0.1)


def _answer(console, client, request):
    assert console.wait_until(client.service_is_ready, PATIENCE), client.srv_name
    for _ in range(int(PATIENCE)):  # an answer is lost until the server has discovered the client
        future = client.call_async(request)
        if console.wait_until(future.done, 1):
            return future.result()
    raise AssertionError(f"{client.srv_name} does not answer")


def _endpoints(observer, spec):
    name = f"{spec.namespace.rstrip('/')}/{spec.name}"
    for topic, _ in observer.get_publisher_names_and_types_by_node(spec.name, spec.namespace):
        for end in observer.get_publishers_info_by_topic(topic):
            if end.node_name == spec.name and topic not in ("/rosout", "/parameter_events"):
                qos = f"{end.qos_profile.reliability.name} {end.qos_profile.durability.name}"
                yield f"{name}: publishes {topic} as {end.topic_type}, {qos}"
    for service, types in observer.get_service_names_and_types_by_node(spec.name, spec.namespace):
        if not service.startswith(name):
            yield f"{name}: serves {service} as {types[0]}"
