import type { Log } from '../common/log.js';
import { explainFlags } from '../vocabulary/flags.js';
import type { Message } from '../vocabulary/messages.js';

const LOGGED_FLAGS = ['rate-mismatch', 'clock-ahead'];

/** Logs what an engineer would look for afterwards: alarms, links coming up, and doubts about the clock. Each once. */
export function messageLogger(log: Log): (message: Message) => void {
  const last = new Map<string, string[]>();
  return (message) => {
    if (message.type === 'alarm') {
      const head = `${message.machine ?? 'daemon'}: ${message.kind} ${message.change}`;
      if (message.change === 'raised') log.warn(`${head}: ${message.message}`);
      else log.info(head);
    }
    if (message.type !== 'status') return;
    const now = [message.link, ...message.flags.filter((flag) => LOGGED_FLAGS.includes(flag))];
    for (const news of now.filter((state) => !last.get(message.machine)?.includes(state))) {
      if (news === 'up') log.info(`${message.machine}: forces are arriving`);
      const measured = `(${message.measuredRate?.toFixed(0) ?? '?'} a second arrive, ${message.sampleRate} are set)`;
      if (LOGGED_FLAGS.includes(news)) log.warn(`${message.machine}: ${explainFlags([news])[0]} ${measured}`);
    }
    last.set(message.machine, now);
  };
}
