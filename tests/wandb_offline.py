"""Keeps wandb on this machine, and reads back what it logged. Import the fixture into a test module to use it."""

import json
import socket
import subprocess
import sys

import pytest


@pytest.fixture
def wandb_offline(tmp_path_factory, monkeypatch):
    """An environment, inherited by subprocesses, in which wandb has no login and writes to temporary folders."""
    home = tmp_path_factory.mktemp("wandb")
    for name in ("WANDB_API_KEY", "WANDB_IDENTITY_TOKEN_FILE", "WANDB_SWEEP_ID"):
        monkeypatch.delenv(name, raising=False)
    for name in ("WANDB_DATA_DIR", "WANDB_CACHE_DIR", "WANDB_CONFIG_DIR", "WANDB_ARTIFACT_DIR", "NETRC"):
        monkeypatch.setenv(name, str(home / name.lower()))
    for name in ("WANDB_X_DISABLE_STATS", "WANDB_X_DISABLE_META", "WANDB_X_DISABLE_MACHINE_INFO"):
        monkeypatch.setenv(name, "true")
    monkeypatch.setenv("WANDB_MODE", "offline")
    monkeypatch.setenv("WANDB_ERROR_REPORTING", "false")
    with socket.socket() as deaf_server:  # Holds a port, and refuses every connection to it.
        deaf_server.bind(("127.0.0.1", 0))
        monkeypatch.setenv("WANDB_BASE_URL", f"http://127.0.0.1:{deaf_server.getsockname()[1]}")
        yield
        if "wandb" in sys.modules:
            sys.modules["wandb"].teardown()


def read_records(folder):
    """Return the records of the newest offline run that a Tracker wrote in the folder."""
    newest = max(folder.glob("wandb/offline-run-*/*.wandb"), key=lambda path: path.stat().st_mtime_ns)
    command = [sys.executable, "-m", "wandb", "leet", "inspect", "--json", str(newest)]
    output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout
    return [json.loads(line) for line in output.splitlines()]
