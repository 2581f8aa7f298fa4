import json
import subprocess
import sys
import zipfile

import pytest

import fleetlns
from fleetlns import limits

LOAD_UNDER_A_CAP = """
import resource, sys
import fleetlns, openpyxl
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 300 * 2**20,) * 2)
try:
    fleetlns.load(sys.argv[1], tasks=sys.argv[2] or None)
except fleetlns.InputError as error:
    print(error)
"""
LAUGHS = "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(30))
MERGES = "a0: &a0 {x: 1}\n" + "".join(f"a{n + 1}: &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60))


def sparse(path):
    with path.open("wb") as file:
        file.truncate(8 * 2**30)


def zip_bomb(path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * (limits.WORKBOOK_BYTES + 1))


def holding(text):
    return lambda path: path.write_text(text())


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap needs Linux")
@pytest.mark.parametrize(
    ("name", "make", "message"),
    [
        ("a.json", sparse, "limit of 256 MB"),
        ("a.yaml", sparse, "limit of 32 MB"),
        ("a.csv", sparse, "limit of 32 MB"),
        ("a.json", holding(lambda: "[" * 200_000), "nested deeper"),
        ("a.json", holding(lambda: "[" * 101 + "]" * 101), "nested deeper"),
        ("a.yaml", holding(lambda: "[" * 200_000), "nested deeper"),
        ("a.json", holding(lambda: "[" + "[]," * 5_000_000), "lists and objects is over the limit"),
        ("a.yaml", holding(lambda: LAUGHS), "YAML aliases"),
        ("a.yaml", holding(lambda: MERGES), "YAML aliases"),
        ("a.xlsx", zip_bomb, "once unzipped"),
        ("a.csv", holding(lambda: "id,x,y\n" + "a,1,2\n" * 2_000_000), "rows is over the limit"),
        ("a.csv", holding(lambda: "id,x,y" + ",a" * 50_000), "columns is over the limit"),
    ],
)
def test_oversized_files_are_refused_under_a_memory_cap(write, site, tmp_path, name, make, message):
    make(path := tmp_path / name)
    arguments = [write("site.json", site), path] if path.suffix in (".csv", ".xlsx") else [path, ""]
    run = subprocess.run(
        [sys.executable, "-c", LOAD_UNDER_A_CAP, *arguments], capture_output=True, text=True, timeout=120
    )
    path.unlink()
    assert message in run.stdout, run.stderr


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tasks": [{}] * (limits.TASKS + 1)}, "20,001 tasks"),
        ({"robot_types": [{}] * (limits.ROBOT_TYPES + 1)}, "501 robot types"),
        ({"robot_types": [{"name": "r", "cost": 0, "min_count": 10**9}]}, "required by min_count"),
        ({"robot_types": [{"name": "r" * 1001, "cost": 0}]}, "characters in name"),
        ({"robot_types": [{"name": "r", "cost": 0, "capabilities": list(range(1001))}]}, "capabilities"),
    ],
)
def test_counts_past_their_limits(write, site, changes, message):
    with pytest.raises(fleetlns.InputError, match=f"{message} is over the limit"):
        fleetlns.load(write("site.json", site | changes))


def test_the_most_tasks_allowed_load(write, site):
    site["tasks"] = [{"id": number, "x": number, "y": 0} for number in range(limits.TASKS)]
    assert len(fleetlns.load(write("site.json", json.dumps(site))).tasks) == limits.TASKS
