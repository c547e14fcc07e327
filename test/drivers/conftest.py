import pytest
from support.bench import open_bench


@pytest.fixture
def bench(tmp_path):
    pytest.importorskip("rclpy")
    with open_bench(tmp_path) as opened:
        yield opened
