// What an operator does on a touch panel, for the tests and for the script that takes the manual's pictures.

export const tap = (within, name) => within.getByRole('button', { name }).first().tap();

export async function tapTab(page, name) {
  const link = page.locator('.tabs').getByRole('link', { name });
  await link.tap();
  await link.and(page.locator('[aria-current]')).waitFor();
}

/** As an on-screen keyboard does it: text arrives, and no key is pressed. */
export async function enter(page, label, text) {
  const dialog = page.locator('dialog[open]');
  const field = ((await dialog.count()) ? dialog : page).getByLabel(label).first();
  await field.tap();
  await field.selectText();
  await page.keyboard.insertText(text);
}

export async function confirm(page, button = /^(Save|Yes|Import)$/) {
  await tap(page.locator('dialog[open]'), button);
  await page.locator('dialog[open]').waitFor({ state: 'detached' });
}

/** Presses the `nth` stretch of a pass, from 1, and fills in the fields by their labels. */
export async function fillSurface(page, pass, nth, { Cut: cut, ...fields }) {
  await page
    .getByRole('button', { name: `Pass ${pass},` })
    .nth(nth - 1)
    .tap();
  for (const [label, text] of Object.entries(fields)) await enter(page, label, text);
  if (cut) await page.locator('dialog[open]').getByLabel('Cut').selectOption({ label: cut });
}

export async function enterReading(page, surface, ra) {
  const form = page.locator('.reading');
  await form.getByLabel('Surface').selectOption(surface);
  await enter(page, 'Measured Ra', ra);
  await tap(form, 'Save');
  await form.filter({ hasText: new RegExp(`Saved Ra .* for ${surface}`) }).waitFor();
}
