// Names where they fit, and a sign on each district that differs credibly from the reference.

const labelPane = map.createPane('labels');
labelPane.style.cssText = 'z-index: 420; pointer-events: none';
const ruler = make('canvas', {}).getContext('2d');
const MOST_LABELS = 700;

const isDark = (colour) => !data.tiles && /^#/.test(colour) && parseInt(colour.slice(3, 5), 16) < 130; // green carries most of the light

function drawLabels() {
  ruler.font = `11px ${getComputedStyle(document.body).fontFamily}`;
  const visible = map.getBounds(), taken = [], labels = [];
  const isFree = (box) => !taken.some((other) => other.intersects(box));
  const boxAt = ({ x, y }, width, height) => L.bounds([x - width / 2, y - height / 2], [x + width / 2, y + height / 2]);
  const places = state.byPeople ? data.circles.centres : data.anchors;
  pairs(state.byPeople ? [] : data.context.places).forEach((place, at) => {
    const text = data.context.labels[at], isArea = at < data.context.areas;
    const point = map.latLngToLayerPoint(place).add([0, isArea ? 0 : 14]);
    const box = boxAt(point, 1.25 * ruler.measureText(text).width, 14);
    if (!isFree(box)) return;
    taken.push(box);
    const label = make('div', { class: `district-label ${isArea ? 'area' : 'landmark'}`, 'aria-hidden': true }, text);
    label.style.cssText = `left: ${point.x}px; top: ${point.y}px`;
    labels.push(label);
  });
  const rooms = [];
  shapes.forEach((shape, row) => {
    const anchor = L.latLng(places[2 * row + 1], places[2 * row]);
    if (!visible.contains(anchor)) return;
    const bounds = shape.getBounds();
    const size = map.project(bounds.getSouthEast()).subtract(map.project(bounds.getNorthWest()));
    if (Math.min(size.x, size.y) >= (data.canvas ? 12 : 5)) rooms.push({ row, size, at: map.latLngToLayerPoint(anchor) });
  });
  // Signs take their places first, the names then fill what room is left.
  const signOf = (row) => (state.layer.marked ? SIGNS[sideOf(row)] : '');
  const signs = new Map(rooms.filter(({ row }) => signOf(row)).slice(0, MOST_LABELS).map(({ row, at }) => [row, boxAt(at, 9, 9)]));
  rooms.sort((one, other) => other.size.x * other.size.y - one.size.x * one.size.y);
  for (const { row, size, at } of rooms.slice(0, MOST_LABELS)) {
    const sign = signOf(row), width = ruler.measureText(data.names[row]).width;
    const box = boxAt(at, width + 6, sign ? 26 : 14);
    const clear = () => isFree(box) && [...signs].every(([other, place]) => other === row || !place.intersects(box));
    const named = !data.grid && width < 0.8 * size.x && size.y > 34 && clear();
    if (!named && !sign) continue;
    taken.push(named ? box : boxAt(at, 7, 7));
    const label = make('div', { class: `district-label${isDark(shapes[row].options.fillColor) ? ' on-dark' : ''}`, 'aria-hidden': true }, [sign, named && data.names[row]].filter(Boolean).join('\n'));
    label.style.cssText = `left: ${at.x}px; top: ${at.y}px; font-size: ${named ? 11 : Math.min(11, Math.max(7, size.x / 2))}px`;
    labels.push(label);
  }
  labelPane.replaceChildren(...labels);
}
