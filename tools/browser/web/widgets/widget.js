/**
 * Starts a widget, then tells the embedder whether a visitor sees what they came for.
 * @param {() => unknown} start
 * @param {string} wanted The text of a widget that works.
 */
async function runWidget(start, wanted) {
  let problem = '';
  try {
    await start();
  } catch (error) {
    problem = String(error);
  }
  const shown = document.querySelector('main').textContent;
  parent.postMessage({works: shown === wanted, detail: problem || `it shows "${shown}"`}, '*');
}
