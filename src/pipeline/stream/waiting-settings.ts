import type { MachineSettings } from './settings.js';
import type { MachineEvent } from './find-cuts.js';

/** From this step on, the machine is judged by these settings. No cut is open. */
export interface SettingsDue {
  type: 'settings-due';
  settings: MachineSettings;
}

/** The settings that wait after an event. Their models go on learning meanwhile. */
export function waitingAfter(waiting: MachineSettings | null, event: MachineEvent): MachineSettings | null {
  if (event.type === 'settings') return event.settings;
  if (event.type !== 'model-learned' || !waiting) return waiting;
  const { key, model } = event;
  return { ...waiting, operations: waiting.operations.map((one) => (one.modelKey === key ? { ...one, model } : one)) };
}
