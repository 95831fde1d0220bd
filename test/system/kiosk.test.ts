import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { describe, expect, test } from 'vitest';
import { freePort, scratch, scratchFile } from '../support/basics.js';
import { useBrowser } from '../support/browser.js';
import { connect, launchDaemon, machine, scriptedLathe } from '../support/daemon.js';
import { has } from '../support/programs.js';
import { accepting, launchProgram, startReceiver } from '../support/services.js';

const [token, viewToken] = ['act-token-1', 'view-token-1'];
const MANUAL = /```nginx\n([^`]+)```/.exec(readFileSync('docs/reference/access.md', 'utf8'))![1];

const daemonWith = async (server: object = {}, prefix?: string[]) =>
  launchDaemon(
    { server: { port: 0, ...server }, machines: [machine((await scriptedLathe()).source)] },
    undefined,
    prefix,
  );

async function startNginx(daemonUrl: string, lines: string, port?: number) {
  const folder = scratch();
  port ??= await freePort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (use) => `${use}_temp_path ${folder}/${use};`,
  );
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid ${folder}/pid; events {} http { access_log off; ${temporary.join(' ')}
     server { listen 127.0.0.1:${port}; ${lines.replace('http://127.0.0.1:8740', daemonUrl)} } }`,
  );
  launchProgram('nginx', ['-e', 'stderr', '-p', folder, '-c', 'nginx.conf']);
  await accepting(port);
  return `http://127.0.0.1:${port}/lathewatch/`;
}

describe.skipIf(!has('chromium'))('the page is never blank', () => {
  const openPage = useBrowser('--disable-local-storage');
  // These pages are meant to meet refusals and faults, which the browser logs.
  const open = (url: string, prepare?: (page: Page) => Promise<unknown>) => openPage(url, { prepare, allowed: /^/ });
  const shows = (page: Pick<Page, 'getByText'>, text: string | RegExp) => page.getByText(text).first().waitFor();
  async function enterToken(page: Page, text: string) {
    await page.locator('dialog input').fill(text);
    await page.keyboard.press('Enter');
  }

  test('a browser without storage keeps the token and the unit while the page is open', async () => {
    const page = await open((await daemonWith({ token, viewToken })).url);
    await enterToken(page, viewToken);
    await shows(page, 'lathe-1');
    await page.getByRole('button', { name: 'Show µin' }).click();
    await page.getByRole('button', { name: 'Show µm' }).waitFor();
    expect(await page.getByText('is loading').count()).toBe(0);
  });

  test('a script that does not arrive, and a fault in drawing, are said', async () => {
    const { url } = await daemonWith();
    await shows(
      await open(url, (page) => page.route('**/app.js', (route) => route.abort())),
      /does not\s+pass on app.js/,
    );
    const broken = await open(url, (page) => page.addInitScript('Number.prototype.toFixed = undefined'));
    await shows(broken, /The page has failed/);
  });

  test('a clock that is not set shows on the page and in health, until it is set', async () => {
    const unset = `const now = Date.now; let by = now() - 1e5; Date.now = () => now() - by; process.on('SIGUSR2', () => (by = 0));`;
    const daemon = await daemonWith({}, [process.execPath, '--require', scratchFile('clock.cjs', unset)]);
    const page = await open(daemon.url);
    await shows(page, /clock is not set/);
    expect((await daemon.get('/healthz')).problems).toContainEqual(expect.stringMatching(/clock is not set/));
    daemon.child.kill('SIGUSR2');
    await page.getByText(/clock is not set/).waitFor({ state: 'detached' });
  });

  test('only an allowed origin may frame it', async () => {
    let url = '';
    const host = () =>
      startReceiver((response) =>
        response.writeHead(200, { 'content-type': 'text/html' }).end(`<iframe src="${url}">`),
      );
    const [allowed, other] = [await host(), await host()];
    ({ url } = await daemonWith({ allowedOrigins: [allowed.url, 'http://*:80'] }));
    await shows((await open(allowed.url)).frameLocator('iframe'), 'lathe-1');
    expect((await open(other.url)).frames()[1].url()).toMatch(/^chrome-error:/);
    expect((await fetch(url)).headers.get('content-security-policy')).not.toContain('*');
  });

  describe.skipIf(!has('nginx'))('behind nginx', () => {
    test("the manual's lines work with a login in the address and our own tokens, and the checks still hold", async () => {
      const daemon = await daemonWith({ token, viewToken });
      const users = scratchFile('users', 'ann:{PLAIN}secret\n');
      const url = await startNginx(daemon.url, `auth_basic plant; auth_basic_user_file ${users}; ${MANUAL}`);
      const page = await open(url.replace('//', '//ann:secret@'));
      await enterToken(page, token);
      await page.locator('.tile').click();
      const answer = page.waitForResponse((response) => response.request().method() === 'POST');
      await page.getByRole('button', { name: 'New insert' }).first().click();
      await page.locator('dialog button:not([type=button])').first().click();
      expect((await answer).status()).toBe(200);

      const login = { authorization: `Basic ${btoa('ann:secret')}` };
      const status = async (path: string, headers: object, method = 'GET') =>
        (await fetch(`${url}api/${path}`, { method, headers: { ...login, ...headers } })).status;
      expect([
        await status('machines', {}),
        await status('machines', { 'lathewatch-token': 'wrong-token' }),
        await status('readings', { 'lathewatch-token': viewToken }, 'POST'),
        await status('machines', { 'lathewatch-token': token, origin: 'http://localhost:1' }),
        await status('machines', { 'lathewatch-token': viewToken }),
      ]).toEqual([401, 401, 401, 403, 200]);
      for (const [header, value] of [
        ['origin', 'http://localhost:1'],
        ['host', 'other.example'],
      ])
        await expect(
          connect(url.slice(0, -1), `?token=${token}`, { headers: { ...login, [header]: value } }),
        ).rejects.toThrow('403');
    });

    test("with nginx's own Host the page names the origin to allow, and with that the headers to pass on", async () => {
      const [port, bare] = [await freePort(), 'location /lathewatch/ { proxy_pass http://127.0.0.1:8740/; }'];
      const first = await startNginx((await daemonWith()).url, bare);
      await shows(await open(first), `server.allowedOrigins: ${new URL(first).origin}`);
      const daemon = await daemonWith({ allowedOrigins: [`http://127.0.0.1:${port}`] });
      await shows(await open(await startNginx(daemon.url, bare, port)), /headers Upgrade and Connection/);
    });
  });
});
