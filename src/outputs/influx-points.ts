import type { Assessment, EstimateMessage, StoredMessage } from '../vocabulary/messages.js';

type Fields = Record<string, string | number | boolean | null | undefined>;

function assessmentFields(of: Assessment): Fields {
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

function fieldsOf(message: StoredMessage | EstimateMessage): Fields {
  switch (message.type) {
    case 'estimate':
      return Object.assign(assessmentFields(message), { cut: message.cut, override: message.override });
    case 'cut': {
      const { id, start, end, model, tool, program, part, edge, alarms } = message;
      const seconds = (Date.parse(end) - Date.parse(start)) / 1000;
      const edgeFields = { cuttingSeconds: edge?.cuttingSeconds, chipVolume: edge?.chipVolume };
      return {
        ...assessmentFields(message),
        id,
        start,
        end,
        seconds,
        model,
        tool,
        program,
        part,
        ...edgeFields,
        alarms: alarms.join(','),
      };
    }
    case 'alarm': {
      const { id, kind, severity, change, active, acknowledged, cut } = message;
      return { id, kind, severity, change, active, acknowledged, cut, message: message.message };
    }
    case 'reading': {
      const { id, change, cut, ra, rz, inside, note, predicted } = message;
      return { id, change, cut, ra, rz, inside, note, predicted: predicted?.value };
    }
  }
}

/**
 * Points of one series with one time overwrite each other. Our times are whole milliseconds, so the nanoseconds
 * below them carry `unique`: a retry lands on itself, and two real events never do.
 */
export function encodePoint(message: StoredMessage | EstimateMessage, unique: number): string {
  // The library passes NaN, null and line breaks on as they are, and InfluxDB then refuses or misreads the line.
  // JSON leaves out what is undefined.
  const fields = fieldsOf(message);
  for (const name in fields) {
    const value = fields[name];
    if (typeof value === 'string') fields[name] = value.replace(/\p{Cc}/gu, ' ');
    else if (typeof value !== 'boolean' && !Number.isFinite(value)) fields[name] = undefined;
  }
  const { machine, operation } = message;
  return JSON.stringify({
    measurement: message.type,
    tags: { machine: machine || undefined, operation: operation || undefined },
    fields,
    timestamp: `${Date.parse(message.time)}${String(unique % 1e6).padStart(6, '0')}`,
  });
}
