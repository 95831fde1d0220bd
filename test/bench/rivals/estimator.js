/**
 * What the rivals compute: a zero from the first window, then for each window in a cut Fy/Fz and Ra with its interval.
 * It uses nothing outside itself, so that its text can be put into a Node-RED function node.
 */
export function estimator({ coefficients, root, residualSd, t }) {
  let zero = null;
  let cutting = false;
  return (mean) => {
    zero ??= mean;
    const [fy, fz] = [mean[1] - zero[1], mean[2] - zero[2]];
    const ended = cutting && fz < 30;
    cutting = fz >= 30;
    if (!cutting) return ended ? { type: 'cut' } : null;
    const x = [Math.E, 250, 0.18, 0.4, 0.5, fy / fz].map(Math.log);
    const whitened = [];
    root.forEach((row, i) =>
      whitened.push((x[i] - whitened.reduce((sum, value, j) => sum + value * row[j], 0)) / row[i]),
    );
    const centre = x.reduce((sum, value, i) => sum + value * coefficients[i], 0);
    const half = t * residualSd * Math.hypot(1, ...whitened);
    return {
      type: 'estimate',
      ratio: fy / fz,
      ra: { value: Math.exp(centre), lower: Math.exp(centre - half), upper: Math.exp(centre + half) },
    };
  };
}
