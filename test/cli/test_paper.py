import argparse
import contextlib
import io
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

from raceb_ros.cli import paper

PAGE = Path(__file__).parents[2] / "docs" / "paper.md"


def parse(*words):
    parser = argparse.ArgumentParser()
    paper.add_arguments(parser)
    return parser.parse_args(words)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """The folder and the printed text of one run."""
    folder = tmp_path_factory.mktemp("paper") / "new" / "figures"
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert paper.run(parse("--output", str(folder))) == 0
    return folder, printed.getvalue()


def test_four_figures_are_drawn_and_named(result):
    folder, printed = result
    figures = list(folder.iterdir())
    assert len(figures) == 4
    for figure in figures:
        assert str(figure) in printed
        red, _, blue = imread(figure)[..., :3].T
        assert (blue - red > 0.3).any(), "the first case's blue is missing"


def test_verdicts_are_those_of_the_paper(result):
    verdicts = re.findall(r"  (held|lost|safe|unsafe)  ", result[1])
    assert verdicts == ["held", "lost", "held", "held", "safe", "unsafe", "safe"]


def test_documented_numbers_are_the_printed_ones(result):
    tables = result[1].partition("\nWrote ")[0]
    assert tables in PAGE.read_text(encoding="utf-8")


def test_figures_go_to_the_current_folder_by_default():
    assert parse().output == Path("raceb-paper")


def test_output_that_is_a_file_fails_before_any_work(tmp_path, capsys):
    (tmp_path / "taken").touch()
    with pytest.raises(FileExistsError):
        paper.run(parse("--output", str(tmp_path / "taken")))
    assert not capsys.readouterr().out


def test_help_does_not_wait_for_heavy_imports():
    check = "import sys, raceb_ros.cli.paper; assert not {'scipy', 'matplotlib'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", check], check=True)
