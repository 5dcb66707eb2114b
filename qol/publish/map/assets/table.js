// The sortable table of districts.

import { count, data, map } from './data.js';
import { home, hovered, outlines } from './districts.js';
import { byId, make } from './elements.js';
import { deathsText, limitsText, SIGNS, say, sideName, valueText } from './format.js';
import { choose } from './panel.js';
import { sideOf, state, valueAt, viewFor } from './state.js';

const PAGE = 300;
const listing = { column: 1, rising: true, rows: PAGE };
const collator = new Intl.Collator(data.lang, { numeric: true });

function tableColumns() {
  const { layer } = state;
  const { figures } = viewFor(layer.id);
  return [
    { title: say('district'), key: (row) => data.names[row] },
    { title: layer.label, key: (row) => valueAt(layer.id, row), text: (row) => valueText(layer, row) },
    { title: say('limits'), key: (row) => figures[layer.id][1]?.[row] ?? null, text: (row) => limitsText(layer, row) },
    { title: say('deaths'), key: (row) => figures.deaths[0][row], text: deathsText },
    {
      title: say('difference'),
      key: sideOf,
      text: (row) => (sideOf(row) ? `${SIGNS[sideOf(row)]}\u00a0${say(sideName(sideOf(row)))}` : ''),
    },
  ];
}

function sortBy(column) {
  Object.assign(listing, { column, rising: column !== listing.column || !listing.rising });
  drawTable();
  byId('listing').querySelectorAll('thead button')[column].focus();
}

export function drawTable() {
  if (byId('listing').hidden) return;
  const columns = tableColumns();
  const keys = data.keys.map((_, row) => columns[listing.column].key(row));
  const compare = (one, other) =>
    (listing.column ? one - other : collator.compare(one, other)) * (listing.rising ? 1 : -1);
  const order = keys
    .map((_, row) => row)
    .sort((one, other) => (keys[one] === null) - (keys[other] === null) || compare(keys[one], keys[other]));
  byId('listing')
    .querySelector('thead')
    .replaceChildren(
      make(
        'tr',
        {},
        ...columns.map(({ title }, place) => {
          const sorted = place === listing.column ? { 'aria-sort': listing.rising ? 'ascending' : 'descending' } : {};
          return make(
            'th',
            { scope: 'col', ...sorted },
            make('button', { type: 'button', click: () => sortBy(place) }, title),
          );
        }),
      ),
    );
  byId('listing')
    .querySelector('tbody')
    .replaceChildren(
      ...order.slice(0, listing.rows).map((row) => {
        const button = make('button', { type: 'button' }, data.names[row]);
        const events = {
          click: () => choose(row, button),
          mouseenter: () => hovered.setLatLngs(outlines[row]),
          mouseleave: () => hovered.setLatLngs([]),
        };
        return make(
          'tr',
          { 'data-row': row, ...events },
          make('th', { scope: 'row' }, button),
          ...columns.slice(1).map(({ text }) => make('td', {}, text(row))),
        );
      }),
    );
  byId('more-rows').hidden = listing.rows >= count;
  markChosenRow();
}

export function markChosenRow() {
  byId('listing').querySelector('.chosen')?.classList.remove('chosen');
  const line = byId('listing').querySelector(`[data-row="${state.district}"]`);
  line?.classList.add('chosen');
  if (line && !line.matches(':hover'))
    byId('listing').scrollTop += line.getBoundingClientRect().top - byId('listing').getBoundingClientRect().top - 80;
}

export function setUpTable() {
  byId('table-toggle').addEventListener('click', ({ target }) => {
    byId('listing').hidden = !byId('listing').hidden;
    target.setAttribute('aria-expanded', !byId('listing').hidden);
    drawTable();
    const shown = map.getBounds().contains(home);
    map.invalidateSize();
    if (shown) map.fitBounds(home, { padding: [14, 14], animate: false });
  });
  byId('more-rows').addEventListener('click', () => {
    listing.rows += PAGE;
    drawTable();
  });
}
