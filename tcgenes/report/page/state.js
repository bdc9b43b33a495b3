// The view lives in the address: the filters, the order, the page and the open gene.
// `at` names the part of the page that a link leads to.
const FILTERS = ["search", "show", "group", "way", "time", "kind", "pattern", "set", "regulator", "q", "effect", "fold"];

const currentView = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const address = (view) => `#${new URLSearchParams(Object.entries(view).filter(([, value]) => !isBlank(value)))}`;

// A gene opens within the current view. A list of genes starts a new one.
const addressOf = (link) => address("gene" in link ? { ...currentView(), ...link, at: "gene" } : { ...link, at: "genes" });
const linkTo = (link, text) => element("a", { href: addressOf(link) }, text);

// Each keystroke replaces the last, so that Back undoes a whole word.
function go(view, { replace = false } = {}) {
  if (address(view) !== location.hash) history[replace ? "replaceState" : "pushState"](null, "", address(view));
  document.dispatchEvent(new Event("view"));
}
