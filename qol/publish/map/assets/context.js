// What helps a reader find their way: parent areas, the analyst's own layers, insets, and circles by population.

import { data, map, pairs } from './data.js';
import { insetShapes, outlines, shapes, trueOutlines } from './districts.js';
import { byId, make } from './elements.js';

const landmarks = L.layerGroup();

export function drawContext() {
  map.createPane('context').style.cssText = 'z-index: 405; pointer-events: none';
  const style = { interactive: false, pane: 'context', renderer: L.svg({ pane: 'context' }) };
  const { borders, lines, points } = data.context;
  if (borders.length) landmarks.addLayer(L.polyline(borders.map(pairs), { ...style, color: '#22282e', weight: 1.6 }));
  if (lines.length) landmarks.addLayer(L.polyline(lines.map(pairs), { ...style, color: '#00776f', weight: 1.8 }));
  for (const point of pairs(points)) {
    landmarks.addLayer(
      L.circleMarker(point, { ...style, radius: 5, color: '#fff', weight: 1.5, fillColor: '#00574f', fillOpacity: 1 }),
    );
  }
  landmarks.addTo(map);
}

/** A small map for each far-off part. `choose` is called with the row of a district that is clicked. */
export function drawInsets(choose) {
  const Inset = L.Control.extend({ onAdd: () => make('div', { class: 'inset', 'aria-hidden': true }) });
  for (const { rows, frame } of data.insets) {
    const box = new Inset({ position: 'bottomright' }).addTo(map).getContainer();
    L.DomEvent.disableClickPropagation(box);
    const still = {
      zoomControl: false,
      attributionControl: false,
      dragging: false,
      scrollWheelZoom: false,
      keyboard: false,
      zoomSnap: 0,
    };
    const copies = rows.map((row) =>
      L.polygon(trueOutlines[row], { ...shapes[row].options, row }).on('click', () => choose(row)),
    );
    const group = L.featureGroup(copies);
    group.addTo(L.map(box, still).fitBounds(frame, { padding: [10, 10] }));
    box.append(make('span', {}, data.names[rows[0]] + (rows.length > 1 ? ' …' : '')));
    insetShapes.push(...copies);
  }
}

function circleOf(row) {
  const [x, y] = data.circles.centres.slice(2 * row, 2 * row + 2);
  const radius = data.circles.radii[row];
  const wide = radius / Math.cos((y * Math.PI) / 180);
  const corners = data.canvas ? 10 : 36;
  const at = (corner) => (2 * Math.PI * corner) / corners;
  return [
    Array.from({ length: corners }, (_, corner) =>
      L.latLng(y + radius * Math.sin(at(corner)), x + wide * Math.cos(at(corner))),
    ),
  ];
}

/** Show the districts in their own shapes, or as circles whose areas follow their populations. */
export function resize(byPeople) {
  shapes.forEach((shape, row) => {
    outlines[row] = byPeople ? circleOf(row) : trueOutlines[row];
    shape.setLatLngs(outlines[row]);
  });
  if (byPeople) landmarks.remove();
  else landmarks.addTo(map);
  byId('by-people').checked = byPeople;
}
