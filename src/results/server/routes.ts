import { readFile } from 'node:fs/promises';
import type { HttpBindings } from '@hono/node-server';
import { Hono, type MiddlewareHandler } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { cors } from 'hono/cors';
import { describeError, InputError, NotFoundError, UnavailableError } from '../../common/errors.js';
import type { Log } from '../../common/log.js';
import { packagePath } from '../../common/package.js';
import { tokenOf, type Access, type Need } from './access.js';
import { acceptanceRoutes } from './acceptance-routes.js';
import { apiRoutes } from './api.js';
import type { Backend } from './backend.js';
import { isJobImport, jobRoutes } from './job-routes.js';
import { partRoutes } from './part-routes.js';
import { pauseRoutes } from './pause-routes.js';
import { IMPORT_PATHS, readingRoutes } from './reading-routes.js';
import type { ServerCounts } from './server-counts.js';
import { undeliveredRoutes } from './undelivered-routes.js';

const limitTo = (maxSize: number, words: string): MiddlewareHandler =>
  bodyLimit({
    maxSize,
    onError: (c) => c.json({ error: `the body is larger than ${words}` }, 413, { connection: 'close' }),
  });
const usualLimit = limitTo(16 * 1024, '16 KiB');
const importLimit = limitTo(4 * 2 ** 20, '4 MiB');

const PAGE_FILES = {
  '/': ['index.html', 'text/html'],
  '/app.js': ['app.js', 'text/javascript'],
  '/app.css': ['app.css', 'text/css'],
};

const CONTENT_POLICY = "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'";
const SECURITY_HEADERS = {
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};

function needOf(method: string, path: string): Need {
  if (method === 'OPTIONS') return 'nothing';
  if (method !== 'GET' && method !== 'HEAD') return 'act';
  return Object.hasOwn(PAGE_FILES, path) || path === '/healthz' || path === '/api/access' ? 'nothing' : 'view';
}

export function httpRoutes(
  backend: Backend,
  access: Access,
  log: Log,
  counts: () => ServerCounts,
): Hono<{ Bindings: HttpBindings }> {
  const app = new Hono<{ Bindings: HttpBindings }>();

  app.use(async (c, next) => {
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) c.header(name, value);
    c.header('content-security-policy', `${CONTENT_POLICY}; frame-ancestors ${access.frameAncestors}`);
    const { origin = '' } = c.env.incoming.headers;
    if (access.isAllowedOrigin(origin)) c.header('access-control-allow-origin', origin);
    const refusal = access.refusal(c.env.incoming, needOf(c.req.method, c.req.path));
    if (!refusal) return next();
    if (refusal.status === 401) c.header('www-authenticate', 'Bearer');
    if (refusal.status === 429) c.header('retry-after', '1');
    return c.json({ error: refusal.message }, refusal.status);
  });
  app.options('*', cors({ origin: (origin) => (access.isAllowedOrigin(origin) ? origin : null) }));
  app.use((c, next) =>
    (IMPORT_PATHS.includes(c.req.path) || isJobImport(c.req.path) ? importLimit : usualLimit)(c, next),
  );

  for (const [path, [file, type]] of Object.entries(PAGE_FILES)) {
    app.get(path, async (c) =>
      c.body(await readFile(packagePath('dist', 'dashboard', file), 'utf8'), 200, {
        'content-type': `${type}; charset=utf-8`,
      }),
    );
  }
  app.get('/healthz', (c) => {
    const health = backend.health();
    return c.json(access.grants('view', tokenOf(c.env.incoming)) ? health : { ok: health.ok }, health.ok ? 200 : 503);
  });
  app.get('/metrics', async (c) => {
    const { renderMetrics } = await import('./metrics.js');
    const text = await backend.greet((hello) => renderMetrics(hello, backend.health(), counts()));
    return c.body(text, 200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' });
  });
  app.get('/api/access', (c) => {
    const origin = c.req.query('origin');
    const refusal = origin && access.refusalOfPage(origin, c.env.incoming.headers.host);
    if (refusal) return c.json({ error: refusal.message }, refusal.status);
    const token = tokenOf(c.env.incoming);
    return c.json({ view: access.grants('view', token), act: access.grants('act', token) });
  });
  app.route('/api', apiRoutes(backend));
  app.route('/api', jobRoutes(backend.jobs));
  app.route('/api', partRoutes(backend));
  app.route('/api', acceptanceRoutes(backend));
  app.route('/api', pauseRoutes(backend));
  app.route('/api', readingRoutes(backend));
  app.route('/api', undeliveredRoutes(backend));

  app.notFound((c) => c.json({ error: `no route for ${c.req.method} ${c.req.path}` }, 404));
  app.onError((error, c) => {
    if (error instanceof InputError)
      return c.json({ error: error.message }, error instanceof NotFoundError ? 404 : 400);
    if (error instanceof UnavailableError) return c.json({ error: `the store is failing: ${error.message}` }, 503);
    log.error(`${c.req.method} ${c.req.path}: ${describeError(error)}`);
    return c.json({ error: 'an internal fault; see the log' }, 500);
  });
  return app;
}
