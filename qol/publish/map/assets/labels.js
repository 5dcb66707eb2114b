// Names where they fit, and a sign on each district that differs credibly from the reference.

import { data, map, pairs } from './data.js';
import { shapes } from './districts.js';
import { make } from './elements.js';
import { SIGNS } from './format.js';
import { sideOf, state } from './state.js';

const MOST_LABELS = 700;
const FONT_SIZE = 11;
const LINE = 14;
/** Pixels. A smaller district gets no sign. */
const SMALLEST = data.canvas ? 12 : 5;

const labelPane = map.createPane('labels');
labelPane.style.cssText = 'z-index: 420; pointer-events: none';
const ruler = make('canvas', {}).getContext('2d');

/** Green carries most of a colour's light. */
const isDark = (colour) => !data.tiles && /^#/.test(colour) && Number.parseInt(colour.slice(3, 5), 16) < 130;
const boxAt = ({ x, y }, width, height) => L.bounds([x - width / 2, y - height / 2], [x + width / 2, y + height / 2]);
const isFree = (box, taken) => !taken.some((other) => other.intersects(box));
const signOf = (row) => (state.layer.marked ? SIGNS[sideOf(row)] : '');

function label(text, at, kind) {
  const element = make('div', { class: `district-label ${kind}`, 'aria-hidden': true }, text);
  element.style.cssText = `left: ${at.x}px; top: ${at.y}px`;
  return element;
}

/** The names of parent areas and of the analyst's own features. Their boxes are added to `taken`. */
function* contextLabels(taken) {
  for (const [index, place] of pairs(state.byPeople ? [] : data.context.places).entries()) {
    const text = data.context.labels[index];
    const isArea = index < data.context.areas;
    const at = map.latLngToLayerPoint(place).add([0, isArea ? 0 : LINE]);
    const box = boxAt(at, 1.25 * ruler.measureText(text).width, LINE);
    if (!isFree(box, taken)) continue;
    taken.push(box);
    yield label(text, at, isArea ? 'area' : 'landmark');
  }
}

/** The districts in view that are large enough to mark, each with its size and its middle in pixels. */
function districtsInView() {
  const visible = map.getBounds();
  const places = state.byPeople ? data.circles.centres : data.anchors;
  return shapes.flatMap((shape, row) => {
    const anchor = L.latLng(places[2 * row + 1], places[2 * row]);
    if (!visible.contains(anchor)) return [];
    const bounds = shape.getBounds();
    const size = map.project(bounds.getSouthEast()).subtract(map.project(bounds.getNorthWest()));
    return Math.min(size.x, size.y) >= SMALLEST ? [{ row, size, at: map.latLngToLayerPoint(anchor) }] : [];
  });
}

/** Signs take their places first. The names then fill what room is left, from the largest district down. */
function* districtLabels(taken) {
  const inView = districtsInView();
  const signs = inView
    .filter(({ row }) => signOf(row))
    .slice(0, MOST_LABELS)
    .map(({ row, at }) => ({ row, box: boxAt(at, 9, 9) }));
  inView.sort((one, other) => other.size.x * other.size.y - one.size.x * one.size.y);
  const signed = new Set(signs.map(({ row }) => row));
  for (const { row, size, at } of inView.filter(({ row }, place) => place < MOST_LABELS || signed.has(row))) {
    const sign = signOf(row);
    const { width } = ruler.measureText(data.names[row]);
    const box = boxAt(at, width + 6, sign ? 2 * LINE - 2 : LINE);
    const fits = !data.grid && width < 0.8 * size.x && size.y > 2 * LINE + 6;
    const isNamed =
      fits && isFree(box, taken) && signs.every((other) => other.row === row || !other.box.intersects(box));
    if (!isNamed && !sign) continue;
    taken.push(isNamed ? box : boxAt(at, 7, 7));
    const text = [sign, isNamed && data.names[row]].filter(Boolean).join('\n');
    const element = label(text, at, isDark(shapes[row].options.fillColor) ? 'on-dark' : '');
    element.style.fontSize = `${isNamed ? FONT_SIZE : Math.min(FONT_SIZE, Math.max(7, size.x / 2))}px`;
    yield element;
  }
}

export function drawLabels() {
  ruler.font = `${FONT_SIZE}px ${getComputedStyle(document.body).fontFamily}`;
  const taken = [];
  labelPane.replaceChildren(...contextLabels(taken), ...districtLabels(taken));
}

export const clearLabels = () => labelPane.replaceChildren();
