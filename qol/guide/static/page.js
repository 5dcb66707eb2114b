// The forms are plain ones. This sends them without leaving the page, so that the scroll and the focus stay put.

const POLL_MS = 400;
const byId = (id) => document.getElementById(id);
let latest = 0;

/** Ask for the page and put it in place of the present one. `next` is the element to focus then, if not the same. */
async function load(address, options = {}, next = null) {
  const turn = ++latest;
  document.body.setAttribute('aria-busy', 'true');
  try {
    const response = await fetch(address, options);
    if (!response.ok) throw new Error(response.statusText);
    const page = new DOMParser().parseFromString(await response.text(), 'text/html');
    if (turn === latest) replaceWith(page, next ?? document.activeElement.id);
  } catch {
    byId('lost').hidden = false;
  }
  if (turn === latest) document.body.removeAttribute('aria-busy');
}

function replaceWith(page, focused) {
  const opened = [...document.querySelectorAll('details[open]')].map(({ id }) => id);
  document.documentElement.lang = page.documentElement.lang;
  document.body.replaceChildren(...page.body.children);
  for (const id of opened) byId(id)?.setAttribute('open', '');
  (document.querySelector('main > .problem') ?? byId('question') ?? byId(focused))?.focus();
  watch();
}

/** While the study is being read or run, show the step; then show what came of it. */
async function watch() {
  const main = document.querySelector('main[data-busy]');
  while (main?.isConnected) {
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    const status = await fetch('status').then(
      (response) => response.json(),
      () => ({ busy: false }),
    );
    if (!main.isConnected) return;
    if (!status.busy) return load('./', {}, byId('step') ? 'results' : null);
    byId('step')?.replaceChildren(status.step);
  }
}

document.addEventListener('submit', (event) => {
  event.preventDefault();
  const { target: form, submitter } = event;
  const address = submitter?.getAttribute('formaction') ?? form.getAttribute('action');
  load(address, { method: 'POST', body: new FormData(form, submitter) }, address === 'run' ? 'results' : null);
});

// Arrow keys change a closed list one step at a time; the choice is then sent on Enter, or on leaving the list.
let isByArrows = false;
let unsent = null;
function send(control) {
  unsent = null;
  control.form.requestSubmit();
}
document.addEventListener('keydown', ({ key, target }) => {
  isByArrows = target.matches('select') && key !== 'Enter' && key !== 'Tab';
  if (key === 'Enter' && unsent === target) send(target);
});
document.addEventListener('keyup', () => {
  isByArrows = false;
});
document.addEventListener('focusout', ({ target }) => unsent === target && send(target));
document.addEventListener('change', ({ target }) => {
  if (!target.matches('[data-submits]')) return;
  if (isByArrows) unsent = target;
  else send(target);
});

document.addEventListener('dragover', (event) => event.preventDefault());
document.addEventListener('drop', (event) => {
  event.preventDefault();
  byId('chosen').files = event.dataTransfer.files;
  send(byId('chosen'));
});
watch();
