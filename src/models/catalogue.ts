import { adaptiveModel } from './adaptive/adaptive-model.js';
import { END_MILL, GEOMETRIC } from './geometry.js';
import type { Factor, MeasuredCut, Model } from './model.js';
import { fitEquation, withCoefficients } from './regression/equation.js';
import { fitRegression, observationsOf, type RegressionFit } from './regression/fit.js';
import type { RegressionForm } from './regression/forms.js';
import { regressionModel } from './regression/regression-model.js';

/** Gives the measured cuts of a shipped table; with `chipVolume`, only those of that tool age. */
type StudyReader = (table: string, chipVolume?: number) => MeasuredCut[];

interface Recipe {
  table: string;
  chipVolume?: number;
  form: RegressionForm;
  without?: Factor[];
  /** The paper's coefficients, in the order of the form's terms. */
  published?: { ra: number[]; rz?: number[] };
  /** Also fit Fy/Fz and temperature as responses. */
  surfaces?: boolean;
}

export type BuiltIn = { name: string; material: string; tool: string; credit: string } & (
  { recipe: Recipe } | { make: () => Model }
);

const TANGJITSITCHAROEN = 'Tangjitsitcharoen and Thongprasert, Chulalongkorn University, report TRG5280014';
const S45C = { material: 'S45C steel, dry', credit: TANGJITSITCHAROEN };
const TPMR = { ...S45C, tool: 'coated carbide, TPMR' };
const BOTH_FAMILIES = { ...S45C, tool: 'coated carbide, TNMG (rake -6) and TPMR (rake 11)' };
const P20 = {
  material: 'AISI P20 tool steel',
  credit: 'Cakir, Ensarioglu and Demirayak, doi:10.1016/j.jmatprotec.2008.01.050',
};
const LVM = {
  material: '316LVM stainless steel',
  tool: 'nose radius 0.4 to 1.6',
  credit: 'Radovanovic, doi:10.24874/ti.2070.11.25.03',
};

const FIVE: Recipe = { table: 's45c-tpmr', form: 'power' };
const SIX: Recipe = { table: 's45c-rake', form: 'power' };
const SIMPLE: Recipe = {
  table: '316lvm',
  form: 'dimensionless',
  without: ['depthRecommended', 'feedRecommended', 'speedRecommended'],
};
const EXTENDED: Recipe = { table: '316lvm', form: 'dimensionless' };
const FIVE_PRINTED = {
  ra: [4.5, -0.342, 1.31, -0.397, 0.221, -0.439],
  rz: [6.17, -0.398, 0.984, -0.085, 0.329, -0.484],
};
const SIX_PRINTED = {
  ra: [3.98, -0.122, 1.6, -0.519, 0.108, -0.296, -0.0187],
  rz: [6.63, -0.263, 1.59, -0.205, 0.163, -0.18, -0.01],
};

export const BUILT_INS: BuiltIn[] = [
  { name: 's45c-5', ...TPMR, recipe: FIVE },
  { name: 's45c-5-published', ...TPMR, recipe: { ...FIVE, published: FIVE_PRINTED } },
  { name: 's45c-6', ...BOTH_FAMILIES, recipe: SIX },
  { name: 's45c-6-published', ...BOTH_FAMILIES, recipe: { ...SIX, published: SIX_PRINTED } },
  {
    name: 's45c-rsm',
    ...S45C,
    tool: 'coated carbide, KC9110',
    recipe: { table: 's45c-box-behnken', chipVolume: 1500, form: 'quadratic', without: ['ratio'], surfaces: true },
  },
  // The paper prefers the quadratic, which fits its own rows better and left-out rows worse.
  { name: 'p20-cvd', ...P20, tool: 'CVD-coated carbide', recipe: { table: 'p20-cvd', form: 'power' } },
  { name: 'p20-pvd', ...P20, tool: 'PVD-coated carbide', recipe: { table: 'p20-pvd', form: 'power' } },
  { name: '316lvm', ...LVM, recipe: SIMPLE },
  { name: '316lvm-published', ...LVM, recipe: { ...SIMPLE, published: { ra: [48] } } },
  { name: '316lvm-extended', ...LVM, recipe: EXTENDED },
  {
    name: '316lvm-extended-published',
    ...LVM,
    recipe: { ...EXTENDED, published: { ra: [Math.log(37), 0.031, -0.064, -0.116] } },
  },
  {
    name: 'ck45-force',
    material: 'Ck45 steel (the table is simulated)',
    tool: 'as in the paper',
    credit: 'Cus and Zuperl, "Surface Roughness Control Simulation of Turning Processes"',
    // The paper states its control targets by this equation, and its table is simulated, so there is nothing to refit.
    recipe: { table: 'ck45-control', form: 'force', without: ['feed'], published: { ra: [Math.log(0.2401), 0.0034] } },
  },
  {
    name: 'geometric',
    material: 'any (ideal surface)',
    tool: 'round nose or sharp tip',
    credit: 'textbook geometry',
    make: () => GEOMETRIC,
  },
  {
    name: 'end-mill',
    material: 'any (ideal surface)',
    tool: 'tilted flat end mill; prediction only',
    credit: 'Cifuentes and Cordoba-Nieto, UIS Ingenierias, 2019',
    make: () => END_MILL,
  },
  {
    name: 'adaptive',
    material: 'learns yours',
    tool: 'learns yours',
    credit: 'lathewatch',
    make: () => adaptiveModel('adaptive'),
  },
];

export function fitRecipe({ table, chipVolume, form, without }: Recipe, readStudy: StudyReader): RegressionFit {
  return fitRegression(form, readStudy(table, chipVolume), without);
}

export function buildModel(builtIn: BuiltIn, readStudy: StudyReader): Model {
  if ('make' in builtIn) return builtIn.make();
  const { published, surfaces } = builtIn.recipe;
  const { calibration, cuts, ra, rz } = fitRecipe(builtIn.recipe, readStudy);
  const { equations } = calibration;
  if (published) equations.ra = withCoefficients(ra, published.ra);
  if (published?.rz && rz) equations.rz = withCoefficients(rz, published.rz);
  if (surfaces) {
    const ratios = cuts.map(({ input }) => ({ input, measured: input.ratio ?? NaN }));
    equations.ratio = fitEquation(ra.equation, ratios).equation;
    equations.temperature = fitEquation(ra.equation, observationsOf(cuts, 'temperature')).equation;
  }
  return regressionModel(builtIn.name, calibration);
}
