// Views. The styles alone choose the one on show, so links and the back button are the browser's.

const reportTitle = document.title;

function arrive(event) {
  const view = document.querySelector(":target")?.closest(".view") ?? document.querySelector(".view");
  const heading = view.querySelector("h1");
  const isOpening = view.parentElement.matches("main");
  document.title = isOpening ? reportTitle : `${heading.textContent} · ${reportTitle}`;
  const within = all(".bar a").filter((link) => document.getElementById(link.hash.slice(1)).contains(view));
  all(".bar a").forEach((link) => (link.ariaCurrent = link === within.at(-1) ? "page" : null));
  if (event) heading.focus({ preventScroll: true });
  drawInTurn();
}

// Drawing waits on no timer, so what begins here is done before the printer takes its picture.
function prepareToPrint() {
  const folded = all("details[data-printed]:not([open])");
  const setPrinting = (on) => {
    document.documentElement.classList.toggle("printing", on);
    folded.forEach((fold) => (fold.open = on));
  };
  const { scrollY } = window;
  setPrinting(true);
  chartsOnShow().map((element) => [element, element.clientWidth]).forEach((chart) => draw(...chart));
  const restore = () => {
    setPrinting(false);
    scrollTo(0, scrollY);
    drawInTurn();
  };
  addEventListener("afterprint", restore, { once: true });
}

let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(drawInTurn, 200);
});
addEventListener("toggle", drawInTurn, true);
addEventListener("hashchange", arrive);
addEventListener("beforeprint", prepareToPrint);
matchMedia("print").addEventListener("change", drawInTurn);
addEventListener("load", () => arrive()); // until then, the address has no target
