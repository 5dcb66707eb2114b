// What is being shown: the layer, the period and the chosen district.

import { data, WHOLE } from './data.js';

export const state = { layer: data.layers[0], period: data.first, district: null, byPeople: false };
const listeners = [];

/** Have `listener` called with each change of the state. */
export const onChange = (listener) => listeners.push(listener);

/** Change some parts of the state, and redraw what depends on them. */
export function show(change) {
  Object.assign(state, change);
  for (const listener of listeners) listener(change);
}

export const layerOf = (id) => data.layers.find((layer) => layer.id === id);

/** The chosen period's figures, or those of all years for a layer that has no periods. */
export const viewFor = (id) => (data.views[state.period].figures[id] ? data.views[state.period] : data.views[WHOLE]);
export const valueAt = (id, row) => viewFor(id).figures[id][0][row];

/** −1 if a district is credibly worse than the reference, 1 if better, and otherwise 0. */
export const sideOf = (row) => viewFor(state.layer.id).sides[row];
