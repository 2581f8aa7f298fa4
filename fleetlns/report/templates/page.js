"use strict";
const map = document.querySelector(".view svg");
if (map) {
  const view = map.viewBox.baseVal;
  const whole = { width: view.width, height: view.height };
  let chosen = null;
  let grip = null;
  let dragged = false;

  const pointAt = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());

  const moveTo = (x, y) => {
    view.x = Math.max(0, Math.min(x, whole.width - view.width));
    view.y = Math.max(0, Math.min(y, whole.height - view.height));
  };

  const zoom = (factor, about = { x: view.x + view.width / 2, y: view.y + view.height / 2 }) => {
    const size = Math.max(1 / 50, Math.min(1, view.width / whole.width / factor));
    const change = (size * whole.width) / view.width;
    view.width = size * whole.width;
    view.height = size * whole.height;
    moveTo(about.x - (about.x - view.x) * change, about.y - (about.y - view.y) * change);
    map.style.setProperty("--size", size ** 0.8); // Markers grow a little, far less than the map.
  };

  document.querySelector("#map").addEventListener("click", (event) => {
    if (event.target.dataset.zoom) return zoom(Number(event.target.dataset.zoom));
    if (dragged && map.contains(event.target)) return;
    const robot = event.target.closest("[data-robot]")?.dataset.robot ?? null;
    chosen = robot === chosen ? null : robot;
    for (const part of document.querySelectorAll("[data-robot], .missed")) {
      part.classList.toggle("faded", chosen !== null && part.dataset.robot !== chosen);
    }
  });

  map.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // A plain wheel scrolls the page.
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.2 : 1 / 1.2, pointAt(event));
  }, { passive: false });

  map.addEventListener("pointerdown", (event) => {
    grip = pointAt(event);
    dragged = false;
  });

  map.addEventListener("pointermove", (event) => {
    if (!grip || !event.buttons) return;
    const point = pointAt(event);
    dragged ||= Math.hypot(point.x - grip.x, point.y - grip.y) > view.width / 300;
    if (dragged) moveTo(view.x + grip.x - point.x, view.y + grip.y - point.y);
  });
}

addEventListener("beforeprint", () => {
  for (const reason of document.querySelectorAll("#unserved details")) reason.open = true;
});
