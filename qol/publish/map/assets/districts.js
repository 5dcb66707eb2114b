// The districts: one copy of the geometry, restyled for each layer.

import { count, data, decodeOutlines, map } from './data.js';
import { make } from './elements.js';
import { classOf, deathsText, labelled, limitsText, number, say, valueText } from './format.js';
import { state, valueAt, viewFor } from './state.js';

function hatching() {
  if (!data.canvas) return 'url(#no-data)';
  const tile = make('canvas', { width: 6, height: 6 });
  const pen = tile.getContext('2d');
  pen.fillStyle = '#fff';
  pen.fillRect(0, 0, 6, 6);
  pen.strokeStyle = '#6c737a';
  pen.stroke(new Path2D('M0 6L6 0'));
  return pen.createPattern(tile, 'repeat');
}

const NO_DATA = hatching();
export const trueOutlines = decodeOutlines(data.outlines);
export const outlines = [...trueOutlines];
export const insetShapes = [];
// Leaflet's own smoothing treats each polygon apart, and would open gaps between neighbours.
export const shapes = outlines.map((rings, row) =>
  L.polygon(rings, {
    row,
    smoothFactor: 0,
    color: '#6c737a',
    weight: 0.6,
    stroke: !data.canvas,
    fillOpacity: data.tiles ? 0.75 : 1,
  }),
);
const districts = L.featureGroup(shapes);
const outline = (weight) =>
  L.polygon([], {
    color: '#111',
    weight,
    fill: false,
    interactive: false,
    pane: 'chosen',
    renderer: L.svg({ pane: 'chosen' }),
  });
map.createPane('chosen').style.cssText = 'z-index: 410; pointer-events: none';
export const hovered = outline(1.5);
export const chosen = outline(3);

/** Colour the districts by the present layer and period. */
export function paint() {
  const { layer } = state;
  const values = viewFor(layer.id).figures[layer.id][0];
  // On a canvas thousands of borders would hide the fills, so from afar a border takes its district's colour.
  const bordered = !data.canvas || map.getZoom() >= homeZoom + Math.log2(count / 1000) / 2;
  for (const shape of [...shapes, ...insetShapes]) {
    const { row } = shape.options;
    const fillColor = values[row] === null ? NO_DATA : layer.colours[classOf(layer, values[row])];
    shape.setStyle({ fillColor, stroke: true, color: bordered ? '#6c737a' : fillColor });
  }
}

function tooltip(row) {
  const { layer } = state;
  const limits = limitsText(layer, row);
  const value = valueAt(layer.id, row) === null ? say('no_data') : valueText(layer, row);
  return make(
    'div',
    {},
    make('strong', {}, data.names[row]),
    make('div', {}, labelled(layer.label, value)),
    limits && make('div', { class: 'soft' }, labelled(say('limits'), limits)),
    make('div', { class: 'soft' }, labelled(say('deaths'), deathsText(row))),
  );
}

export const home = L.latLngBounds(data.frame);
export let homeZoom = 0;

/** Frame the map and draw the districts. `choose` is called with the row of one that is clicked. */
export function drawDistricts(choose) {
  map.invalidateSize();
  map.fitBounds(home, { padding: [14, 14], animate: false });
  homeZoom = map.getZoom();
  map.setMinZoom(Math.max(0, Math.min(homeZoom, map.getBoundsZoom(districts.getBounds())) - 2));
  map.setMaxZoom(Math.max(18, homeZoom + 2));
  if (data.tiles) L.tileLayer(data.tiles).addTo(map);
  if (data.attribution)
    L.control
      .attribution({ prefix: false })
      .addAttribution(make('span', {}, data.attribution).outerHTML)
      .addTo(map);
  L.control.zoom({ zoomInTitle: say('zoom_in'), zoomOutTitle: say('zoom_out') }).addTo(map);
  new ScaleBar({ imperial: false, maxWidth: 150 }).addTo(map);
  paint();
  for (const part of [districts, hovered, chosen]) part.addTo(map);
  const tip = L.tooltip({ direction: 'auto', offset: [12, 0], opacity: 1 });
  districts.on(
    'mouseover',
    ({
      propagatedFrom: {
        options: { row },
      },
      latlng,
    }) => {
      hovered.setLatLngs(outlines[row]);
      tip.setContent(tooltip(row)).setLatLng(latlng).addTo(map);
    },
  );
  districts.on('mousemove', ({ latlng }) => tip.setLatLng(latlng));
  districts.on('mouseout', () => {
    hovered.setLatLngs([]);
    tip.remove();
  });
  districts.on('click', ({ propagatedFrom }) => choose(propagatedFrom.options.row));
  if (data.canvas) map.on('zoomend', paint);
}

const ScaleBar = L.Control.Scale.extend({
  _updateMetric(longest) {
    const metres = this._getRoundNum(longest);
    const label =
      metres < 1000 ? say('metres', { n: number(metres) }) : say('kilometres', { n: number(metres / 1000) });
    this._updateScale(this._mScale, label, metres / longest);
  },
});
