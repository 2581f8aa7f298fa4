"""Print what solving needs of pyproject.toml's dependencies, for pip. With --lowest, pin each to its lower bound."""

import re
import sys
import tomllib
from pathlib import Path

ONLY_FOR_TRAINING = ("torch", "torch-geometric", "wandb")

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    if re.split(r"[^\w.-]", requirement)[0] not in ONLY_FOR_TRAINING:
        print(requirement.replace(">=", "==") if "--lowest" in sys.argv else requirement)
