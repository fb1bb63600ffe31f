// The script that includes this one defines `drawing`, and the `root` element that holds the parts.
const { charts, datasets, config, symbols } = drawing;
const all = (selector, within = root) => [...within.querySelectorAll(selector)];

// Labels are measured in the font that the reader has, and wrapped: none is ever cut short.

const LINE = 14; // pixels
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `12px ${config.font}`;
const widthOf = (text) => ruler.measureText(text).width;

function wrapped(text, available) {
  const pieces = text.split(/(?<= )/).flatMap((word) => (widthOf(word) > available ? [...word] : word));
  const lines = [""];
  for (const piece of pieces) {
    if (lines.at(-1) && widthOf((lines.at(-1) + piece).trimEnd()) > available) lines.push("");
    lines[lines.length - 1] += piece;
  }
  return lines.map((line) => line.trimEnd());
}

// Gives an axis or a legend its labels in lines, and returns the most lines that one takes.
function wrapLabels(guide, labels, available) {
  const lines = labels.map((label) => wrapped(label, available));
  const most = Math.max(1, ...lines.map(({ length }) => length));
  if (most > 1) guide.labelExpr = `${JSON.stringify(lines)}[indexof(${JSON.stringify(labels)}, datum.label)]`;
  return most;
}

function fitted(original, width) {
  const spec = { ...structuredClone(original), width, datasets: {} };
  const legend = { ...config.legend };
  const available = width - 80; // beside the vertical axis
  for (const { data, encoding } of spec.layer[0].layer) {
    const rows = (spec.datasets[data.name] = structuredClone(datasets[data.name]));
    const { x, y, text } = encoding;
    const linesBefore = original.usermeta?.lines;
    const setHeight = (count, lines) => (spec.height = original.height + count * LINE * (lines - linesBefore));
    if (text?.field === "lines") {
      rows.forEach((row) => (row.lines = wrapped(row.label, width - 30)));
      setHeight(rows.length, Math.max(...rows.map(({ lines }) => lines.length)));
    }
    if (y?.type === "nominal") setHeight(y.scale.domain.length, wrapLabels(y.axis, y.scale.domain, 0.42 * width));
    if (x?.axis?.title) x.axis.title = wrapped(x.axis.title, linesBefore ? 0.55 * width + 30 * !y?.axis : available);
    if (y?.axis?.title) y.axis.title = wrapped(y.axis.title, original.height);
    for (const channel of Object.values(encoding).filter(({ legend }) => legend)) {
      const labels = channel.scale.domain;
      wrapLabels(channel.legend, labels, available - 25);
      const across = labels.reduce((sum, label) => sum + widthOf(label) + 36, 0);
      const columns = Math.floor(available / (Math.max(...labels.map(widthOf)) + 36));
      legend.columns = across < available ? labels.length : Math.max(1, columns);
    }
  }
  return { ...spec, autosize: { type: "fit-x", contains: "padding" }, config: { ...config, legend } };
}

// Vega sets no subscripts. This does for a page what `with_subscripts` does for a file.
function lowerSubscripts(element) {
  const letter = (name) => (Object.hasOwn(symbols.letters, name) ? symbols.letters[name] : name);
  const span = (text, dy, size) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", "tspan");
    made.setAttribute("dy", dy);
    made.setAttribute("font-size", size);
    made.textContent = text;
    return made;
  };
  const labels = all(":is(.role-axis-title, .role-legend-label, .role-mark) :is(text, tspan)", element);
  for (const label of labels.filter(({ childElementCount }) => !childElementCount)) {
    const [first, ...rest] = label.textContent.split(new RegExp(symbols.pattern));
    if (rest.length) label.textContent = first;
    for (let at = 0; at < rest.length; at += 3) {
      label.append(letter(rest[at]), span(letter(rest[at + 1]), 3, "75%"), span(rest[at + 2], -3, "100%"));
    }
  }
}

// A chart is drawn when it first shows, and again when its width changes.

const drawn = new Map(); // element → { width, data, embedding }

async function draw(element, width = element.clientWidth) {
  const before = drawn.get(element);
  if (!width || before?.width === width) return before?.embedding;
  before?.embedding.then((old) => old.finalize());
  const spec = fitted(charts[element.id.replace("chart:", "")], width);
  const data = structuredClone(spec.datasets);
  const embedding = vegaEmbed(element, spec, { actions: false, renderer: "svg", defaultStyle: false });
  drawn.set(element, { width, data, embedding });
  await embedding;
  element.style.minHeight = "";
  await moveSpecimens(element);
  lowerSubscripts(element);
}

const chartsOnShow = () => all(".chart").filter((chart) => !chart.closest("details:not([open])") && chart.clientWidth);
const distanceFromView = (element) => Math.abs(element.getBoundingClientRect().top);
let turns = 0;

// One at a time, the nearest first, so that the page can be read and scrolled meanwhile.
async function drawInTurn() {
  const turn = ++turns;
  root.dataset.drawn = "false";
  const waiting = chartsOnShow();
  while (waiting.length && turn === turns) {
    const element = waiting.sort((a, b) => distanceFromView(b) - distanceFromView(a)).pop();
    await draw(element).catch((error) => console.error(element.id, error));
    await new Promise((resume) => setTimeout(resume));
  }
  if (turn === turns) root.dataset.drawn = "true";
}
