// Fits formulas, tables and code to the width of the page.
(() => {
  // A browser may break a line after an inline formula, and so strand a comma or a full stop.
  function tiePunctuation(article) {
    for (const formula of article.querySelectorAll("span.math")) {
      const text = formula.nextSibling;
      const marks = text?.nodeType === Node.TEXT_NODE && text.data.match(/^[.,;:?!)]+/);
      if (!marks) continue;
      text.data = text.data.slice(marks[0].length);
      formula.append(marks[0]);
      formula.style.whiteSpace = "nowrap";
    }
  }

  // Whatever is too wide scrolls sideways, by touch and by keyboard.
  function markScrollers(article) {
    // An inline formula cannot break across lines, so a long one gets a line of its own.
    for (const formula of article.querySelectorAll("span.math")) {
      const room = formula.closest("p, dd, li, section").clientWidth;
      const width = formula.firstElementChild?.offsetWidth ?? 0;
      formula.classList.toggle("too-wide", width > room + 1);
    }
    const candidates = "div.math, .too-wide, pre, .text_html, .pst-scrollable-table-container";
    for (const element of article.querySelectorAll(candidates)) {
      if (element.scrollWidth > element.clientWidth) element.tabIndex = 0;
    }
  }

  window.addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    const article = document.querySelector("article");
    // The article changes size when the window does, and when a fold opens.
    const update = () => requestAnimationFrame(() => markScrollers(article));
    if (!article) return;
    tiePunctuation(article);
    new ResizeObserver(update).observe(article);
  });
})();
