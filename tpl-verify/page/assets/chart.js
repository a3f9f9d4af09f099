// Draws the module's amounts. Each part has a pattern as well as a colour, and a table has the same figures.

const PARTS = [
  { key: "independent", name: "Independently backed", meaning: "Proved against Bitcoin here, or signed for by someone whose key you have entered (pinned)." },
  { key: "unpinned", name: "On keys the treasury named", meaning: "Signed for, but the keys may be the treasury's own." },
  { key: "books_only", name: "Books only", meaning: "Nothing but the treasury's word." },
];

// Good for a length on the screen, and for nothing else.
const roughly = (text) => Number(text.replaceAll(",", ""));

function stack(name, amounts) {
  const parts = PARTS.filter(({ key }) => roughly(amounts[key]) > 0).map(({ key }) => {
    const part = element(`span.${key}`);
    part.style.flexBasis = `${(100 * roughly(amounts[key])) / roughly(amounts.held)}%`;
    return part;
  });
  return element(name, parts);
}

function split(amounts) {
  const bar = stack("div.bar", amounts);
  bar.ariaHidden = "true";
  const parts = PARTS.map(({ key, name, meaning }) =>
    element("div", element("dt", element(`span.swatch.${key}`), name), element("dd", amount(amounts[key]), element("small", meaning))),
  );
  return [roughly(amounts.held) > 0 && bar, element("dl.parts", parts)];
}

function chart(periods) {
  const shown = periods.filter(({ amounts }) => amounts);
  if (shown.length === 0) return null;
  const highest = shown.map(({ amounts }) => amounts.held).reduce((one, other) => (roughly(other) > roughly(one) ? other : one));
  const columns = periods.map(({ through, amounts }) => {
    const column = amounts ? stack("div.column", amounts) : element("div.column");
    column.style.height = `${amounts ? (100 * roughly(amounts.held)) / (roughly(highest) || 1) : 0}%`;
    column.title = amounts ? `${through}: ${amounts.held} BTC` : "";
    return column;
  });
  const plot = element(periods.length > 24 ? "div.plot.dense" : "div.plot", columns);
  plot.role = "img";
  plot.ariaLabel = "Holdings at the end of each period. The table below has the figures.";
  const hasEveryDate = periods.length <= 4;
  const dates = (hasEveryDate ? periods : [periods[0], periods.at(-1)]).map(({ through }) => day(through));
  return element(
    "section",
    element("h2", "Over time"),
    element(
      "figure",
      element("p.note", "Holdings at the end of each period, from zero to ", amount(highest)),
      plot,
      element(hasEveryDate ? "div.dates.each" : "div.dates", dates),
      element("figcaption", PARTS.map(({ key, name }) => element("span", element(`span.swatch.${key}`), name))),
    ),
    folded("The figures of each period", periodTable(periods)),
  );
}

function periodTable(periods) {
  const columns = [["total", "Total"], ["independent", "Independent"], ["unpinned", "On named keys"], ["books_only", "Books only"], ["encumbered", "Encumbered"]];
  const rows = periods.map(({ through, amounts }) => {
    const cells = columns.map(([key, name]) => {
      const cell = element("td", amounts ? amounts[key] : "not shown");
      cell.dataset.name = name;
      return cell;
    });
    return element("tr", element("th", day(through), amounts?.is_of_test_network && element("small", "test coins")), cells);
  });
  const head = element("tr", element("th", "In BTC, through"), columns.map(([, name]) => element("th", name)));
  return element("table", element("thead", head), element("tbody", rows));
}

