// One district in detail.

let opener = null;

/** Open a district's panel. `from` is the control that asked, if it was not the map; it gets the focus back. */
function choose(district, from = null) {
  opener = from;
  show({ district });
  map.invalidateSize();
  if (!from) return;
  const bounds = shapes[district].getBounds();
  map.setView(bounds.getCenter(), Math.max(homeZoom, map.getBoundsZoom(bounds) - 2), { animate: false });
  byId('qol_map').scrollIntoView({ block: 'start' });
  byId('panel').focus({ preventScroll: true });
}

function closePanel() {
  show({ district: null });
  map.invalidateSize();
  (opener?.isConnected ? opener : byId('qol_map')).focus({ preventScroll: true });
}

function figuresTable(row) {
  const view = viewFor(state.layer.id);
  const layers = [...new Set([...data.panel, state.layer.id])].filter((id) => viewFor(id) === view).map(layerOf);
  const cell = (layer, place) => make('td', {}, valueText(layer, place), make('span', { class: 'soft' }, limitsText(layer, place)));
  return make('table', {},
    make('thead', {}, make('tr', {}, make('th', {}, view.label), make('th', {}, say('district')), make('th', {}, say('area')))),
    make('tbody', {}, ...layers.filter((layer) => !layer.named).map((layer) =>
      make('tr', {}, make('th', { scope: 'row' }, layer.label), cell(layer, row), cell(layer, AREA)))));
}

/** The causes with the largest parts of the district's gap. */
function causesTable(row) {
  const causes = data.layers.filter((layer) => layer.cause && valueAt(layer.id, row) !== null);
  causes.sort((one, other) => Math.abs(valueAt(other.id, row)) - Math.abs(valueAt(one.id, row)));
  const line = (layer) => make('tr', {}, make('th', { scope: 'row' }, layer.cause), make('td', {}, valueText(layer, row)), make('td', { class: 'soft' }, limitsText(layer, row)));
  return causes.length && make('div', {}, make('h3', {}, `${say('causes')}, ${viewFor(causes[0].id).label}`), make('table', {}, ...causes.slice(0, 5).map(line)));
}

function groupsTable(row) {
  const groups = data.layers.filter((layer) => layer.groups && layer.groups.members[row] >= 0);
  const line = (layer) => make('tr', {}, make('th', { scope: 'row' }, `${layer.groups.name}: ${layer.groups.labels[layer.groups.members[row]]}`), make('td', {}, valueText(layer, row)), make('td', { class: 'soft' }, limitsText(layer, row)));
  return groups.length && make('div', {}, make('h3', {}, `${say('groups')}, ${viewFor(groups[0].id).label}`), make('table', {}, ...groups.map(line)));
}

function drawPanel() {
  const row = state.district, panel = byId('panel');
  panel.hidden = row === null;
  chosen.setLatLngs(row === null ? [] : outlines[row]);
  if (row === null) return;
  const side = sideName(sideOf(row)), notes = data.flagSets[data.flags[row]];
  const [rank, best, worst] = viewFor(state.layer.id).figures.rank.map((values) => values[row]);
  const estimated = data.views[WHOLE].figures.rank[0][row] !== null;
  const trend = layerOf('e0_smoothed') ?? data.layers[0];
  const section = (title, ...parts) => make('div', {}, make('h3', {}, title), ...parts);
  panel.replaceChildren(...[
    make('header', {}, make('h2', {}, data.names[row]), make('button', { type: 'button', 'aria-label': say('close'), click: closePanel }, '×')),
    make('p', { class: 'soft' }, `${say('key')}: ${data.keys[row]} · ${say('deaths')}: ${deathsText(row)}`),
    make('p', { class: side }, make('b', {}, rank === null ? say('no_data') : say(`credibly_${side}`))),
    best !== null && make('p', {}, say('rank', { rank: number(rank), low: number(best), high: number(worst) })),
    figuresTable(row),
    make('p', { class: 'soft' }, say('limits_note')),
    causesTable(row),
    groupsTable(row),
    estimated && section(`${say('mortality')}, ${data.views[WHOLE].label}`, mortalityChart(row), make('p', { class: 'soft' }, say('mortality_key'))),
    estimated && WHOLE > 1 && section(`${say('trend')}: ${trend.label}`, trendChart(trend, row), make('p', { class: 'soft' }, say('trend_key'))),
    notes.length && section(say('notes'), make('ul', {}, ...notes.map((note) => make('li', {}, note)))),
  ].filter(Boolean));
}
