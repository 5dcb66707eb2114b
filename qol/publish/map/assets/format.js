// What is being shown, and how its figures are put into words. Text enters the page only as text nodes.

const map = qol_map;
const WHOLE = data.views.length - 1;
const AREA = count;
const SIGNS = { '-1': '▼', 0: '', 1: '▲' };
const state = { layer: data.layers[0], period: data.first, district: null, byPeople: false };
const byId = (id) => document.getElementById(id);
const layerOf = (id) => data.layers.find((layer) => layer.id === id);

function make(tag, attributes, ...children) {
  const drawn = ['svg', 'path', 'circle', 'text', 'line'].includes(tag);
  const element = drawn ? document.createElementNS(byId('patterns').namespaceURI, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.filter(Boolean));
  return element;
}

const say = (key, values = {}) => data.text[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);

const formats = {};
function number(value, digits = 0) {
  formats[digits] ??= new Intl.NumberFormat(data.lang, { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return value === null ? '–' : formats[digits].format(value).replace('-', '−');
}

/** The chosen period's figures, or those of all years for a layer that has no periods. */
const viewFor = (id) => (data.views[state.period].figures[id] ? data.views[state.period] : data.views[WHOLE]);
const valueAt = (id, row) => viewFor(id).figures[id][0][row];

function classOf(layer, value) {
  const above = layer.breaks.findIndex((limit) => value < limit);
  return above < 0 ? layer.breaks.length : above;
}

function valueText(layer, row) {
  const value = valueAt(layer.id, row);
  return layer.named && value !== null ? layer.classes[classOf(layer, value)] : number(value, layer.digits);
}

function limitsText(layer, row) {
  const [, lows, highs] = viewFor(layer.id).figures[layer.id];
  if (!lows || (lows[row] === null && highs[row] === null)) return '';
  return say('range', { low: number(lows[row], layer.digits), high: number(highs[row], layer.digits) });
}

const sideOf = (row) => viewFor(state.layer.id).sides[row];
const sideName = (side) => ['worse', 'neither', 'better'][side + 1];
const deathsText = (row) => number(viewFor(state.layer.id).figures.deaths[0][row]);
