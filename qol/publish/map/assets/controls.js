// The layer switch, the legend, the period slider and the search box.

import { AREA, data, WHOLE } from './data.js';
import { byId, make, note } from './elements.js';
import { labelled, SIGNS, say, sideName, valueText } from './format.js';
import { choose } from './panel.js';
import { show, state, valueAt, viewFor } from './state.js';

function drawLegend() {
  const { layer } = state;
  const view = viewFor(layer.id);
  const last = layer.classes.length - 1;
  const rows = layer.classes.map((label, place) => {
    const swatch = make('span', { class: 'swatch' });
    swatch.style.background = layer.colours[place];
    return make('li', {}, swatch, label, (place === 0 || place === last) && make('b', {}, layer.ends[place ? 1 : 0]));
  });
  const sides = layer.marked ? [-1, 1].filter((side) => view.sides.includes(side)) : [];
  const area = valueAt(layer.id, AREA);
  byId('legend').replaceChildren(
    ...[
      make('h2', {}, layer.label),
      note([layer.unit, view.label].filter(Boolean).join(' · ')),
      make(
        'ul',
        {},
        ...rows.reverse(),
        make('li', {}, make('span', { class: 'swatch no-data' }), say('no_data')),
        ...sides.map((side) =>
          make('li', {}, make('span', { class: 'sign' }, SIGNS[side]), say(`credibly_${sideName(side)}`)),
        ),
      ),
      layer.marked && !sides.length && make('p', {}, make('b', {}, say('none_credible'))),
      make('p', { id: 'meaning' }, layer.meaning),
      area !== null && note(labelled(say('area'), valueText(layer, AREA))),
      layer.marked && note(labelled(say('reference'), data.reference)),
    ].filter(Boolean),
  );
}

export function showControls() {
  const radio = document.querySelector(`#layers input[value="${CSS.escape(state.layer.id)}"]`);
  radio.checked = true;
  byId('more').open ||= !state.layer.main;
  const slider = byId('period');
  const view = viewFor(state.layer.id);
  slider.disabled = !data.views[0].figures[state.layer.id];
  slider.value = data.views.indexOf(view);
  byId('period-label').textContent = view === data.views[WHOLE] ? say('all_years', { years: view.label }) : view.label;
  slider.setAttribute('aria-valuetext', byId('period-label').textContent);
  byId('scope').textContent = view.label;
  drawLegend();
}

const plain = (text) => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();
const MOST_MATCHES = 8;
let searchable;

/** How well a district's name and key match what was typed, from 3 for exactly to 0 for not at all. */
function fitOf([name, key], wanted) {
  if (name === wanted || key === wanted) return 3;
  if (name.startsWith(wanted)) return 2;
  return name.includes(wanted) || key.startsWith(wanted) ? 1 : 0;
}

function search() {
  const wanted = plain(byId('search').value.trim());
  searchable ??= data.names.map((name, row) => [plain(name), plain(data.keys[row])]);
  const found = wanted
    ? searchable.map((texts, row) => ({ row, fit: fitOf(texts, wanted) })).filter(({ fit }) => fit)
    : [];
  const buttons = found
    .sort((one, other) => other.fit - one.fit)
    .slice(0, MOST_MATCHES)
    .map(({ row }) => {
      const click = () => {
        byId('search').value = '';
        search();
        choose(row, byId('search'));
      };
      return make('button', { type: 'button', click }, data.names[row]);
    });
  byId('matches').replaceChildren(...(wanted && !buttons.length ? [make('p', {}, say('not_found'))] : buttons));
}

export function setUpControls() {
  for (const layer of data.layers) {
    const radio = make('input', { type: 'radio', name: 'layer', value: layer.id, change: () => show({ layer }) });
    byId(layer.main ? 'main-layers' : 'more-layers').append(make('label', {}, radio, layer.label));
  }
  byId('time').hidden = WHOLE === 0;
  byId('period').max = WHOLE;
  byId('period').addEventListener('input', ({ target }) => show({ period: Number(target.value) }));
  byId('search').addEventListener('input', search);
  byId('finder').addEventListener('keydown', (event) => {
    const stops = [byId('search'), ...byId('matches').querySelectorAll('button')];
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) stops[stops.indexOf(event.target) + move]?.focus();
    else if (event.key === 'Enter' && event.target === stops[0]) stops[1]?.click();
    else return;
    event.preventDefault();
  });
}
