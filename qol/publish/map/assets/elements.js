// Make the page's elements. Text enters the page only as text nodes, so a district's name is never taken for markup.

const DRAWN = ['svg', 'path', 'circle', 'text', 'line'];

export const byId = (id) => document.getElementById(id);

/** An attribute whose value is a function listens for the event of that name. Children that are false are left out. */
export function make(tag, attributes, ...children) {
  const element = DRAWN.includes(tag)
    ? document.createElementNS(byId('patterns').namespaceURI, tag)
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.filter(Boolean));
  return element;
}

/** A paragraph in grey. */
export const note = (text) => make('p', { class: 'soft' }, text);
