// Each function runs in the page, and lists what is wrong with it as it stands. They can share no code.
/* global document, getComputedStyle, innerHeight, innerWidth, NodeFilter */

/** Text that is cut off by the window's sides, runs out of its card or tile, or is wider than its list or field. */
export function clippedText() {
  const faults = [];
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode());) {
    const element = node.parentElement;
    // A table scrolls sideways in its own frame.
    if (!node.data.trim() || !element.checkVisibility() || element.closest('option, .scroller')) continue;
    const range = document.createRange();
    range.selectNode(node);
    const text = range.getBoundingClientRect();
    const box = element
      .closest('button, .button, .tabs a, .tile, .card, .alarm, .alarm-bar, body')
      .getBoundingClientRect();
    const beyond = [
      box.left - text.left,
      text.right - Math.min(box.right, innerWidth),
      box.top - text.top,
      text.bottom - box.bottom,
    ];
    if (Math.max(...beyond) > 1) faults.push(node.data);
  }
  for (const cell of document.querySelectorAll('td.wrap > div'))
    if (cell.scrollHeight > cell.clientHeight + 1) faults.push(cell.textContent);
  for (const select of document.querySelectorAll('select')) {
    if (!select.checkVisibility()) continue;
    const free = select.parentElement.appendChild(select.cloneNode(true));
    Object.assign(free.style, { position: 'fixed', width: 'auto' });
    if (free.offsetWidth > select.offsetWidth + 1) faults.push(select.textContent);
    free.remove();
  }
  return faults;
}

/** The elements of this selector that are not wholly in the window, or lie under something else. */
export function outOfView(selector) {
  return [...document.querySelectorAll(selector)]
    .filter((element) => {
      const { top, bottom, left, right } = element.getBoundingClientRect();
      const onTop = document.elementFromPoint((left + right) / 2, (top + bottom) / 2);
      return top < 0 || bottom > innerHeight || !element.contains(onTop);
    })
    .map((element) => element.textContent);
}

/** What a gloved finger would miss. */
export function smallTargets() {
  return [...document.querySelectorAll('button, .button, select, input:not([type=checkbox]), summary, header a')]
    .filter((element) => element.checkVisibility() && Math.min(element.offsetHeight, element.offsetWidth) < 48)
    .map((element) => element.outerHTML);
}

/** Figures and verdicts that are not struck through. Names, labels and the axes of charts are no values. */
export function valuesNotStruck() {
  const faults = [];
  const walker = document.createTreeWalker(document.querySelector('main'), NodeFilter.SHOW_TEXT);
  const isStruck = (element) =>
    !!element && (getComputedStyle(element).textDecorationLine === 'line-through' || isStruck(element.parentElement));
  for (let node; (node = walker.nextNode());) {
    const element = node.parentElement;
    if (!element.checkVisibility() || element.closest('h2, th, label, button, figure')) continue;
    if (/\d|Good|Suspect|✓/.test(node.data) && !isStruck(element)) faults.push(node.data);
  }
  return faults;
}
