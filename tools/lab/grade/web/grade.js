/** @typedef {{code: string, seen: boolean, score: number, note: string}} Browser */
/** @typedef {{page: string, frame: string, controlSeen: boolean, browsers: Browser[]}} Pick */

/** @type {{grader: string, seconds: number, picks: Pick[]}} */
let state;
let current = 0;
let windowOpen = false;
/** Saves go one after another, so that the last edit wins. */
let saving = Promise.resolve();

/** @type {(id: string) => HTMLElement} */
const byId = id => document.getElementById(id);
/** @type {(pick: Pick) => boolean} */
const isDone = pick => pick.browsers.every(b => b.score > 0);

/**
 * @param {string} text
 * @param {boolean} [isError]
 */
function say(text, isError = false) {
  byId('status').textContent = text;
  byId('status').classList.toggle('error', isError);
}

/**
 * Sends an action and takes the state that answers it.
 * @param {string} path
 * @param {object} action
 * @param {string} success What to say if it worked.
 */
async function post(path, action, success) {
  try {
    const response = await fetch(path, {method: 'POST', body: JSON.stringify(action)});
    if (!response.ok) return say(await response.text(), true);
    state = await response.json();
    say(success);
  } catch {
    say('Not saved: storagelab has stopped. Start it again and open its new address.', true);
  }
}

/** @param {string} code */
async function openWindow(code) {
  windowOpen = true;
  say('A browser window is open.');
  refresh();
  await post('open', {pick: current, code}, '');
  windowOpen = false;
  refresh();
}

/**
 * @param {number} pick
 * @param {string} code
 * @param {HTMLFormElement} form
 */
function save(pick, code, form) {
  const action = {pick, code, score: Number(form.score.value), note: form.note.value};
  if (!action.score) return say('Choose a score to save this note.');
  saving = saving.then(() => post('score', action, 'Saved.')).then(refresh);
}

/** Updates all but what the grader types into. */
function refresh() {
  const pick = state.picks[current];
  const done = state.picks.filter(isDone).length;
  byId('progress').textContent = `${state.grader}: ${done} of ${state.picks.length} pages done`;
  [...byId('pages').children].forEach((button, i) => {
    button.classList.toggle('done', isDone(state.picks[i]));
    button.ariaCurrent = String(i === current);
    button.disabled = windowOpen;
  });
  byId('control').disabled = windowOpen;
  byId('next').disabled = windowOpen || current === state.picks.length - 1;
  [...byId('browsers').children].forEach((form, i) => {
    form.querySelector('button').disabled = windowOpen || !pick.controlSeen;
    form.querySelector('fieldset').disabled = !pick.browsers[i].seen;
  });
}

/** @param {number} index */
async function show(index) {
  await saving;
  current = index;
  const pick = state.picks[index];
  byId('page').textContent = pick.page;
  byId('frame').textContent = pick.frame;
  byId('browsers').replaceChildren(...pick.browsers.map(browser => {
    const form = byId('browser').content.firstElementChild.cloneNode(true);
    form.querySelector('h2').textContent = `Browser ${browser.code}`;
    form.querySelector('button').onclick = () => openWindow(browser.code);
    form.score.value = browser.score;
    form.note.value = browser.note;
    form.oninput = () => save(index, browser.code, form);
    form.onsubmit = event => event.preventDefault();
    return form;
  }));
  refresh();
}

await post('state', {}, '');
byId('seconds').textContent = state.seconds;
byId('control').onclick = () => openWindow('control');
byId('next').onclick = () => show(current + 1);
byId('pages').append(...state.picks.map((_, i) => {
  const button = document.createElement('button');
  button.textContent = i + 1;
  button.onclick = () => show(i);
  return button;
}));
show(Math.max(0, state.picks.findIndex(pick => !isDone(pick))));
