// The page's data (see data.py), the compact texts in it (see encoding.py), and the Leaflet map that folium made.

export const data = JSON.parse(document.getElementById('qol-data').textContent);
export const map = qol_map;
export const count = data.keys.length;
/** Each figure has a value for each district, and then the study area's. */
export const AREA = count;
/** The views are the periods, and then all years together. */
export const WHOLE = data.views.length - 1;
/** The code of the character that stands for 0. */
const FIRST = 63;

/** Points from a list of longitudes and latitudes in turn. */
export const pairs = (flat) =>
  Array.from({ length: flat.length / 2 }, (_, at) => L.latLng(flat[2 * at + 1], flat[2 * at]));

/** For each district, its rings of points. */
export function decodeOutlines({ step, points, ringSizes, ringCounts }) {
  let [at, ring, x, y] = [0, 0, 0, 0];
  const move = () => {
    let [value, scale, code] = [0, 1, 0];
    do {
      code = points.charCodeAt(at++) - FIRST;
      value += (code & 31) * scale;
      scale *= 32;
    } while (code >= 32);
    return value % 2 ? -(value + 1) / 2 : value / 2;
  };
  const point = () => {
    x += move();
    y += move();
    return new L.LatLng(y * step, x * step);
  };
  return ringCounts.map((rings) =>
    Array.from({ length: rings }, () => Array.from({ length: ringSizes[ring++] }, point)),
  );
}

/** One row of death rates; null where there is none. */
export function decodeRates(text, row) {
  const bands = data.curves.ages.length;
  return data.curves.ages.map((_, band) => {
    const at = 2 * (row * bands + band);
    const level = (text.charCodeAt(at) - FIRST) * 64 + text.charCodeAt(at + 1) - FIRST;
    return level ? 10 ** ((level / 4095) * 8 - 7) : null;
  });
}
