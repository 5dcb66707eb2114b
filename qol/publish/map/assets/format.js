// Figures put into words, in the page's language.

import { data } from './data.js';
import { state, valueAt, viewFor } from './state.js';

export const SIGNS = { '-1': '▼', 0: '', 1: '▲' };

/** The text at `key`, with its {places} filled. */
export const say = (key, values = {}) => data.text[key].replace(/\{(\w+)\}/g, (_, name) => values[name]);

export const labelled = (label, text) => say('labelled', { label, text });

const formats = {};
export function number(value, digits = 0) {
  formats[digits] ??= new Intl.NumberFormat(data.lang, {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    // As in the report: Latin digits, and a mark after the thousands even of four digits.
    numberingSystem: 'latn',
    useGrouping: true,
  });
  return value === null ? '–' : formats[digits].format(value).replace('-', '−');
}

export function classOf(layer, value) {
  const above = layer.breaks.findIndex((limit) => value < limit);
  return above < 0 ? layer.breaks.length : above;
}

export function valueText(layer, row) {
  const value = valueAt(layer.id, row);
  return layer.named && value !== null ? layer.classes[classOf(layer, value)] : number(value, layer.digits);
}

export function limitsText(layer, row) {
  const [, lows, highs] = viewFor(layer.id).figures[layer.id];
  if (!lows || (lows[row] === null && highs[row] === null)) return '';
  return say('range', { low: number(lows[row], layer.digits), high: number(highs[row], layer.digits) });
}

export const sideName = (side) => ['worse', 'neither', 'better'][side + 1];
export const deathsText = (row) => number(viewFor(state.layer.id).figures.deaths[0][row]);
