import runpy

import pytest
import torch
from wandb_offline import wandb_offline  # noqa: F401


@pytest.mark.usefixtures("wandb_offline")
def test_the_one_page_example_trains_and_compares(examples, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    script, threads = runpy.run_path(str(examples / "ppo_graph_policy.py")), torch.get_num_threads()
    args = script["Args"](tasks=30, iterations=20, demonstrations=2, updates=2, envs=2, problems=4)
    result = script["main"](args)
    torch.set_num_threads(threads)
    assert result["low"] < result["lead"] < result["high"] and 0 <= result["p_removal"] <= 1
    assert "update 2: return" in capsys.readouterr().out
