import { PIN } from '../../simulators/part-program.js';
import { shop, surfacesOf, type ShopOptions } from './parts.js';

/** A shop whose first three pins teach, and whose later ones are `good` without a reading. */
export const pinShop = ({ machine, ...options }: ShopOptions = {}) =>
  shop({
    sampleRate: 250,
    machine: {
      parts: { teach: 3 },
      operations: surfacesOf(PIN, { model: 's45c-5', speed: 250, limits: { ra: 9 } }),
      ...machine,
    },
    ...options,
  });
