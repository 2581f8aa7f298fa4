import numpy as np
import pytest
from PIL import Image
from wandb_offline import read_records, wandb_offline  # noqa: F401

from fleetlns.train.runtime.tracking import Tracker, read_metrics

pytestmark = pytest.mark.usefixtures("wandb_offline")


def test_everything_reaches_an_offline_run_and_the_disk(tmp_path, monkeypatch):
    """With no login and no mode set, wandb would by itself prompt or raise."""
    monkeypatch.delenv("WANDB_MODE")
    weights = tmp_path / "weights.bin"
    weights.write_bytes(b"weights")
    with Tracker(tmp_path, {"rate": 0.25, "folder": tmp_path}, name="trial") as tracker:
        for step in (1, 2):
            tracker.log({"loss": 1 / step, "gap/tuned": step, "gap/lns": np.float32(3)}, step)
        tracker.log_image("pictures/tours", np.zeros((4, 6, 3), dtype=np.uint8), step=2)
        tracker.log_table("results", [{"method": "=1+1", "gap": -0.5}])
        tracker.log_artifact(weights)

    records = read_records(tmp_path)
    (run,) = (record["run"] for record in records if record["type"] == "run")
    assert (run["display_name"], run["config"]["update"]["rate"]) == ("trial", 0.25)
    first, second, picture, table = (record["history"]["item"] for record in records if record["type"] == "history")
    assert [(row["step"], row["loss"], row["gap/lns"]) for row in (first, second)] == [(1, 1, 3), (2, 0.5, 3)]
    assert (picture["pictures/tours.width"], table["results.nrows"]) == (6, 1)
    artifacts = {record["artifact"]["type"]: record["artifact"] for record in records if record["type"] == "artifact"}
    assert artifacts["model"]["manifest"]["contents"][0]["path"] == "weights.bin"

    assert (tmp_path / "results.csv").read_text(encoding="utf-8-sig").splitlines() == ["method,gap", "'=1+1,-0.5"]
    assert Image.open(tmp_path / "pictures-tours.png").size == (6, 4)
    assert Image.open(tmp_path / "curves.png").width > 600
    assert (2, "loss", 0.5) in read_metrics(tmp_path / "metrics.csv")


def test_resume_drops_what_came_after_the_checkpoint(tmp_path):
    metrics = tmp_path / "metrics.csv"
    with Tracker(tmp_path, {}) as tracker:
        for step in (1, 2, 3):
            tracker.log({"loss": step}, step)
    run_id = (tmp_path / "wandb-id.txt").read_text()
    metrics.write_text(metrics.read_text() + "4,lo")

    with Tracker(tmp_path, {}, resume=2) as tracker:
        tracker.log({"loss": 30}, 3)
    assert read_metrics(metrics) == [(1, "loss", 1), (2, "loss", 2), (3, "loss", 30)]
    assert (tmp_path / "wandb-id.txt").read_text() == run_id


def test_a_login_without_a_server_falls_back_to_offline(tmp_path, monkeypatch):
    monkeypatch.delenv("WANDB_MODE")
    monkeypatch.setenv("WANDB_API_KEY", "0" * 40)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with pytest.warns(UserWarning, match="wandb logs offline"), Tracker(tmp_path, {}) as tracker:
        tracker.log({"loss": 1}, 1)
    assert list(tmp_path.glob("wandb/offline-run-*/*.wandb"))
