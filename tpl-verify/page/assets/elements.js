// Makes elements. A string only ever becomes a text node, and the page's policy forbids parsing one as HTML.

const byId = (id) => document.getElementById(id);

// `name` is a tag, with any classes after dots. Children that are null, false or empty are left out.
function element(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const made = document.createElement(tag);
  made.classList.add(...classes);
  return fill(made, ...children);
}

function fill(parent, ...children) {
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return parent;
}

function button(text, onclick) {
  return Object.assign(element("button", text), { type: "button", onclick });
}

const sentence = (text) => text[0].toUpperCase() + text.slice(1) + (/[.?!]$/.test(text) ? "" : ".");
const list = (lines) => lines.length > 0 && element("ul", lines.map((line) => element("li", sentence(line))));
const folded = (summary, ...content) => element("details", element("summary", summary), content);
const day = (text) => element("time", text);

// The treasury's text, which the module has put in quotes. Its writing direction stays inside it.
const quoted = (text) => element("bdi", text);

// An amount as the module has spelled it, with the decimals set back.
function amount(text) {
  const [whole, decimals] = text.split(".");
  return element("span.amount", whole, element("span.decimals", `.${decimals}`), " BTC");
}

