import { createLog } from '../common/log.js';
import { startDaemon } from '../daemon/daemon.js';
import { loadPlan } from '../daemon/plan.js';
import { stopRequested } from './output.js';

export async function run({ config }: { config: string }): Promise<void> {
  const log = createLog();
  const stopping = stopRequested();
  const starting = loadPlan(config).then((plan) => startDaemon(plan, log));
  let reloading: Promise<unknown> = starting;
  let stopped = false;

  // The daemon logs a reload that fails.
  process.on('SIGHUP', () => {
    reloading = reloading.then(async () => stopped || (await starting).reloadFile()).catch(() => {});
  });

  const daemon = await starting;
  log.info(`listening on ${daemon.url}`);
  await stopping;
  stopped = true;
  await reloading;
  await daemon.stop();
  log.info('stopped');
}
