
{
  const linked = document.querySelector(".linked");
  const rows = [...linked.querySelectorAll("details")];
  const links = [...linked.querySelectorAll(".link")];

  // Shows the links of the task or the robot's name under the pointer, and the tasks at their ends.
  const pickOut = (target) => {
    const task = target?.dataset.task;
    const robot = target?.closest("summary > :first-child") ? String(rows.indexOf(target.closest("details"))) : undefined;
    const ends = new Set();
    for (const link of links) {
      const tasks = link.dataset.tasks.split(" ");
      const isLit = tasks.includes(task) || link.dataset.robots.split(" ").includes(robot);
      link.classList.toggle("lit", isLit);
      link.classList.toggle("faded", !isLit && (task ?? robot) !== undefined);
      if (tasks.includes(task)) for (const end of tasks) ends.add(end);
    }
    for (const bar of linked.querySelectorAll(".service[data-task]")) bar.classList.toggle("lit", ends.has(bar.dataset.task));
  };

  linked.addEventListener("pointerover", (event) => pickOut(event.target));
  linked.addEventListener("pointerleave", () => pickOut(null));
}
