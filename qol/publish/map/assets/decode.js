// The page's data, and the compact texts in it (see encoding.py).

const data = JSON.parse(document.getElementById('qol-data').textContent);
const count = data.keys.length;
const FIRST = 63;

/** For each district, its rings of points. */
function decodeOutlines({ step, points, ringSizes, ringCounts }) {
  let at = 0, ring = 0, x = 0, y = 0;
  const move = () => {
    let value = 0, scale = 1, code;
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
  return ringCounts.map((rings) => Array.from({ length: rings }, () => Array.from({ length: ringSizes[ring++] }, point)));
}

/** One row of death rates; null where there is none. */
function decodeRates(text, row) {
  const bands = data.curves.ages.length;
  return data.curves.ages.map((_, band) => {
    const at = 2 * (row * bands + band);
    const level = (text.charCodeAt(at) - FIRST) * 64 + text.charCodeAt(at + 1) - FIRST;
    return level ? 10 ** ((level / 4095) * 8 - 7) : null;
  });
}
