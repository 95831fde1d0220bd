import { describeError } from '../common/errors.js';
import { createLog } from '../common/log.js';
import { startDaemon } from '../daemon/daemon.js';
import { loadPlan } from '../daemon/plan.js';
import { stopRequested } from './output.js';
import { growYoungGenerationOnlyWhenBusy } from './young-generation.js';

export async function run({ config }: { config: string }): Promise<void> {
  const log = createLog();
  const stopping = stopRequested();
  const starting = loadPlan(config).then((plan) => startDaemon(plan, log));
  let reloading: Promise<unknown> = starting;
  let stopped = false;

  async function reload(): Promise<void> {
    if (stopped) return;
    try {
      await (await starting).reload(await loadPlan(config));
      log.info('the configuration was reloaded');
    } catch (error) {
      log.error(`the configuration was not reloaded, and the old one keeps running: ${describeError(error)}`);
    }
  }
  process.on('SIGHUP', () => {
    reloading = reloading.then(reload, () => {});
  });

  const daemon = await starting;
  growYoungGenerationOnlyWhenBusy();
  log.info(`listening on ${daemon.url}`);
  await stopping;
  stopped = true;
  await reloading;
  await daemon.stop();
  log.info('stopped');
}
