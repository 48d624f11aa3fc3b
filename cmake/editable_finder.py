"""Import hook of an editable install, which setup.py copies beside the generated messages.

The source tree has no ``raceb_ros.msg``. This finder supplies it and its type support modules,
whichever folder ``raceb_ros`` itself was imported from.
"""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder


class GeneratedModuleFinder:
    """Looks in this folder for the modules of ``raceb_ros`` that no other finder has."""

    @staticmethod
    def find_spec(name: str, _path: object = None, _target: object = None) -> ModuleSpec | None:
        """The generated module called ``name``, if there is one."""
        if name.rpartition(".")[0] != "raceb_ros":
            return None
        # This runs at every interpreter start, where importing pathlib costs milliseconds.
        return PathFinder.find_spec(name, [os.path.dirname(__file__)])  # noqa: PTH120


sys.meta_path.append(GeneratedModuleFinder)
