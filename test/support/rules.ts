import { emptyBaseline } from '../../src/pipeline/alarms/baseline.js';
import { baselineReference, signatureReference } from '../../src/pipeline/alarms/reference.js';
import { RuleSet } from '../../src/pipeline/alarms/rule-set.js';
import { RULES } from '../../src/pipeline/alarms/rules/index.js';
import { SilenceWatch } from '../../src/pipeline/alarms/silent-channels.js';
import { trackAlarms } from '../../src/pipeline/alarms/track-alarms.js';
import { alone, CUT, FORCES, windowEvent } from './stage.js';

export const operationNamed = (id: string, extra: object = {}) => ({ id, limits: {}, constants: {}, ...extra });

/** A spectrum without any vibration. */
export const QUIET = { binHz: 5, amplitudes: new Float64Array(100), interrupted: () => false };

/**
 * Every rule and the alarm board, with the default settings, and without the stages before them. `world` is what those
 * would add to each step. `send` returns the changes that a step causes, each as "change kind subject".
 */
export function allRules(settings: object = {}, saved: object[] = [], usual: object | null = FORCES) {
  const { alarms, ...rest } = settings as { alarms?: object };
  const machine = {
    alarms: {
      ...{
        onDelaySeconds: 0.5,
        offDelaySeconds: 1,
        wearFactor: 1.5,
        driftPerMinute: 10,
        breakage: true,
        chatter: true,
      },
      ...alarms,
    },
    ...{ limits: {}, signal: { sampleRate: 1000 }, feedOverride: { apply: false }, ...rest },
  };
  const rules = new RuleSet(
    RULES,
    machine as never,
    () => usual as never,
    (name) => ['a', 'b', 'removed'].includes(name),
  );
  const silence = new SilenceWatch();
  const board = alone(trackAlarms('m', saved as never));
  const operations = ['a', 'b'].map((id) => operationNamed(id));
  const world: ReturnType<typeof JSON.parse> = {
    ...{ timeMs: 0, anchor: CUT.anchor, cut: CUT, operations, operation: operations[0], selected: 'a', parts: null },
    ...{ lathe: { cnc: null }, sudden: [], estimate: null, smoothed: null, taught: null, partCauses: () => [] },
  };
  const raised: ReturnType<typeof JSON.parse>[] = [];

  function send(event: object, added: object = {}): string[] {
    const step = { ...world, ...added, event };
    const usual = step.taught?.usual;
    const baseline = { ...emptyBaseline(), cuts: usual ? [usual] : [] };
    const reference = step.parts?.job ? signatureReference(step, step.parts) : baselineReference(step, baseline);
    if (step.estimate && step.event.window) silence.add({ ...step.event.window, forces: step.estimate.forces }, usual);
    Object.assign(step, { silent: silence.now, reference: { ...reference, ...step.reference } });
    const { alarmChanges } = board(event, { ...step, findings: rules.judge(step) });
    raised.push(...alarmChanges.filter(({ change }) => change === 'raised'));
    return alarmChanges.map(({ change, kind, subject }) => [change, kind, subject ?? []].flat().join(' '));
  }

  /** Sends a step ten times a second. Each change is returned with the seconds that it took. */
  function during(seconds: number, step: () => string[]) {
    return Array.from({ length: Math.round(10 * seconds) }, (_, i) =>
      step().map((change) => `${(i + 1) / 10} s: ${change}`),
    ).flat();
  }

  function windows(seconds: number, window: object = {}, added: object = {}, spectrum?: object) {
    const event = { type: 'window', window: { ...windowEvent().window, start: 3, end: 3.1, ...window }, spectrum };
    return during(seconds, () => send(event, added));
  }

  return { world, rules, send, during, windows, raised, message: () => raised.at(-1).message };
}

/** An active alarm, as it is stored before a restart. */
export const storedAlarm = (kind: string, subject: string | null = null) => ({
  ...{ id: `${kind} ${subject}`, kind, subject },
  ...{ active: true, acknowledged: false, shelvedUntil: null },
});
