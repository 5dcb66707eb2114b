// The panel's two small charts.

import { AREA, data, decodeRates, WHOLE } from './data.js';
import { make } from './elements.js';
import { number, say } from './format.js';

const CHART = { width: 328, height: 160, left: 44, right: 312, top: 8, bottom: 138 };
const OWN = { stroke: '#22282e', 'stroke-width': 2 };
const OTHERS = { stroke: '#8b9198', 'stroke-dasharray': '4 3', 'stroke-width': 1.5 };

/** A function that takes the values from `low` to `high` to the positions from `from` to `to`. */
const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low || 1)) * (to - from);

function trace(xs, ys, attributes) {
  const points = xs.map((x, place) => (ys[place] === null ? null : `${x.toFixed(1)} ${ys[place].toFixed(1)}`));
  const known = points.filter(Boolean);
  return known.length && make('path', { d: `M${known.join('L')}`, fill: 'none', ...attributes });
}

/** Ticks are pairs of a position and a label. */
function chart(title, xTicks, yTicks, marks) {
  const grid = yTicks.flatMap(([y, label]) => [
    make('line', { x1: CHART.left, x2: CHART.right, y1: y, y2: y, stroke: '#e7eaee' }),
    make('text', { x: CHART.left - 5, y: y + 4, 'text-anchor': 'end', fill: '#56606a' }, label),
  ]);
  const axis = xTicks.map(([x, label]) =>
    make('text', { x, y: CHART.height - 5, 'text-anchor': 'middle', fill: '#56606a' }, label),
  );
  return make(
    'svg',
    { viewBox: `0 0 ${CHART.width} ${CHART.height}`, role: 'img', 'aria-label': title },
    ...grid,
    ...axis,
    ...marks,
  );
}

/** A district's death rates by age, observed and smoothed, beside the study area's. */
export function mortalityChart(row) {
  const { ages, observed, smoothed, area } = data.curves;
  const logs = [
    [observed, row],
    [smoothed, row],
    [area, 0],
  ].map(([text, place]) => decodeRates(text, place).map((rate) => (rate === null ? null : Math.log10(1000 * rate))));
  const all = logs.flat().filter((value) => value !== null);
  const low = Math.floor(Math.min(...all));
  const high = Math.ceil(Math.max(...all));
  const x = scale(0, Math.max(100, ...ages), CHART.left, CHART.right);
  const y = scale(low, high, CHART.bottom, CHART.top);
  const [seen, own, others] = logs.map((values) => values.map((value) => (value === null ? null : y(value))));
  const xs = ages.map(x);
  const powers = Array.from({ length: high - low + 1 }, (_, step) => low + step);
  return chart(
    say('mortality'),
    [0, 20, 40, 60, 80, 100].map((age) => [x(age), number(age)]),
    powers.map((power) => [y(power), number(10 ** power, Math.max(0, -power))]),
    [
      trace(xs, others, OTHERS),
      trace(xs, own, OWN),
      ...seen.map((cy, band) => cy !== null && make('circle', { cx: xs[band], cy, r: 2.5, fill: '#5f9fcd' })),
    ],
  );
}

/** A district's figure in each period, with its interval, beside the study area's. */
export function trendChart(layer, row) {
  const views = data.views.slice(0, WHOLE);
  const pick = (part, place) => views.map((view) => view.figures[layer.id][part][place]);
  const series = [pick(0, row), pick(1, row), pick(2, row), pick(0, AREA)];
  const all = series.flat().filter((value) => value !== null);
  const low = Math.min(...all);
  const high = Math.max(...all);
  const x = scale(0, views.length - 1, CHART.left + 22, CHART.right - 18);
  const y = scale(low, high, CHART.bottom, CHART.top);
  const [own, lows, highs, others] = series.map((values) => values.map((value) => (value === null ? null : y(value))));
  const xs = views.map((_, place) => x(place));
  const every = Math.ceil(views.length / 4);
  return chart(
    say('trend'),
    views.map((view, place) => [xs[place], view.label]).filter((_, place) => (views.length - 1 - place) % every === 0),
    [low, (low + high) / 2, high].map((value) => [y(value), number(value, layer.digits)]),
    [
      trace([...xs, ...[...xs].reverse()], [...lows, ...[...highs].reverse()], { fill: '#b4d4e8', opacity: 0.55 }),
      trace(xs, others, OTHERS),
      trace(xs, own, OWN),
    ],
  );
}
