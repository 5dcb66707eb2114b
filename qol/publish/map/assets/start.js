// The page starts here. It keeps every part, and the page's address, in step with the state.

import { drawContext, drawInsets, resize } from './context.js';
import { setUpControls, showControls } from './controls.js';
import { data, map } from './data.js';
import { drawDistricts, paint } from './districts.js';
import { byId } from './elements.js';
import { say } from './format.js';
import { clearLabels, drawLabels } from './labels.js';
import { choose, closePanel, drawPanel } from './panel.js';
import { layerOf, onChange, show, state } from './state.js';
import { drawTable, markChosenRow, setUpTable } from './table.js';

function redraw(change) {
  if ('byPeople' in change) resize(change.byPeople);
  if ('layer' in change || 'period' in change || 'byPeople' in change) {
    paint();
    drawLabels();
    showControls();
    drawTable();
  }
  drawPanel();
  markChosenRow();
  remember();
}

/** Keep the state in the page's address, so that a link restores it. */
function remember() {
  const { lat, lng } = map.getCenter();
  const link = new URLSearchParams({
    layer: state.layer.id,
    at: [lat.toFixed(5), lng.toFixed(5), map.getZoom().toFixed(1)].join('_'),
  });
  if (state.byPeople) link.set('size', 'people');
  if (state.period !== data.first) link.set('period', data.views[state.period].label);
  if (state.district !== null) link.set('district', data.keys[state.district]);
  if (location.protocol !== 'about:') history.replaceState(null, '', `#${link}`); // a notebook's frame has no address
}

function restore(hash) {
  const link = new URLSearchParams(hash.slice(1));
  const district = data.keys.indexOf(link.get('district'));
  const period = data.views.findIndex(({ label }) => label === link.get('period'));
  const at = (link.get('at') ?? '').split('_').map(Number);
  show({
    layer: layerOf(link.get('layer')) ?? data.layers[0],
    period: period < 0 ? data.first : period,
    district: district < 0 ? null : district,
  });
  if (link.has('size') !== state.byPeople) show({ byPeople: link.has('size') });
  map.invalidateSize();
  if (at.length === 3 && at.every(Number.isFinite)) map.setView(at.slice(0, 2), at[2], { animate: false });
}

async function share({ target }) {
  const copied = await navigator.clipboard?.writeText(location.href).then(
    () => true,
    () => false,
  );
  target.textContent = say(copied ? 'link_copied' : 'link_in_address');
  setTimeout(() => {
    target.textContent = say('link');
  }, 2500);
}

document.documentElement.lang = data.lang;
byId('controls').after(byId('qol_map')); // the order in which the keyboard reaches them
byId('qol_map').setAttribute('role', 'main');
byId('qol_map').setAttribute('aria-label', say('map'));
onChange(redraw);
setUpControls();
setUpTable();
drawDistricts(choose);
drawContext();
drawInsets(choose);
restore(location.hash);
drawLabels();
map.on('zoomstart', clearLabels);
map.on('moveend', () => {
  drawLabels();
  remember();
});
byId('by-people').addEventListener('change', ({ target }) => show({ byPeople: target.checked }));
byId('share').addEventListener('click', share);
window.addEventListener('hashchange', () => restore(location.hash));
document.addEventListener('keydown', ({ key }) => key === 'Escape' && state.district !== null && closePanel());
