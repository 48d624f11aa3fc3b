import pytest

from raceb_ros.recordings import ReadOptions, open_recording


@pytest.fixture
def load(tmp_path):
    def load(content, joints=(), **options):
        path = tmp_path / "run.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_recording(path, joints, ReadOptions(**options))

    return load
