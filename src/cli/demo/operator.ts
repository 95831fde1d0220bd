import { seededRandom } from '../../common/random.js';
import type { Backend } from '../../results/server/backend.js';
import type { PartMessage } from '../../vocabulary/messages.js';
import { isLastOfInsert } from './lathes.js';

/** The bore of the third lathe's bushes, whose material no built-in model knows. */
const BORE = { ra: 1.15, scatter: 0.07 };

/**
 * Does what people would: measures the bushes that ask for it, and changes the second lathe's insert. For each part it
 * resolves to what is not said by a message of its own.
 */
export function simulatedOperator(backend: Backend): (part: PartMessage) => Promise<string | null> {
  const random = seededRandom(4);
  return async ({ machine, id, number = 0, verdict, surfaces }) => {
    if (machine === 'lathe-3' && verdict === 'measure' && surfaces.length) {
      const ra = Number((BORE.ra * Math.exp(BORE.scatter * random.normal())).toFixed(2));
      await backend.readings.add({ part: id }, { ra, note: 'simulated' });
    }
    if (machine !== 'lathe-2' || !isLastOfInsert(number)) return null;
    await backend.act(machine, { type: 'new-insert' });
    await backend.greet(({ alarms }) =>
      Promise.all(alarms.filter((alarm) => alarm.machine === machine).map((alarm) => backend.acknowledge(alarm.id))),
    );
    return 'the insert is changed (simulated)';
  };
}
