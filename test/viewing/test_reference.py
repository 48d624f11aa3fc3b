"""docs/reference.md against its sources and against the running nodes."""

import re
import runpy
from importlib.util import find_spec
from pathlib import Path

import pytest

from raceb_ros.settings import Settings

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference.md").read_text(encoding="utf-8")
ROLES = ("publishes RELIABLE", "subscribes RELIABLE", "subscribes BEST_EFFORT")
ROS_OWN = ("rcl_interfaces/", "type_description_interfaces/")
# Between them, these make every connection that depends on a setting.
GROUPS = [
    (
        {"filter.joint_topics": True, "sim.lock_step": True, "sim.speed": 0.01},
        ("estimator", "safety_filter", "pendulum_sim", "visualizer"),
    ),
    ({"filter.shadow": True, "sim.nominal": "external"}, ("estimator", "pendulum_sim")),
]


def rows(heading):
    """For each table row under the heading, the code spans in each of its cells."""
    level = heading.split()[0]
    section = PAGE.partition(f"\n{heading}\n")[2].partition(f"\n{level} ")[0].partition("\n## ")[0]
    lines = (line for line in section.splitlines() if line.startswith("| `"))
    return [[re.findall("`(.+?)`", cell) for cell in line.split("|")[1:]] for line in lines]


def documented():
    topics = {
        (topic.replace("<joint>", "hinge"), kind, node, role)
        for [topic], [kind], *cells in rows("## Topics")
        for role, nodes in zip(ROLES, cells, strict=False)
        for node in nodes
    }
    return topics | {(name, kind) for [name], [kind], *_ in rows("## Services")}


def advertised(probe):
    """The connections of the probe's nodes, apart from those that ROS gives every node."""
    node, namespace = probe.node, probe.group.namespace
    found = set()
    for path, _ in node.get_topic_names_and_types():
        topic = path.removeprefix(f"{namespace}/")
        ends = {"publishes": node.get_publishers_info_by_topic(path)}
        if topic == "clock":  # The probe keeps /clock in its namespace.
            topic = "/clock"
        else:
            ends["subscribes"] = node.get_subscriptions_info_by_topic(path)
        found |= {
            (topic, end.topic_type, end.node_name, f"{verb} {end.qos_profile.reliability.name}")
            for verb, some in ends.items()
            for end in some
            if end.node_namespace == namespace and end.node_name != "probe"
        }
    found |= {
        (path.removeprefix(f"{namespace}/"), kinds[0])
        for path, kinds in node.get_service_names_and_types()
        if path.startswith(f"{namespace}/")
    }
    return {
        (name, re.sub("/(msg|srv)/", "/", kind), *rest)
        for name, kind, *rest in found
        if not kind.startswith(ROS_OWN)
    }


def test_the_page_is_not_stale():
    fresh = runpy.run_path(str(DOCS / "tools/reference.py"))["page"]()
    assert fresh == PAGE, "run: python docs/tools/reference.py"


def test_each_parameter_has_one_row():
    one = Settings.from_mapping({"model": "arm", "joints": ["a"], "obstacles.X.shape": "plane"})
    names = [name.replace(".X.", ".<name>.") for name in one.to_mapping()]
    assert sorted(row[0][0] for row in rows("## Parameters")) == sorted(names)


def test_messages_have_the_fields_that_ros_generated():
    messages = pytest.importorskip("raceb_ros.msg")
    for path in DOCS.parent.glob("msg/*.msg"):
        names = [row[0][0] for row in rows(f"### `raceb_ros/{path.stem}`")]
        fields = getattr(messages, path.stem).get_fields_and_field_types()
        assert [name for name in names if not name.isupper()] == list(fields)


def test_topics_and_services_are_those_of_the_real_nodes(make_probe):
    pytest.importorskip("rclpy")
    from rcl_interfaces.srv import ListParameters
    from visualization_msgs.msg import MarkerArray

    from support.ros import shipped

    probes = [
        make_probe(shipped(changes={"input_source": "command"} | changes), *nodes)
        for changes, nodes in GROUPS
    ]
    probes[0].listen("markers", MarkerArray)
    for probe, (_, nodes) in zip(probes, GROUPS, strict=True):
        for name in nodes:  # A node that answers has made all its publishers and subscriptions.
            probe.call(f"{name}/list_parameters", ListParameters)

    expected = documented()
    if find_spec("pinocchio"):
        probes.append(make_probe(shipped("obstacles"), "visualizer"))
    else:
        expected = {each for each in expected if each[0] not in ("surroundings", "plot/clearance")}

    def seen():
        return set().union(*map(advertised, probes))

    try:
        probes[0].wait_until(lambda: seen() >= expected)
    finally:
        assert seen() == expected, "edit docs/tools/reference.in.md"
