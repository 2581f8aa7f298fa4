"""The report page, in a real browser that can reach no host."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from linked_day import CLEAN, PAD, linked_day

from fleetlns.report import write_report

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync", "--disable-dev-shm-usage"),
    *("--disable-background-networking", "--disable-component-update", "--host-resolver-rules=MAP * ~NOTFOUND"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
LISTENER = """<script>
const faults = [];
addEventListener("error", (event) => faults.push(event.message ?? "could not load"), true);
addEventListener("securitypolicyviolation", (event) => faults.push(event.blockedURI));
const all = (selector) => [...document.querySelectorAll(selector)];
const texts = (selector) => all(selector).map((element) => element.textContent.trim());
addEventListener("load", () => (document.body.dataset.probe = JSON.stringify({ faults, ...probe() })));
</script>"""

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on PATH; Debian's package is chromium")


def browse(probe, width=1280):
    """Open plan.html, run the body of a function in it, and return that function's answer."""
    page = Path("plan.html").read_text(encoding="utf-8")
    assert not re.search(r"""(src|href)=(?!"data:)|url\(|@import""", page)
    probed = Path("probed.html").resolve()
    probed.write_text(page.replace("</head>", f"{LISTENER}<script>function probe() {{{probe}}}</script>"), "utf-8")
    command = [CHROMIUM, *FLAGS, f"--user-data-dir={Path('profile').resolve()}", f"--window-size={width},900"]
    dom = subprocess.run([*command, "--dump-dom", probed.as_uri()], capture_output=True, check=True, timeout=120).stdout
    answer = json.loads(html.unescape(re.search('data-probe="([^"]*)"', dom.decode())[1]))
    assert answer.pop("faults") == []
    return answer


def test_the_page_draws_the_plan_and_its_map_responds(run, examples):
    site = examples / "warehouse" / "site.yaml"
    plan = json.loads(run("solve", site, "--iterations", 30, "--output", "-", "--report", "plan.html").out)
    seen = browse("""
        const map = all(".view svg")[0], frame = map.getBoundingClientRect(), width = map.viewBox.baseVal.width;
        const inside = (selector) => all(selector).map((part) => part.getBoundingClientRect()).filter((box) =>
            box.width > 4 && box.left > frame.left && box.right < frame.right
            && box.top > frame.top && box.bottom < frame.bottom).length;
        const drawn = [".served", ".missed", ".way", ".view image"].map(inside);
        all(".robots button")[0].click();
        all(".zoom button")[0].click();
        return {
            drawn, lit: all(".way:not(.faded)").length, zoom: width / map.viewBox.baseVal.width,
            services: all("#timeline details").map((row) => row.querySelectorAll(".service").length),
            bought: texts("#purchases tbody b"), unserved: texts("#unserved .id"),
            charts: all("#progress .curve").length,
        };""")
    assert seen["drawn"] == [plan["served"], len(plan["unserved"]), len(plan["robots"]), 1]
    assert seen["services"] == [len(robot["tasks"]) for robot in plan["robots"]]
    assert set(seen["bought"]) == {robot["type"] for robot in plan["robots"]}
    assert set(seen["unserved"]) == {task["id"] for task in plan["unserved"]}
    assert (seen["lit"], seen["charts"], seen["zoom"]) == (1, 1, pytest.approx(1.6))


def test_a_sweep_page_shows_the_curve_and_names_as_typed_on_a_narrow_screen(run, odd_site, odd_names):
    run("sweep", odd_site, "--budgets", "2,5,8", "--target", "50%", "--iterations", 30, "--report", "plan.html")
    seen = browse(
        """return {
            title: document.title, scripts: all("body script").length, bought: texts("#purchases tbody b"),
            unserved: texts(".id"), heights: all("#sweep circle").map((point) => point.cy.baseVal.value),
            overflow: document.documentElement.scrollWidth > innerWidth,
        };""",
        width=500,
    )
    assert (seen["title"], seen["scripts"], seen["overflow"]) == (f"{odd_names[0]}: fleet plan", 1, False)
    assert seen["bought"] == odd_names
    assert set(seen["unserved"]) == {f"{name} far" for name in odd_names}
    assert len(seen["heights"]) == 3 and seen["heights"] == sorted(set(seen["heights"]), reverse=True)


def test_links_end_on_their_tasks_when_a_row_opens_and_can_be_picked_out(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write_report(*linked_day(), "plan.html")
    seen = browse("""
        const box = (element) => element.getBoundingClientRect();
        const bar = (task) => all(`.service[data-task="${task}"]`)[0];
        const link = all('.link[data-tasks="0 3"] .line')[0];
        const ends = [[0, bar(0), "right"], [link.getTotalLength(), bar(3), "left"]];
        const misses = () => ends.map(([along, task, side]) => {
            const end = link.getPointAtLength(along).matrixTransform(link.getScreenCTM());
            return Math.hypot(end.x - box(task)[side], end.y - (box(task).top + box(task).bottom) / 2);
        });
        const closed = misses();
        all("#timeline details")[0].open = true;
        bar(0).dispatchEvent(new PointerEvent("pointerover", { bubbles: true }));
        all("#show-together")[0].click();
        return {
            misses: [...closed, ...misses()], lit: all(".link.lit").map((each) => each.dataset.tasks),
            shown: all(".links .link").filter((each) => getComputedStyle(each).display !== "none").length,
            title: bar(3).title, markup: all("td b, td i:not(.swatch, .bar i)").map((each) => each.textContent),
            stops: all("#timeline .on-the-way").length, chargers: texts("#charging-stops td:nth-child(2)"),
        };""")
    assert max(seen["misses"]) < 1.5
    assert (seen["lit"], seen["shown"], seen["markup"]) == (["0 3"], 2, ["cart"])
    assert (seen["title"], seen["stops"], seen["chargers"]) == (f"check, at 08:31, after {CLEAN}, left", 4, [PAD] * 4)
