/**
 * What the rivals compute: a zero from the air before each cut, then for each window in a cut Fy/Fz and Ra with its
 * interval. It uses nothing outside itself, so that its text can be put into a Node-RED function node.
 */
export function estimator({ coefficients, root, residualSd, t, windowsPerPart }) {
  const air = [];
  let windows = 0;
  return (mean) => {
    const window = ++windows % windowsPerPart;
    if (!window) return { type: 'part' };
    const zero = air[0] ?? mean;
    const [fy, fz] = [mean[1] - zero[1], mean[2] - zero[2]];
    if (fz < 30) {
      if (air.push(mean) > 3) air.shift();
      return null;
    }
    const x = [Math.E, 250, 0.15, 0.4, 0.5, fy / fz].map(Math.log);
    const whitened = [];
    root.forEach((row, i) =>
      whitened.push((x[i] - whitened.reduce((sum, value, j) => sum + value * row[j], 0)) / row[i]),
    );
    const centre = x.reduce((sum, value, i) => sum + value * coefficients[i], 0);
    const half = t * residualSd * Math.hypot(1, ...whitened);
    return {
      type: 'estimate',
      secondsInPart: window / 10,
      ratio: fy / fz,
      ra: { value: Math.exp(centre), lower: Math.exp(centre - half), upper: Math.exp(centre + half) },
    };
  };
}
