// One district in detail.

import { mortalityChart, trendChart } from './charts.js';
import { AREA, data, map, WHOLE } from './data.js';
import { chosen, homeZoom, outlines, shapes } from './districts.js';
import { byId, make, note } from './elements.js';
import { deathsText, labelled, limitsText, number, say, sideName, valueText } from './format.js';
import { layerOf, show, sideOf, state, valueAt, viewFor } from './state.js';

const MOST_CAUSES = 5;
let opener = null;

const section = (title, ...parts) => make('div', {}, make('h3', {}, title), ...parts);

/** Open a district's panel. `from` is the control that asked, if it was not the map; it gets the focus back. */
export function choose(district, from = null) {
  opener = from;
  show({ district });
  map.invalidateSize();
  if (!from) return;
  const bounds = shapes[district].getBounds();
  map.setView(bounds.getCenter(), Math.max(homeZoom, map.getBoundsZoom(bounds) - 2), { animate: false });
  byId('qol_map').scrollIntoView({ block: 'start' });
  byId('panel').focus({ preventScroll: true });
}

export function closePanel() {
  show({ district: null });
  map.invalidateSize();
  (opener?.isConnected ? opener : byId('qol_map')).focus({ preventScroll: true });
}

function figuresTable(row) {
  const view = viewFor(state.layer.id);
  const layers = [...new Set([...data.panel, state.layer.id])].filter((id) => viewFor(id) === view).map(layerOf);
  const cell = (layer, place) =>
    make('td', {}, valueText(layer, place), make('span', { class: 'soft' }, limitsText(layer, place)));
  return make(
    'table',
    {},
    make(
      'thead',
      {},
      make('tr', {}, make('th', {}, view.label), make('th', {}, say('district')), make('th', {}, say('area'))),
    ),
    make(
      'tbody',
      {},
      ...layers
        .filter((layer) => !layer.named)
        .map((layer) => make('tr', {}, make('th', { scope: 'row' }, layer.label), cell(layer, row), cell(layer, AREA))),
    ),
  );
}

/** A table of a district's values in some layers, each in a row that `nameOf` names; nothing if there are none. */
function layersTable(title, layers, row, nameOf) {
  const line = (layer) =>
    make(
      'tr',
      {},
      make('th', { scope: 'row' }, nameOf(layer)),
      make('td', {}, valueText(layer, row)),
      make('td', { class: 'soft' }, limitsText(layer, row)),
    );
  return layers.length && section(`${title}, ${viewFor(layers[0].id).label}`, make('table', {}, ...layers.map(line)));
}

/** The causes with the largest parts of the district's gap. */
function causesTable(row) {
  const causes = data.layers.filter((layer) => layer.cause && valueAt(layer.id, row) !== null);
  causes.sort((one, other) => Math.abs(valueAt(other.id, row)) - Math.abs(valueAt(one.id, row)));
  return layersTable(say('causes'), causes.slice(0, MOST_CAUSES), row, ({ cause }) => cause);
}

function measuresTable(row) {
  const layers = data.layers.filter((layer) => layer.measure && valueAt(layer.id, row) !== null);
  return layersTable(say('measures'), layers, row, ({ measure }) => measure);
}

function groupsTable(row) {
  const layers = data.layers.filter(({ groups }) => groups && groups.members[row] >= 0);
  return layersTable(say('groups'), layers, row, ({ groups }) =>
    labelled(groups.name, groups.labels[groups.members[row]]),
  );
}

/** Fill the panel for the chosen district, or hide it if there is none. */
export function drawPanel() {
  const row = state.district;
  const panel = byId('panel');
  panel.hidden = row === null;
  chosen.setLatLngs(row === null ? [] : outlines[row]);
  if (row === null) return;
  const side = data.unjudged.includes(row) ? 'unjudged' : sideName(sideOf(row));
  const notes = data.flagSets[data.flags[row]];
  const [rank, best, worst] = viewFor(state.layer.id).figures.rank.map((values) => values[row]);
  const estimated = data.views[WHOLE].figures.rank[0][row] !== null;
  const trend = layerOf('e0_smoothed') ?? data.layers[0];
  panel.replaceChildren(
    ...[
      make(
        'header',
        {},
        make('h2', {}, data.names[row]),
        make('button', { type: 'button', 'aria-label': say('close'), click: closePanel }, '×'),
      ),
      note(`${labelled(say('key'), data.keys[row])} · ${labelled(say('deaths'), deathsText(row))}`),
      make('p', { class: side }, make('b', {}, rank === null ? say('no_data') : say(`credibly_${side}`))),
      best !== null && make('p', {}, say('rank', { rank: number(rank), low: number(best), high: number(worst) })),
      figuresTable(row),
      note(say('limits_note')),
      causesTable(row),
      groupsTable(row),
      measuresTable(row),
      estimated &&
        section(`${say('mortality')}, ${data.views[WHOLE].label}`, mortalityChart(row), note(say('mortality_key'))),
      estimated &&
        WHOLE > 1 &&
        section(labelled(say('trend'), trend.label), trendChart(trend, row), note(say('trend_key'))),
      notes.length && section(say('notes'), make('ul', {}, ...notes.map((text) => make('li', {}, text)))),
    ].filter(Boolean),
  );
}
