"""From text to YAML nodes without types, within the size limits."""

import re
from typing import Any

import yaml

from raceb_ros.text import plain

MAX_VALUES = 20_000
MAX_DEPTH = 32

TAG = "tag:yaml.org,2002:"
UNTAGGED = "?"
_ODD_SPACE = "\t\u00a0\u2007\u2009\u202f\u3000"
_QUOTED_OR_ODD_SPACE = re.compile(rf"""("(?:\\.|[^"\\\n])*"?|'[^'\n]*'?)|[{_ODD_SPACE}]""")
INDENT = re.compile(rf"^[ {_ODD_SPACE}]+", re.MULTILINE)


class LineError(Exception):
    """A cause and its line, on the way to being given a file name."""

    def __init__(self, where: yaml.Node | int, cause: str) -> None:
        super().__init__(cause)
        self.line: int = where if isinstance(where, int) else where.start_mark.line + 1


def compose(text: str, tab_width: int) -> yaml.MappingNode:
    """The top mapping of ``text``, with tab stops every ``tab_width`` columns."""
    text = INDENT.sub(lambda match: " " * len(match[0].expandtabs(tab_width)), text)
    text = _QUOTED_OR_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    text = text.rstrip("\x1a\n").lstrip("\ufeff") + "\n"  # DOS end mark, second byte-order mark
    try:
        root = _Composer(text).get_single_node()
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise LineError(line, f'"{plain(text[error.position])}" is not text.') from None
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error) from None
    except (ValueError, OverflowError):  # PyYAML lets a few escapes, such as "\UFFFFFFFF", through.
        line = text.count("\n", 0, max(text.find("\\U"), 0)) + 1
        raise LineError(line, "broken YAML: an escape or directive is out of range.") from None
    if not isinstance(root, yaml.MappingNode):
        raise LineError(root or 1, 'found no parameters. Write lines of the form "name: value".')
    return root


class _Composer(yaml.BaseLoader):
    """Gives no types, and stops at the limits. An alias costs as much as what it stands for."""

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._depth = 0
        self._values = 0
        self._sizes: dict[int, int] = {}

    def resolve(self, *_: Any, **__: Any) -> str:
        return UNTAGGED

    def compose_node(self, parent: Any, index: Any) -> yaml.Node | None:
        line, before = self.line + 1, self._values
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise LineError(line, f"keys or lists are nested more than {MAX_DEPTH} deep.")
        is_alias = self.check_event(yaml.AliasEvent)
        node = super().compose_node(parent, index)
        self._depth -= 1
        if is_alias and id(node) not in self._sizes:
            raise LineError(line, "an alias refers to the block that holds it.")
        if is_alias:
            self._values += self._sizes[id(node)]
        else:  # Long text counts as many values, or its aliases would come cheap.
            self._values += 1 + (len(node.value) // 100 if isinstance(node, yaml.ScalarNode) else 0)
        self._sizes.setdefault(id(node), self._values - before)
        if self._values > MAX_VALUES:
            raise LineError(line, f"there are over {MAX_VALUES:,} values, counting aliases.")
        return node


def _syntax_error(error: yaml.MarkedYAMLError) -> LineError:
    cause = str(error.problem)
    if error.context and error.context_mark:
        cause = f"{error.context} from line {error.context_mark.line + 1}, {cause}"
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    return LineError(line, f"broken YAML: {plain(cause, 200)}.")
