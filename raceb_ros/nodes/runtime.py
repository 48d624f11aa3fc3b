"""Starting ROS, spinning one node, and shutting down in order."""

import gc
import re
import sys
import tempfile
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import rclpy
from rclpy.experimental import EventsExecutor
from rclpy.signals import SignalHandlerOptions

from raceb_ros.errors import SettingsError
from raceb_ros.nodes.base import RacebNode
from raceb_ros.parameter_file import format_parameters, read_parameter_file
from raceb_ros.text import plain

_LIST_RULE = re.compile(r"(?:(\w+):)?([\w.]+):=\s*(\[.*)", re.DOTALL)


def run(node_type: Callable[[], RacebNode], running: Callable[[], bool]) -> None:
    """Spin the node while ``running()``. ROS outlives the loop, so a last command can be sent."""
    with tempfile.TemporaryDirectory() as folder:
        arguments = _with_clean_parameters(sys.argv, Path(folder))
        try:
            rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
        except Exception as error:  # rclpy's errors share no other base.
            raise SettingsError(f"ROS refused to start: {plain(str(error), 300)}") from error
    try:
        node = node_type()
        # It takes half the CPU time of the default, and serves all topics in order of arrival.
        executor = EventsExecutor()
        executor.add_node(node)
        # What exists now lives for ever. Sparing it from collection keeps the pauses short.
        gc.collect()
        gc.freeze()
        try:
            node.spin(executor.spin_once, running)
        finally:
            node.stop()
            executor.shutdown()
            node.destroy_node()
    finally:
        rclpy.try_shutdown()


def _with_clean_parameters(arguments: list[str], folder: Path) -> list[str]:
    """Swap each file and `-p` list for a clean file. ROS's parser rejects `[1, 2.5]` and UTF-16."""
    cleaned = list(arguments)
    for index, (flag, value) in enumerate(pairwise(arguments)):
        copy = folder / f"{index}.yaml"
        if flag == "--params-file":
            blocks = read_parameter_file(value)
        elif flag in {"-p", "--param"} and (rule := _LIST_RULE.fullmatch(value)):
            blocks = {f"/{rule[1] or '**'}": _read_list(rule[2], rule[3], copy)}
        else:
            continue
        copy.write_text(format_parameters(blocks), encoding="utf-8")
        cleaned[index : index + 2] = "--params-file", str(copy)
    return cleaned


def _read_list(name: str, text: str, scratch: Path) -> dict[str, object]:
    """Read a list from the command line by the rules of a parameter file."""
    scratch.write_text(f"{name}: {text}", encoding="utf-8", errors="replace")
    try:
        values = read_parameter_file(scratch)["/**"]
    except SettingsError as error:
        cause = str(error).partition(": ")[2]
        raise SettingsError(f"-p {plain(name)}:={plain(text)}: {cause}") from None
    if not values.get(name):
        raise SettingsError(f"-p {plain(name)}:={plain(text)}: ROS cannot pass an empty list.")
    return values
