import type { AlarmMessage, PartMessage, PartRevisedMessage } from '../../vocabulary/messages.js';
import type { Output } from './output.js';

/** The far end of a hook: a URL or a program. */
export interface HookTarget extends Pick<Output, 'label' | 'tryOut' | 'close'> {
  deliver(message: AlarmMessage | PartMessage | PartRevisedMessage, queuedAtMs: number): Promise<void>;
}
