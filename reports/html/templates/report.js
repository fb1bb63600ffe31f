// Sliders

const predictions = new Map(); // .sliders element → { predicted: for each specimen, atEstimates }

async function moveSpecimens(element) {
  const { predicted, atEstimates } = predictions.get(element.closest(".sliders")) ?? {};
  if (!predicted || !drawn.has(element)) return;
  const { data, embedding } = drawn.get(element);
  const { view } = await embedding;
  for (const [name, rows] of Object.entries(data)) {
    // The smoother belongs to the fitted coefficients, so it is hidden at any others.
    if (rows[0]?.smoothed !== undefined) view.data(name, atEstimates ? structuredClone(rows) : []);
    if (rows[0]?.specimen === undefined) continue;
    const moved = rows.map((row) => {
      const value = predicted[row.specimen];
      return { ...row, predicted: value, ratio: value ? row.test / value : null };
    });
    view.data(name, moved);
  }
  await view.resize().runAsync();
}

function connectSliders(panel) {
  const sliders = all("label", panel).map((label) => ({
    input: label.querySelector("input"),
    output: label.querySelector("output"),
    steps: JSON.parse(label.querySelector("script").textContent),
  }));
  const show = (moved) => {
    for (const { input, output, steps } of sliders) {
      if (input !== moved?.input) input.value = input.defaultValue;
      const { value, mark } = steps[input.value];
      output.value = input.ariaValueText = mark ? `${value} (${mark})` : value;
    }
    const { input, steps } = moved ?? sliders[0];
    panel.querySelector(".mean").textContent = steps[input.value].mean;
    panel.querySelector(".cov").textContent = steps[input.value].cov;
    predictions.set(panel, { predicted: steps[input.value].predicted, atEstimates: input.value === input.defaultValue });
    all(".chart", panel).forEach(moveSpecimens);
  };
  sliders.forEach((slider) => slider.input.addEventListener("input", () => show(slider)));
  panel.querySelector(".statistics button").addEventListener("click", () => show());
  show();
}

// Tables

const byText = new Intl.Collator("en", { numeric: true }).compare;

function numberIn(text) {
  return parseFloat(text.replaceAll(",", "").replace("−", "-").replace("∞", "Infinity"));
}

function sortBy(header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  all("th", header.parentElement).forEach((other) => other.removeAttribute("aria-sort"));
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  const body = header.closest("table").tBodies[0];
  const rows = [...body.rows].map((row) => {
    const text = row.cells[header.cellIndex].textContent;
    return { row, text, number: numberIn(text) };
  });
  // Cells without a number come last in either direction.
  rows.sort(
    (a, b) =>
      isNaN(a.number) - isNaN(b.number) || sign * (a.number - b.number || byText(a.text, b.text)),
  );
  body.append(...rows.map(({ row }) => row));
}

all(".sliders").forEach(connectSliders);
all(".grid th").forEach((header) => header.addEventListener("click", () => sortBy(header)));
