import { expect } from 'vitest';
import { PartLathe } from '../../simulators/part-lathe.js';
import type { Move, PartProgram } from '../../simulators/part-program.js';
import { textLine } from '../../simulators/stream-devices.js';
import { eventually, scratch } from './basics.js';
import { connect, isType, launchDaemon, scriptedLathe } from './daemon.js';

const RATE = 200;
export const ROUGH: Move = { rpm: 1500, pass: [{ seconds: 1.2, feed: 0.3, depth: 2 }] };
export const FINISH: Move = { rpm: 2400, pass: [{ seconds: 2, feed: 0.18, depth: 0.5 }] };
export const programOf = (...passes: Move[]): PartProgram => ({
  name: '1',
  moves: [...passes.flatMap((pass) => [{ rapid: 0.8 }, pass]), { rapid: 0.5 }],
});
/** The finish of `programOf(ROUGH, FINISH)`, with a model that puts it at about Ra 3 um. */
export const SEAT = {
  at: { pass: 2 },
  model: 's45c-5',
  speed: 250,
  feed: 0.18,
  depth: 0.5,
  noseRadius: 0.8,
  limits: { ra: 9 },
};

/** A real daemon on a lathe without a CNC and without operations, which makes parts when told to. */
export async function jobShop(program = programOf(ROUGH, FINISH), extra: object = {}) {
  const [device, folder] = [await scriptedLathe({ sampleRate: RATE }), scratch()];
  const lathe = new PartLathe({ sampleRate: RATE, plan: () => ({ program: shop.program }), program });
  const configOf = (more: object) => ({
    machines: [{ id: 'lathe-1', source: device.source, parts: { teach: 2 }, ...extra, ...more }],
  });
  let made = 0;
  async function started() {
    const daemon = await launchDaemon(configOf({}), folder);
    return { ...daemon, ...(await connect(daemon.url)) };
  }
  async function sendUntil(seconds: () => number) {
    const lines: string[] = [];
    while (lathe.seconds < seconds()) lines.push(textLine(lathe.next()));
    await device.send(lines.join(''));
  }
  const status = async () => (await shop.ask('GET', '')).body.status;
  const shop = {
    program,
    folder,
    device,
    configOf,
    status,
    daemon: undefined as never as Awaited<ReturnType<typeof started>>,
    start: async () => void (shop.daemon = await started()),
    ask: (method: string, leaf: string, body?: unknown) =>
      shop.daemon.api(method, `/api/machines/lathe-1${leaf && `/${leaf}`}`, body),
    /** Returns the answer of a request that must succeed. */
    async act(method: string, leaf: string, body?: unknown) {
      const { status, body: answer } = await shop.ask(method, leaf, body);
      expect(status, answer.error).toBe(200);
      return answer;
    },
    /** Stops in the first pass of the next part. */
    async begin() {
      await sendUntil(() => (lathe.truth[made]?.start ?? Infinity) + 1.6);
      await eventually(async () => expect((await status()).state).toBe('cutting'));
    },
    /** Returns the last part, once all have been announced. */
    async make(count = 1) {
      const { all } = shop.daemon.messages;
      const from = all.length;
      made += count;
      await sendUntil(() => (lathe.truth[made - 1]?.end || Infinity) + 1.5);
      const parts = () => all.slice(from).filter(isType('part'));
      await eventually(() => expect(parts()).toHaveLength(count));
      return parts()[count - 1];
    },
  };
  await shop.start();
  return shop;
}
