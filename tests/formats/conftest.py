import json
from pathlib import Path

import pytest

import fleetlns


@pytest.fixture(scope="session")
def v1():
    """Files of version 1, which every later release must open. Never edit them."""
    return Path(__file__).parents[1] / "fixtures" / "v1"


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        if not isinstance(content, str | bytes):
            content = json.dumps(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def site():
    return {
        "version": 1,
        "budget": 10,
        "depot": {"x": 0, "y": 0},
        "robot_types": [{"name": "rover", "cost": 4, "capabilities": ["camera", "gas"]}],
        "tasks": [{"id": "a", "x": 3, "y": 4}, {"id": "b", "x": 6, "y": 8}],
    }


@pytest.fixture
def load_tasks(write, site):
    def load_tasks(content, name="tasks.csv", **changes):
        return fleetlns.load(write("site.json", site | changes), tasks=write(name, content)).tasks

    return load_tasks
