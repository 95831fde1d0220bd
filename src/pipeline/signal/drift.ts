import { pushRecent } from '../../common/collections.js';
import { AXES, perAxis } from '../../common/forces.js';
import { median } from '../../common/numbers.js';
import type { Forces } from '../../vocabulary/quantities.js';

const STEP_SECONDS = 2;
const STEPS = 15;

/** How fast the zero moves in air. Shifts across a cut are left out: healthy piezo sensors have those. */
export class DriftMeter {
  private from: { at: number; zero: Forces } | null = null;
  private lastAt = -Infinity;
  private readonly rates: Forces[] = [];
  private readonly origins: Forces[] = [];

  /** Takes the zero of each window in air. Every few seconds of air, returns the steady drift in N a minute. */
  add(at: number, zero: Forces, windowSeconds: number): number | null {
    if (at - this.lastAt > 1.5 * windowSeconds) this.from = null;
    this.lastAt = at;
    const from = (this.from ??= { at, zero });
    if (at - from.at < STEP_SECONDS - 1e-9) return null;
    pushRecent(
      this.rates,
      perAxis((axis) => (60 * (zero[axis] - from.zero[axis])) / (at - from.at)),
      STEPS,
    );
    pushRecent(this.origins, from.zero, STEPS);
    this.from = { at, zero };
    if (this.rates.length < STEPS) return null;
    // Noise and single steps do not keep one direction; charge leakage does.
    const steady = AXES.map((axis) => {
      const rates = this.rates.map((rate) => rate[axis]);
      const typical = median(rates);
      const course = this.origins.map((origin) => Math.sign(typical) * origin[axis]);
      const third = STEPS / 3;
      const setbacks = course.filter((zero, i) => zero < course[i - 1]).length;
      // Drift must accumulate, since coolant that stops after each part gives the same slope each time.
      if (setbacks > 2 || Math.min(...course.slice(-third)) <= Math.max(...course.slice(0, third))) return 0;
      return rates.filter((rate) => rate * typical > 0).length >= STEPS - 1 ? Math.abs(typical) : 0;
    });
    return Math.max(...steady);
  }
}
