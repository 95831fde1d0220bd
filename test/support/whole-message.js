// The store takes a message with a field missing for a damaged one, so this fills in what a test does not care about.
const unknown = (...fields) => Object.fromEntries(fields.map((field) => [field, null]));

const ESTIMATE = {
  ...{ fx: 1, fy: 1, fz: 2, flags: [] },
  ...unknown('model', 'ratio', 'conditions', 'ra', 'rz', 'expected', 'chanceOverLimit'),
};

const BLANKS = {
  cut: ({ time }) => ({
    ...{ ...ESTIMATE, start: time, end: time, alarms: [] },
    ...unknown('operation', 'temperature', 'wear', 'tool', 'program', 'part', 'edge'),
  }),
  part: ({ time }) => ({
    ...{ start: time, end: time, reasons: [], alarms: [], surfaces: [] },
    ...unknown('program', 'wear', 'partsLeft'),
  }),
  alarm: ({ time }) => ({
    ...{ severity: 'warning', change: 'raised', active: true, acknowledged: false, raisedAt: time, message: '' },
    ...unknown('subject', 'shelvedUntil', 'operation', 'cut'),
  }),
  reading: () => unknown('model', 'rz', 'note', 'predicted', 'inside'),
};

export const whole = (message) => ({
  ...BLANKS[message.type]?.(message),
  ...message,
  ...(message.surface && { surface: { ...ESTIMATE, ...message.surface } }),
  ...(message.surfaces && { surfaces: message.surfaces.map((surface) => ({ ...ESTIMATE, ...surface })) }),
});
