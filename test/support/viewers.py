"""Python scripts in the place of programs that open a window."""

import os
import sys

# Like rqt, it looks at the graph once, as soon as it has a node. It says what it saw and was given.
RQT = """
import pathlib, time, rclpy
assert rclpy.ok()
seen = [name for name, _ in rclpy.create_node("rqt").get_topic_names_and_types()]
print("saw", *seen, file=sys.stderr)
print(pathlib.Path(sys.argv[3]).read_text(), "is the layout", file=sys.stderr, flush=True)
time.sleep(600)
"""


def install_viewers(monkeypatch, prefix, **scripts):
    """Make each name a ROS package whose program of that name runs the script."""
    index = prefix / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    for name, script in scripts.items():
        (index / name).touch()
        (prefix / "share" / name).mkdir()
        program = prefix / "lib" / name / name
        program.parent.mkdir(parents=True)
        program.write_text(f"#!{sys.executable}\nimport sys\n{script}\n")
        program.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(prefix), prepend=os.pathsep)
