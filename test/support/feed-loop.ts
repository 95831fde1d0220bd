import type { Lathe } from '../../simulators/lathe.js';
import { OPERATION } from './daemon.js';
import { bench } from './pipeline.js';

export const APPLY = { apply: true, type: 'modbus-tcp', host: '127.0.0.1', address: 100 };
/** 560 N at 100%; air until 2 s, a cut until 12 s, and the next from 14 to 24 s. */
export const CK45 = { material: 'ck45', feed: 0.2, depth: 1, rpm: 610, sampleRate: 200, cutSeconds: 10 } as const;

export const forceOperation = (control: object, extra = {}) => ({
  ...OPERATION,
  model: 'ck45-force',
  feed: 0.2,
  depth: 1,
  limits: {},
  control: { mode: 'force', ...control },
  ...extra,
});

/** Closes the loop: what the pipeline asks for reaches the lathe at once, multiplied by the operator's knob. */
export function closeLoop(lathe: Lathe, operation: object, extra: object = {}, saved?: object) {
  const settings = { operations: [operation], feedOverride: APPLY, ...extra };
  const rig = bench(lathe.sampleRate, settings, saved);
  rig.state.next = Math.round(lathe.seconds * lathe.sampleRate);
  const plc = { knob: 100, register: 100, reachable: true };
  const until = (seconds: number, saturated = false) => {
    const overrides: number[] = [];
    while (lathe.seconds < seconds) {
      rig.feed([lathe.next()], saturated);
      overrides.push(rig.state.override);
      if (settings.feedOverride === APPLY && plc.reachable && plc.register !== rig.state.override)
        rig.report({ type: 'override', percent: (plc.register = rig.state.override) });
      lathe.override = (plc.register * plc.knob) / 100;
    }
    return overrides;
  };
  return { ...rig, plc, until };
}
