import type { Assessment, EstimateMessage, PartRevisedMessage, StoredMessage } from '../../vocabulary/messages.js';
import type { Surface } from '../../vocabulary/parts.js';

type Fields = Record<string, string | number | boolean | null | undefined>;

function assessmentFields(of: Assessment | (Surface & Partial<Assessment>)): Fields {
  const { fx, fy, fz, ratio, temperature, chanceOverLimit, wear, ra, rz, expected, conditions } = of;
  return {
    fx,
    fy,
    fz,
    ratio,
    temperature,
    ra: ra?.value,
    raLower: ra?.lower,
    raUpper: ra?.upper,
    rz: rz?.value,
    rzLower: rz?.lower,
    rzUpper: rz?.upper,
    expectedLower: expected?.lower,
    expectedUpper: expected?.upper,
    chanceOverLimit,
    wear,
    speed: conditions?.speed,
    feed: conditions?.feed,
    depth: conditions?.depth,
    flags: of.flags.join(','),
  };
}

/** A part has no length if the daemon was restarted within it, with the clock set back. */
const secondsOf = ({ start, end }: { start: string; end: string }): number | null =>
  end < start ? null : (Date.parse(end) - Date.parse(start)) / 1000;

function fieldsOf(message: Exclude<StoredMessage, PartRevisedMessage> | EstimateMessage): Fields {
  switch (message.type) {
    case 'estimate':
      return Object.assign(assessmentFields(message), { cut: message.cut, override: message.override });
    case 'cut': {
      const { id, start, end, model, tool, program, part, pass, partId, edge, alarms } = message;
      const edgeFields = { cuttingSeconds: edge?.cuttingSeconds, chipVolume: edge?.chipVolume };
      return {
        ...assessmentFields(message),
        id,
        start,
        end,
        seconds: secondsOf(message),
        model,
        tool,
        program,
        part,
        pass,
        partId,
        ...edgeFields,
        alarms: alarms.join(','),
      };
    }
    case 'part': {
      const { id, number, start, end, program, verdict, firstVerdict, reasons, alarms, wear, partsLeft } = message;
      return {
        id,
        start,
        end,
        seconds: secondsOf(message),
        number,
        program,
        lot: message.lot,
        paused: message.paused,
        accepted: message.ifAccepted && !!message.accepted,
        verdict,
        firstVerdict,
        reasons: reasons.join(' '),
        alarms: alarms.join(','),
        wear,
        partsLeft: partsLeft?.value,
        partsLeftLower: partsLeft?.lower,
        partsLeftUpper: partsLeft?.upper,
      };
    }
    case 'alarm': {
      const { id, kind, severity, change, active, acknowledged, cut } = message;
      return { id, kind, severity, change, active, acknowledged, cut, message: message.message };
    }
    case 'change': {
      const { id, kind, program, part, pause } = message;
      return { id, kind, program, part, until: pause?.until, message: message.message };
    }
    case 'reading': {
      const { id, change, cut, part, ra, rz, inside, note, predicted } = message;
      return { id, change, cut, part, ra, rz, inside, note, predicted: predicted?.value };
    }
  }
}

/**
 * Points of one series with one time overwrite each other. Our times are whole milliseconds, so the nanoseconds
 * below them carry `unique`: a retry lands on itself, and two real events never do.
 */
function pointOf(
  measurement: string,
  { machine, time }: StoredMessage | EstimateMessage,
  operation: string | null,
  fields: Fields,
  unique: number,
): object {
  // The library passes NaN, null and line breaks on as they are, and InfluxDB then refuses or misreads the line.
  // JSON leaves out what is undefined.
  for (const name in fields) {
    const value = fields[name];
    if (typeof value === 'string') fields[name] = value.replace(/[^\P{Cc}\t]/gu, ' ');
    else if (typeof value !== 'boolean' && !Number.isFinite(value)) fields[name] = undefined;
  }
  return {
    measurement,
    tags: { machine: machine || undefined, operation: operation || undefined },
    fields,
    timestamp: `${Date.parse(time)}${String(unique % 1e6).padStart(6, '0')}`,
  };
}

/** JSON of a message's point. For a part it is a list, with a point for each surface, so that they travel together. */
export function encodePoint(message: StoredMessage | EstimateMessage, unique: number): string {
  // A revision overwrites the part's own points.
  if (message.type === 'part-revised')
    return encodePoint({ ...message, ...message.original, type: 'part' }, message.original.seq);
  if (message.type === 'reading' && message.replaces) {
    // Fields are merged into a point of the same series and time, so this marks the earlier one.
    const { replaces, operation } = message;
    return JSON.stringify([
      pointOf('reading', { ...message, time: replaces.time }, operation, { replaced: true }, replaces.seq),
      pointOf('reading', message, operation, fieldsOf(message), unique),
    ]);
  }
  if (message.type === 'change') return JSON.stringify(pointOf('change', message, null, fieldsOf(message), unique));
  if (message.type !== 'part')
    return JSON.stringify(pointOf(message.type, message, message.operation, fieldsOf(message), unique));
  const { id: part, program, lot, verdict } = message;
  const surfaces = message.surfaces.map((surface) => {
    const { operation, cut, model } = surface;
    return pointOf(
      'surface',
      message,
      operation,
      { ...assessmentFields(surface), part, cut, model, program, lot, verdict },
      unique,
    );
  });
  return JSON.stringify([pointOf('part', message, null, fieldsOf(message), unique), ...surfaces]);
}
