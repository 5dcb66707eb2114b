// What folium's markers, icons and popups expect to find, without the libraries that it would fetch for them.
// This is loaded before the map's own scripts, and before anything that an analyst adds.

window.$ ??= (html) => {
  const holder = document.createElement('template');
  holder.innerHTML = html.trim();
  return [holder.content.firstChild];
};

const PIN_COLOURS = { lightred: '#ff8e7f', darkpurple: '#5b396b', beige: '#ffcb92', blue: '#38aadd', red: '#d63e2a' };

/** A pin in the colour asked for. Its symbol would need a font from the network, so it has a dot. */
function pin({ markerColor = 'blue', marker_color: colour = markerColor } = {}) {
  const html = document.createElement('span');
  html.className = 'pin';
  html.style.background = PIN_COLOURS[colour] ?? colour;
  return L.divIcon({ html, className: '', iconSize: [24, 24], iconAnchor: [12, 29], popupAnchor: [0, -28] });
}

L.AwesomeMarkers ??= { icon: pin };
L.Icon.Default.imagePath = '';
L.Icon.Default.mergeOptions(JSON.parse(document.getElementById('qol-icons').textContent));
