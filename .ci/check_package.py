"""Check that the installed package is whole and keeps to its one name. Usage: check_package.py CHECKOUT"""

import importlib.metadata
import subprocess
import sys
import tomllib
from pathlib import Path

import gymnasium

import fleetlns.envs

checkout = Path(sys.argv[1])
assert not Path(fleetlns.__file__).is_relative_to(checkout), "this is the checkout, not an installed copy"

installed = {file.as_posix() for file in importlib.metadata.files("fleetlns")}
top_names = {file.split("/")[0] for file in installed} - {"..", f"fleetlns-{fleetlns.__version__}.dist-info"}
assert top_names == {"fleetlns"}, f"top-level names: {top_names}"
assert "fleetlns/py.typed" in installed

folders = tomllib.loads((checkout / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
for package, folder in folders.items():
    tracked = subprocess.check_output(["git", "ls-files"], cwd=checkout / folder, text=True).splitlines()
    missing = {f"{package.replace('.', '/')}/{file}" for file in tracked} - installed
    assert not missing, f"not in the package: {sorted(missing)}"

for name in ("fleetlns/PaperLNS-v0", "fleetlns/FleetSearch-v0"):
    environment = gymnasium.make(name)
    environment.reset(seed=0)
    observation, *_ = environment.step(environment.action_space.sample())
    assert observation in environment.observation_space
print(f"fleetlns {fleetlns.__version__} is whole, and both environments step.")
