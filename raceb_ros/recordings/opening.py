"""Choose the reader for a path."""

import os
from collections.abc import Sequence
from pathlib import Path

from raceb_ros.recordings.bag import BagSource
from raceb_ros.recordings.bag_files import has_bag_files, is_bag
from raceb_ros.recordings.csv_file import CsvRows
from raceb_ros.recordings.folder import FolderRows
from raceb_ros.recordings.folder_files import has_quantity_files
from raceb_ros.recordings.messages import MessageRecording
from raceb_ros.recordings.recognition import find_export
from raceb_ros.recordings.recording import ReadOptions, Recording, error_in
from raceb_ros.recordings.repaired import Reader, RepairedRecording
from raceb_ros.recordings.table_recording import TableRecording

__all__ = ["open_recording"]

_OTHER_FORMATS = {
    b"#ROSBAG V": "is a ROS 1 bag. Convert it with rosbags-convert.",
    b"\x89MCAP": "is an MCAP bag. Give it a name that ends in .mcap.",
    b"SQLite format 3": "is an SQLite database. If it is a bag, give it a name that ends in .db3.",
    b"PK\x03\x04": "is a workbook or a zip archive. Save it as CSV, or unpack it.",
    b"\xd0\xcf\x11\xe0": "is a workbook. Save it as CSV.",
    b"\x1f\x8b": "is compressed. Unpack it.",
    b"\x28\xb5\x2f\xfd": "is compressed. Unpack it or, if it is a bag, end its name in .mcap.zstd "
    "or .db3.zstd.",
}


def open_recording(
    path: str | os.PathLike[str], joints: Sequence[str] = (), options: ReadOptions | None = None
) -> Recording:
    """A CSV file, a folder with a file for each quantity, or a ROS 2 bag.

    With no ``joints``, they are taken from the recording.
    Raises ``RecordingError``: here for a wrong header or topic, and during iteration for a broken
    message or too many corrupt rows.
    """
    path, options = Path(path), options or ReadOptions()
    return RepairedRecording(path, _reader(path, joints, options), options)


def _reader(path: Path, joints: Sequence[str], options: ReadOptions) -> Reader:
    try:
        path.stat()
        is_folder = path.is_dir() and not has_bag_files(path)
        is_folder = is_folder and bool(options.columns or has_quantity_files(path))
        if is_bag(path) and not is_folder:
            if options.columns:
                raise error_in(path, "is a bag, and --column is for CSV files.")
            return MessageRecording(BagSource(path, options.state_topic), joints, options)
        _refuse_other_formats(path)
        export = None
        if not (options.columns or is_folder):
            export = find_export(path, joints, options.state_topic)
        if (options.state_topic or options.command_topic) and not (export and export.state_topic):
            raise error_in(path, "is not a bag, so it has no topics to choose from.")
        if export:
            return MessageRecording(export, joints, options)
        return TableRecording(
            (FolderRows if is_folder else CsvRows)(path, joints, options), options
        )
    except OSError as error:
        raise error_in(path, f"cannot be read: {error.strerror}.") from None


def _refuse_other_formats(path: Path) -> None:
    if not path.is_file():
        return
    with path.open("rb") as stream:
        start = stream.read(16)
    for magic, cause in _OTHER_FORMATS.items():
        if start.startswith(magic):
            raise error_in(path, cause)
