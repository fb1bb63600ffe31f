// Shows parts of a report with the report's own styles and scripts, and lets points be selected.

const REACH = 8; // pixels, within which a click finds a point

export default async function ({ data, parentElement, setStateValue }) {
  const content = JSON.stringify(data);
  const old = parentElement.querySelector(".parts");
  if (old?.content === content) return;
  const root = Object.assign(document.createElement("div"), { className: "parts", content });
  root.innerHTML = data.html; // the report's templates have escaped it
  old?.dispatchEvent(new Event("replaced"));
  old ? old.replaceWith(root) : parentElement.append(root);
  if (root.querySelector(".chart")) await import(`${location.origin}/vega.js`);
  const { drawing } = data;

  // The report's own scripts go here.

  const resized = new ResizeObserver(drawInTurn);
  resized.observe(root);
  root.addEventListener("toggle", drawInTurn, true);
  root.addEventListener("replaced", () => {
    resized.disconnect();
    drawn.forEach(({ embedding }) => embedding.then((chart) => chart.finalize()));
  });
  if (!data.selects) return;

  const selected = new Set();
  const specimenOf = (mark) => mark.__data__?.datum?.specimen;
  const report = () => setStateValue("selection", { of: data.selects, specimens: [...selected] });
  root.classList.add("selects");
  if (old?.selected?.size) report();
  root.selected = selected;

  // A click toggles a point, a click elsewhere clears all, and a drag selects those in its box.
  root.addEventListener("pointerdown", (down) => {
    const chart = down.target.closest(".chart");
    if (!chart || down.button) return;
    down.preventDefault();
    const box = root.appendChild(Object.assign(document.createElement("div"), { className: "box" }));
    const stretch = ({ clientX: x, clientY: y }) => {
      const [left, top] = [Math.min(x, down.clientX), Math.min(y, down.clientY)];
      const [width, height] = [Math.abs(x - down.clientX), Math.abs(y - down.clientY)];
      box.style.cssText = `left:${left}px; top:${top}px; width:${width}px; height:${height}px`;
      return { left, top, width, height };
    };
    const finish = (up) => {
      const { left, top, width, height } = stretch(up);
      const points = all("path", root).filter((mark) => specimenOf(mark) !== undefined);
      const centres = points.filter((point) => chart.contains(point)).map((point) => {
        const at = point.getBoundingClientRect();
        return { specimen: specimenOf(point), x: at.x + at.width / 2 - left, y: at.y + at.height / 2 - top };
      });
      if (width + height > REACH) {
        const inside = centres.filter(({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height);
        inside.forEach(({ specimen }) => selected.add(specimen));
      } else {
        const distance = ({ x, y }) => Math.hypot(x, y);
        const [nearest] = centres.filter((at) => distance(at) < REACH).sort((a, b) => distance(a) - distance(b));
        if (!nearest) selected.clear();
        else if (!selected.delete(nearest.specimen)) selected.add(nearest.specimen);
      }
      points.forEach((point) => point.classList.toggle("selected", selected.has(specimenOf(point))));
      removeEventListener("pointermove", stretch);
      box.remove();
      report();
    };
    addEventListener("pointermove", stretch);
    addEventListener("pointerup", finish, { once: true });
  });
}
