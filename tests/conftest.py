import json
import os
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import fleetlns
from fleetlns.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[*HealthCheck]
)
settings.load_profile("seeded")

# A background job starts with Ctrl-C ignored, and the tests of it would pass that on to their subprocesses.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data():
    """The folder of outside benchmark files and maps."""
    folder = Path(os.environ.get("FLEETLNS_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no benchmark data at {folder}; set FLEETLNS_DATA")
    return folder


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Run a command line in a temporary folder, and return its status and what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code, out=out, err=err)

    return run


@pytest.fixture
def write_site(tmp_path):
    """Write site.json. By default a cart serves a and b, a second one c, and nothing serves "far"."""

    def write_site(**changes):
        places = {"a": 3, "b": 4, "c": -5, "far": 50}
        site = {
            "version": 1,
            "budget": 10,
            "depot": {"x": 0, "y": 0},
            "robot_types": [{"name": "cart", "cost": 7, "battery": 10}],
            "tasks": [{"id": name, "x": x, "y": 0} for name, x in places.items()],
        }
        path = tmp_path / "site.json"
        path.write_text(json.dumps({key: value for key, value in (site | changes).items() if value is not None}))
        return path

    return write_site


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[1] / "examples"


@pytest.fixture
def odd_names():
    return ["<script>document.title='run'</script>", "[bold]x[/red]", "$x^$", "=1+1", "@a", ":cat:", 'a"b&amp;', "_Zoë"]


@pytest.fixture
def odd_site(write_site, odd_names):
    """Every odd name is a robot type, a served task and, with " far" added, an unserved task."""
    return write_site(
        name=odd_names[0],
        budget=len(odd_names),
        robot_types=[{"name": name, "cost": 1, "battery": 50, "capabilities": [name]} for name in odd_names],
        tasks=[
            {"id": name + suffix, "x": index, "y": y, "requires": [name]}
            for index, name in enumerate(odd_names)
            for suffix, y in (("", 1), (" far", 40))
        ],
    )


@pytest.fixture(scope="session")
def v1():
    """Files of version 1, which every later release must open. Never edit them."""
    return Path(__file__).parent / "fixtures" / "v1"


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
