import { join } from 'node:path';
import axe from 'axe-core';
import { chromium, type Browser, type BrowserContextOptions, type Page } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { findProgram } from './programs.js';

export const SCREENS = {
  phone: { width: 390, height: 844 },
  panel: { width: 1024, height: 600 },
  wall: { width: 1920, height: 1080 },
};
/** A folder for a picture of each screen that is inspected. */
const PICTURES = process.env.PICTURES;

interface Opening extends BrowserContextOptions {
  /** The errors that the page may log or throw. */
  allowed?: RegExp;
  /** Runs before the page is loaded. */
  prepare?: (page: Page) => Promise<unknown>;
}

/**
 * Call it once at the top of a file; the function that it returns opens a page for one test. Any error on that page,
 * and any request to another origin, fails the test.
 */
export function useBrowser(...args: string[]) {
  let launched: Promise<Browser> | undefined;
  afterAll(async () => (await launched)?.close());
  return async function open(url: string, { allowed = /$^/, prepare, ...options }: Opening = {}) {
    launched ??= chromium.launch({
      executablePath: findProgram('chromium'),
      args: ['--disable-background-networking', '--disable-component-update', ...args],
    });
    const page = await (await launched).newPage(options);
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(String(error)));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('request', (request) => {
      const { protocol, origin } = new URL(request.url());
      if (!['data:', 'blob:'].includes(protocol) && origin !== new URL(url).origin) faults.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(faults.filter((fault) => !allowed.test(fault))).toEqual([]);
    });
    await prepare?.(page);
    await page.goto(url);
    return page;
  };
}

export const shows = (page: Page, selector: string, hasText: string | RegExp) =>
  page.locator(selector).filter({ hasText }).first().waitFor();

export const press = (page: Page, name: string | RegExp) => page.getByRole('button', { name }).first().click();

/** Opens a tab of the lathe whose page is open. */
export async function openTab(page: Page, name: 'Now' | 'Parts' | 'Cuts' | 'Job' | 'Tools' | 'Alarms' | 'Forces') {
  const link = page.locator('.tabs').getByRole('link', { name });
  await link.click();
  await link.and(page.locator('[aria-current]')).waitFor();
}

/** As the page stands: axe finds nothing, and nothing scrolls sideways. */
export async function inspect(page: Page, name: string) {
  if (PICTURES) await page.screenshot({ path: join(PICTURES, `${name}.png`) });
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ resultTypes: ["violations"] })');
  expect(violations.map(({ id, nodes }) => `${name}: ${id} ${nodes[0].html}`)).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth'), name).toBe(page.viewportSize()!.width);
}

export async function showOn(page: Page, screen: keyof typeof SCREENS, colorScheme: 'light' | 'dark') {
  await page.setViewportSize(SCREENS[screen]);
  await page.emulateMedia({ colorScheme });
  await page.locator(`html[data-theme=${colorScheme}]`).waitFor();
}

/** Inspects the page on each screen and in both themes, and runs `also` on each screen. */
export async function inspectOnEachScreen(page: Page, name: string, also?: (screen: string) => Promise<unknown>) {
  for (const [screen, theme] of [
    ['phone', 'light'],
    ['panel', 'dark'],
    ['wall', 'light'],
  ] as const) {
    await showOn(page, screen, theme);
    await inspect(page, `${name}-${screen}`);
    await also?.(screen);
  }
}
