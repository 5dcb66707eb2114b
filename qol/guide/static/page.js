// The forms are plain ones. This sends them without leaving the page, so that the scroll and the focus stay put.

const POLL_MS = 400;
const byId = (id) => document.getElementById(id);
let queue = Promise.resolve();
let waiting = 0;

/** Requests go one at a time, so that each form is sent with the version of the choices that the last one left. */
function enqueue(work) {
  waiting += 1;
  document.body.setAttribute('aria-busy', 'true');
  queue = queue
    .then(work)
    .catch(() => {
      byId('lost').hidden = false;
    })
    .then(() => {
      waiting -= 1;
      if (!waiting) document.body.removeAttribute('aria-busy');
    });
}

async function fetchPage(address, options) {
  const response = await fetch(address, options);
  if (!response.ok) throw new Error(response.statusText);
  return new DOMParser().parseFromString(await response.text(), 'text/html');
}

/** Make a change to the page, and keep open what was open. */
function keepingFolds(change) {
  const opened = [...document.querySelectorAll('details[open]')].map(({ id }) => id);
  change();
  for (const id of opened) byId(id)?.setAttribute('open', '');
}

/** Put a page in place of the present one. `next` is the element to focus then, if not the same. */
function replaceWith(page, next) {
  const focused = next ?? document.activeElement.id;
  const fault = byId('fault')?.textContent;
  document.documentElement.lang = page.documentElement.lang;
  document.title = page.title;
  keepingFolds(() => document.body.replaceChildren(...page.body.children));
  const newFault = byId('fault')?.textContent === fault ? null : byId('fault');
  (document.querySelector('main > p.problem') ?? newFault ?? byId(focused))?.focus();
  showFaultyCell();
  watch();
}

function showFaultyCell() {
  const cell = document.querySelector('.faulty mark')?.parentElement;
  cell?.closest('.sheet').scrollTo(cell.offsetLeft - 400, 0);
}

/** Ask how the work goes until `isOver` says so, for as long as the `element` is on the page. */
async function waitWhileShown(element, isOver) {
  while (element?.isConnected) {
    await new Promise((resume) => setTimeout(resume, POLL_MS));
    const status = await fetch(`status?lang=${document.documentElement.lang}`).then(
      (response) => response.json(),
      () => ({}),
    );
    if (status.step) byId('step')?.replaceChildren(status.step);
    if (isOver(status)) return element.isConnected;
  }
  return false;
}

/** Show what came of a reading or a run. Remedies that are tried later replace only the notices, and nothing typed. */
async function watch() {
  const notices = document.querySelector('main:not([data-busy]) #notices[data-trying]');
  if (await waitWhileShown(document.querySelector('main[data-busy]'), ({ busy }) => !busy)) {
    enqueue(async () => replaceWith(await fetchPage('./'), byId('step') ? 'results' : null));
  } else if (await waitWhileShown(notices, ({ trying }) => !trying)) {
    enqueue(async () => {
      const page = await fetchPage('./');
      if (page.querySelector('main').dataset.version !== document.querySelector('main').dataset.version) return;
      keepingFolds(() => notices.replaceWith(page.getElementById('notices') ?? ''));
    });
  }
}

document.addEventListener('submit', (event) => {
  event.preventDefault();
  const { target: form, submitter } = event;
  const address = submitter?.getAttribute('formaction') ?? form.getAttribute('action');
  const body = new FormData(form, submitter);
  enqueue(async () => {
    body.set('version', document.querySelector('main').dataset.version);
    replaceWith(await fetchPage(address, { method: 'POST', body }), address === 'run' ? 'results' : null);
  });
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
showFaultyCell();
watch();
