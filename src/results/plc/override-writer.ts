import type { OverrideRegister } from '../../config/machine-schema.js';
import type { ModbusBus } from '../../devices/sources/modbus/bus.js';
import { NEUTRAL } from '../../pipeline/stream/track-lathe.js';
import { RepeatingWriter, wrapped } from './repeating-writer.js';

/** Keeps a PLC register at the latest override. */
export class OverrideWriter extends RepeatingWriter<number> {
  constructor(
    register: OverrideRegister,
    bus: ModbusBus,
    report: (outcome: { percent: number } | { failure: string }) => void,
  ) {
    let beats = 0;
    async function send(percent: number, regular: boolean): Promise<void> {
      await bus.write(register, register.address, percent, register.function);
      // The heartbeat is written second, so that it stops when the override cannot be written.
      if (regular && register.heartbeatAddress !== undefined)
        await bus.write(register, register.heartbeatAddress, wrapped(++beats), register.function);
    }
    super(NEUTRAL, send, (outcome) => report('failure' in outcome ? outcome : { percent: outcome.confirmed }));
  }

  /** Leaves the register at 100%. */
  override stop(): Promise<void> {
    return super.stop(NEUTRAL);
  }
}
