/**
 * Presses one of the page's buttons, and returns the table that it fills in
 * beside the one that the page expects of Brave at this step.
 * @param {string} buttonID
 * @param {string} stepID
 * @returns {Promise<{got: string[][], expected: string[][]}>}
 */
async (buttonID, stepID) => {
  const button = document.getElementById(buttonID);
  button.click();
  while (button.disabled) await new Promise(resolve => setTimeout(resolve, 50));
  const cells = id => [...document.querySelectorAll(`#${id} tbody tr`)].map(
      row => [...row.cells].map(cell => cell.textContent.trim()));
  return {got: cells('storage-rs'), expected: cells(stepID)};
}
