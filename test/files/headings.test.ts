import { expect, test } from 'vitest';
import { openRecording } from '../../src/files/recordings/recording.js';
import { InputError } from '../../src/index.js';
import { scratchFile } from '../support/basics.js';
import { workbook } from '../support/workbook.js';
import { csv, expectTrial, read, rpmOf, TRIAL, type Cut } from './trial.js';

const set = (c: Cut) => [c.speed, c.feed, c.depth];
const readings = (c: Cut) => [0.9, 0.98, 1.12].map((share) => share * c.ra);
const withReadings = (c: Cut) => [...set(c), ...readings(c)];
const inches = (c: Cut) => [c.speed / 0.3048, c.feed / 25.4, c.depth / 25.4, c.ra / 0.0254];
const levelOf = (c: Cut, key: string) => [...new Set(TRIAL.map((one) => one[key]))].indexOf(c[key]);
const numbered = (c: Cut) => ['speed', 'feed', 'depth'].map((key) => levelOf(c, key) + 1);
const centred = (c: Cut) => [levelOf(c, 'speed') - 1, levelOf(c, 'feed') - 1, 2 * levelOf(c, 'depth') - 1];
const inBlocks = (c: Cut) => [c.run % 6 === 1 ? c.speed : '', c.run % 2 ? c.feed : '', c.depth, c.ra];
const byRpm = (c: Cut) => [Math.round(rpmOf(c)), c.diameter, c.feed, c.depth, c.ra];
const atFifty = (c: Cut) => rpmOf({ ...c, diameter: 50 });

test.for([
  'Schnittgeschwindigkeit vc [m/min];Vorschub f [mm/U];Schnitttiefe ap [mm];Mittenrauwert Ra [µm]',
  'Velocidade de corte (m/min);Avanço (mm/volta);Profundidade de usinagem (mm);Rugosidade média Ra (µm)',
  'Velocidad de corte (m/min);Avance (mm/vuelta);Profundidad de pasada (mm);Rugosidad superficial (micras)',
  'Vitesse de coupe Vc (m/mn);Avance f (mm/tr);Profondeur de passe ap (mm);Rugosité Ra en µm',
  'Velocità di taglio (m/min);Avanzamento (mm/giro);Profondità di passata (mm);Rugosità Ra (µm)',
  'KESME HIZI (m/dk);İLERLEME (mm/dev);TALAŞ DERİNLİĞİ (mm);Ortalama yüzey pürüzlülüğü (µm)',
  'Cutting speed, V (m min-1);Feed rate, f (mm·rev⁻¹);Depth of cut, d (mm);Surface roughness, Ra (?m)',
  'A:Cutting speed,B:f,C-Depth of cut,R1: Ra',
  'Speed (A),Feed (B),D.O.C (C),Avg. Ra',
  'X1 speed,X2 feed,X3 depth,Ra (exp.)',
  'cuttingSpeed,feed_mm_per_rev,DoC_mm,SurfaceRoughness',
  'Vc/(m·min-1),f/(mm·r-1),ap/mm,Ra/μm',
  'v,s,t,Ra',
  'Vt;Avanz.;Prof.;Rugosità',
  'Veloc. corte;a (mm/vuelta);p (mm);Ra',
  'Kesme hızı;İlerleme;Paso (mm);Ra',
  'vc;Vorschub je Umdrehung;ap;Mittenrauhwert',
  'S (G96),F (G95),DOC,Ra (Y)',
  'A (m/min),B (mm/rev),C (mm),Var_1 Ra',
  'Factor,Unit,Low,High\nSpeed,m/min,120,300\nFeed,mm/rev,0.08,0.25\n\nspeed,feed,depth,ra',
  'Speed..m.min.,Feed..mm.rev.,Depth..mm.,Ra..µm.',
  '"Factor 1\nA:v\nm/min","Factor 2\nB:f\nmm/rev","Factor 3\nC:d\nmm","Response 1\nRa\nµm"',
  'vc,f,ap,Ra\n1,2,3,4',
  'm/min,mm/rev,mm,µm',
  'Factor 1,Factor 2,Factor 3,Response 1\nA:Speed,B:Feed,C:Depth,Ra\nm/min,mm/rev,mm,micron',
  'C1,C2,C3,C4\nSpeed,Feed,Depth,Ra',
  'Cutting speed,Feed,Depth of cut,Roughness\nV,s,t,Ra\n[m/min],[mm/rev],[mm],[µm]',
  'Cutting parameters,,,Ra (µm)\nSpeed,Feed,Depth,',
  'm/min,mm/rev,mm,µm\nSpeed,Feed,Depth,Ra',
  'Level,Speed,Feed,Depth\n1,120,0.08,0.4\n2,200,0.16,1.2\n\nspeed,feed,depth,ra',
  'Rychlost (m/min),Posuv (mm/rev),ap,Ra',
  'Coolant,none,Feed,varied\nspeed,feed,depth,ra',
  'Nose radius,0.8,Ra,3.2\nspeed,feed,depth,ra',
  '"Cutting\nspeed\n(m/min)","Feed\n(mm/rev)","Depth\nof cut","Ra\n(µm)"',
])('the header %j', async (header) => {
  expectTrial((await read(csv(header))).cuts);
});

test.for([
  'Ra,Ra,Ra',
  'Ra,Ra.1,Ra.2',
  'Ra,Ra2,Ra3',
  'Ra,,\n,,,0,120,240',
  'Ra (µm),,',
  'Ra,Unnamed: 4,Unnamed: 5',
  'Ra 9,Ra 10,Ra 11',
  'Ra (1),Ra (2),Ra (3)',
  'Ra #1 (µm),Ra #2,Ra #3',
  'Ra_a,Ra_b,Ra_c',
  'Ra I,Ra II,Ra III',
  'Ra head,Ra mid,Ra tail',
  'Ra at 10 mm,Ra at 50 mm,Ra at 90 mm',
  'Ra,2nd reading,3rd reading',
  '1st Ra,2nd Ra,3rd Ra',
  'Ra 0°,Ra 120°,Ra 240°',
  'Ra chuck,Ra middle,Ra tailstock',
  'Ra Messung 1,Ra Messung 2,Ra Messung 3',
  'Ra (µm),,\n,,,1,2,3',
  'Surface roughness,,\n,,,Trial 1,Trial 2,Trial 3',
  'Ra,,\nm/min,mm/rev,mm,R1,R2,R3',
])('the readings %j', async (names) => {
  expectTrial((await read(csv(`speed,feed,depth,${names}`, withReadings))).cuts);
});

test.for(
  Object.entries({
    'readings apart': [
      csv('Ra1,speed,feed,Ra2,depth,Ra3', (c) => [
        readings(c)[0],
        c.speed,
        c.feed,
        readings(c)[1],
        c.depth,
        readings(c)[2],
      ]),
    ],
    'readings, their mean and their scatter': [
      csv('speed,feed,depth,Ra (uin),,,,\n,,,1,2,3,mean,SD', (c) => [
        ...set(c),
        ...[...readings(c), c.ra, 0.1].map((ra) => ra / 0.0254),
      ]),
    ],
    'a mean that was never worked out': [csv('speed,feed,depth,Ra1,Ra2,Ra3,Ra mean', (c) => [...withReadings(c), ''])],
    'readings by their names': [csv('speed,feed,depth,P,Q,S', withReadings), { columns: { ra: 'P+Q+S' } }],
    'readings by their numbers': [csv('speed,feed,depth,P,Q,S', withReadings), { columns: { ra: '3-5' } }],
    'predictions beside Ra': [
      csv('speed,feed,depth,Ra predicted,Ra (RSM),Ra,S/N Ra', (c) => [...set(c), 1, 2, c.ra, -3]),
    ],
    'predictions under a group': [csv(',,,Predicted,Measured\nspeed,feed,depth,Ra,Ra', (c) => [...set(c), 1, c.ra])],
    'other measures under the group': [
      csv(',,,Roughness (µm),,\nspeed,feed,depth,Rq,Ra,Rt', (c) => [...set(c), 9, c.ra, 20]),
    ],
    'coded beside real': [csv('A,B,C,Speed,Feed,Depth,Ra', (c) => [...centred(c), ...set(c), c.ra])],
    'coded beside real, by the same names': [
      csv('Speed,Feed,Depth,v,f,d,Ra', (c) => [...numbered(c), ...set(c), c.ra]),
    ],
    'coded and real as groups': [csv('Coded,,,Actual,,,\nV,f,d,V,f,d,Ra', (c) => [...numbered(c), ...set(c), c.ra])],
    'codes with their levels': [
      csv('speed,feed,depth,Ra', (c) => [...centred(c), c.ra]),
      { levels: { speed: [120, 200, 300], feed: [0.08, 0.16, 0.25], depth: [0.4, 1.2] } },
    ],
    'codes and scatter in the cells': [
      csv('v,f,d,Ra', (c) => [`${c.speed} (${centred(c)[0]})`, c.feed, c.depth, `${c.ra} ± 0.1`]),
    ],
    'the roughness before the cut': [csv('Ra,v,f,d,Ra0', (c) => [c.ra, ...set(c), 6.3])],
    'one speed in two units': [
      csv('v (m/min),v (sfm),f,d,Ra', (c) => [c.speed, Math.round(c.speed / 0.3048), c.feed, c.depth, c.ra]),
    ],
    'a unit in every cell': [
      csv('v,f,d,Ra', (c) => [`${c.speed} m/min`, `${c.feed} mm/rev`, `${c.depth} mm`, `${c.ra} µm`]),
    ],
    'a heading with the wrong unit': [csv('v,Feed (mm/min),d,Ra'), { units: { feed: 'mm/rev' } }],
    'D beside t': [csv('Vc,D,f,t,Ra', (c) => [c.speed, c.diameter, c.feed, c.depth, c.ra])],
    'd beside t': [csv('Vc,d,f,t,Ra', (c) => [c.speed, c.diameter, c.feed, c.depth, c.ra])],
    't as a time': [csv('v,f,d,t (s),T,Ra', (c) => [...set(c), 5, 400 + c.run, c.ra])],
    'S as the control shows it': [csv('S,Dia,F,DOC,Ra', byRpm)],
    'a feed in hundredths': [csv('v,f (x10^-2 mm/rev),d,Ra', (c) => [c.speed, 100 * c.feed, c.depth, c.ra])],
    'unnamed readings that lie far apart': [
      csv('v,f,d,Ra,,', (c) => [...set(c), 0.8 * c.ra, 0.95 * c.ra, 1.25 * c.ra]),
    ],
    'n and D': [csv('n,D,f,ap,Ra', byRpm)],
    'a speed in rpm': [csv('Speed (rpm),Ø (mm),Feed,Depth,Ra', byRpm)],
    'rpm in the cells': [
      csv('Speed,Workpiece dia.,Feed,Depth,Ra', (c) => byRpm(c).with(0, `${rpmOf(c)} rpm` as never)),
    ],
    'rpm by a flag': [csv('Speed,Diameter,Feed,Depth,Ra', byRpm), { units: { speed: 'rpm' } }],
    'a feed per minute': [
      csv('Drehzahl (1/min),Vorschub (mm/min),ap,Ra', (c) => [
        Math.round(atFifty(c)),
        (c.feed * atFifty(c)).toFixed(1),
        c.depth,
        c.ra,
      ]),
      { constants: { diameter: 50 } },
    ],
    'inches per minute and a surface speed': [
      csv('SFM,Dia (in),IPM,DOC (in),Ra (uin)', (c) =>
        inches(c).toSpliced(1, 1, c.diameter / 25.4, (c.feed * rpmOf(c)) / 25.4),
      ),
    ],
    'both kinds of speed and feed': [csv('n (rpm),Feed (mm/min),vc,f,ap,Ra', (c) => [rpmOf(c), 99, ...set(c), c.ra])],
    'inches by one word': [csv('Speed,Feed,DOC,Ra', inches), { units: { system: 'inch' } }],
    'an unknown unit by a flag': [csv('speed,feed (mm/obr),depth,Ra'), { units: { feed: 'mm/rev' } }],
    'merged cells saved as CSV': [csv('speed,feed,depth,ra', inBlocks)],
    'ditto marks': [csv('speed,feed,depth,ra', (c) => inBlocks(c).map((cell) => cell || '""""'))],
    'a gap that the user fills': [csv('speed,feed,depth,ra').replace('\n120,0.16', '\n,0.16'), { fillDown: true }],
    'readings in rows under merged conditions': [
      csv('run,speed,feed,depth,ra', (c) => [c.run, ...set(c), readings(c).join('\n,,,,')]),
    ],
    'an analysis below the table': [
      `${csv('speed,feed,depth,ra')}\nLevel,Speed,Feed,Depth\n1,2.1,1.1,2.2\n2,1.9,2.0,1.8\n`,
    ],
    'a header on each page': [csv('speed,feed,depth,Ra (um)').replace('\n200', '\nspeed,feed,depth,Ra\n200')],
    'a constant that the column confirms': [
      csv('speed,feed,depth,Raio de ponta,Ra', (c) => [...set(c), 0.8, c.ra]),
      { constants: { noseRadius: 0.8 } },
    ],
    'merged cells, and a sheet of levels': [
      workbook(
        {
          Levels: [
            ['Speed', 'Feed'],
            [120, 0.08],
          ],
          Cuts: [
            ['Trial 4'],
            ['Speed', 'Feed', 'Depth', 'Ra (µm)', '', ''],
            ['', '', '', 1, 2, 3],
            ...TRIAL.map((c) => withReadings(c).with(0, c.run === 2 ? ('' as never) : c.speed)),
          ],
        },
        { Cuts: ['A1:F1', 'A2:A3', 'B2:B3', 'C2:C3', 'D2:F2', 'A4:A5'] },
      ),
    ],
  }),
)('%s', async ([, [content, options]]) => {
  expectTrial((await read(content as string, options)).cuts);
});

test.for([
  [csv('speed,posuv,depth,ra'), /no column is the feed.*--columns feed=.*--feed/],
  [csv('rychlost,feed,depth,ra'), /no column is known as the speed, and 0 "rychlost" could be it.*--columns speed=0/],
  [csv('Feed,varied\nspeed,feed,depth,ra'), /no column is known as the speed/],
  [csv('v,f,d,Ra_top,Ra_mid,Ra_btm', withReadings), /"Ra_btm" may be one more reading.*--columns ra=3\+4\+5/],
  [csv('v,f,d,Ra,Ra (uin)', (c) => [...set(c), c.ra, c.ra / 0.0254]), /could each be ra/],
  [csv('Speed,Dia,f,d,Ra', byRpm), /beside a diameter[^]*--units speed=rpm/],
  [csv('v,f,d,Ra_frt,Ra_mid,Ra_bck', withReadings), /"Ra_frt" may be one more reading.*--columns ra=3\+4\+5/],
  [csv('speed,feed,hloubka,ra'), /2 "hloubka" could be it.*--ignore 2/],
  [csv('speed,feed (mm/obr),depth,ra'), /is in mm\/obr.*--units feed=UNIT/],
  [csv('Speed,Feed,DOC,Ra', inches), /--units speed=sfm,feed=in\/rev,depth=in,ra=uin/],
  [
    csv('SFM,IPR,DOC,Ra', (c) =>
      inches(c)
        .with(2, c.depth / 10)
        .with(3, 8 * c.ra),
    ),
    /among inches[^]*--units depth=in,ra=uin/,
  ],
  [csv('speed,feed,depth,Ra (um)', (c) => [...set(c), 400 * c.ra]), /ra of about.*unusually high[^]*--units ra=/],
  [csv('speed,feed,depth,ra', (c) => [c.speed, 4000 * c.feed, c.depth, c.ra]), /--units feed=mm\/min/],
  [csv('speed,feed,depth,ra', (c) => [atFifty(c), c.feed, c.depth, c.ra]), /--units speed=rpm/],
  [csv('v,f,D,Ra', (c) => [c.speed, c.feed, c.diameter, c.ra]), /may be the diameter[^]*--columns diameter=2/],
  [csv('rpm,feed,depth,ra', (c) => [atFifty(c), c.feed, c.depth, c.ra]), /--diameter/],
  [csv('speed,feed,depth,ra', (c) => [...centred(c), c.ra]), /coded.*--levels speed=VALUE,VALUE,VALUE,feed=/],
  [csv('speed,feed,depth,ra', (c) => [...numbered(c), c.ra]), /coded.*depth=VALUE,VALUE;/],
  [csv(',,,Dry,Wet\nspeed,feed,depth,Ra,Ra', (c) => [...set(c), c.ra, 1]), /"Dry Ra" and 4 "Wet Ra" could each be ra/],
  [csv('speed,feed,depth,Fx,Fy,Fz (V),Ra', (c) => [...set(c), 1, 2, 3, c.ra]), /is in v, which is no unit of fz/],
] as const)('refused, with the flag that mends it: %#', async ([content, cause]) => {
  const error = await read(content).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(cause);
});

test('the Ra of two tables side by side is not averaged', async () => {
  const content = csv('f,Ra,f,Ra', (c) => [c.feed, c.ra, 1.1 * c.feed, 1.1 * c.ra]);
  await expect(read(content, { columns: { feed: 0 } })).rejects.toThrow(/second feed.*--columns ra=1$/);
});

test('a flag that names a column which is not there is refused', async () => {
  await expect(read(csv('speed,feed,depth,ra'), { units: { rz: 'uin' } })).rejects.toThrow(/--units names rz/);
});

test('a feed that was constant can be given, and every unused column of numbers is named', async () => {
  const content = csv('speed,note,VB,depth,,ra', (c) => [c.speed, 'ok', c.run / 100, c.depth, 7, c.ra]);
  const { cuts, unused } = await read(content, { constants: { feed: 0.1 } });
  expect(cuts[0].input).toEqual({ speed: 120, feed: 0.1, depth: 0.4 });
  expect(unused).toEqual([
    { index: 2, heading: 'VB' },
    { index: 4, heading: '' },
  ]);
});

test('a feed that differs only by the rounding of rpm and mm/min is constant', async () => {
  const content = csv('rpm,D,vf,Ra', (c) => [Math.round(rpmOf(c)), c.diameter, Math.round(0.25 * rpmOf(c)), c.ra]);
  const { cuts } = await read(content);
  expect(new Set(cuts.map(({ input }) => input.feed)).size).toBe(1);
  expect(new Set(cuts.map(({ input }) => input.speed)).size).toBe(3);
});

test('an unusual value in a stated unit is read with a warning, and a slip in one row is not read', async () => {
  const fine = await read(csv('speed,feed (mm/rev),depth,ra', (c) => [c.speed, c.feed / 20, c.depth, c.ra]));
  expect(fine.warnings).toEqual([expect.stringMatching(/feed of about 0.008 mm\/rev.*unusually low/)]);
  const slips = await read(csv('speed,feed,depth,ra').replace('0.16', '16').replace('0.25', '0.0025'));
  expect(slips.skipped).toEqual([{ line: 4, reason: 'impossible: feed is 16, and about 0.16 elsewhere' }]);
  expect(slips.warnings).toEqual([expect.stringMatching(/^feed 0.0025 in line 6 is unusually low/)]);
});

test('forces that look like kilonewtons draw a warning, and one unit serves all three', async () => {
  const content = csv('v,f,d,Fx,Fy,Fz,Ra', (c) => [...set(c), 0.1, 0.2, 0.2, c.ra]);
  expect((await read(content)).warnings).toEqual([expect.stringMatching(/may be in kN; --units force=/)]);
  expect((await read(content, { units: { force: 'kN' } })).cuts[0].input.force).toBeCloseTo(300, 9);
});

test('a recording in kilograms is converted once, with or without a scale', async () => {
  const rows = Array.from({ length: 20 }, (_, i) => `${i / 1000},1,2,3`).join('\n');
  const path = scratchFile('r', `t,Fx (kg),Fy (kg),Fz (kg)\n${rows}`);
  for (const options of [{}, { scale: 9.81 }])
    expect((await openRecording(path, options)).channels.fz.gain).toBeCloseTo(9.81, 2);
});

test('one forgotten value is not filled in', async () => {
  const { skipped } = await read(csv('speed,feed,depth,ra').replace('\n200,0.08', '\n,0.08'));
  expect(skipped).toEqual([{ line: 8, reason: expect.stringMatching(/no speed.*--fill-down/) }]);
});

const FORCE_HEADERS = [
  'Força passiva (N);Força de avanço (N);Força de corte (N)',
  'Fuerza radial;Fuerza de avance;Fuerza de corte',
  "Effort de pénétration;Effort d'avance;Effort de coupe",
  'Forza di repulsione;Forza di avanzamento;Forza di taglio',
  'Radyal kuvvet;İlerleme kuvveti;Esas kesme kuvveti',
  'Radial force Fy;Feed force Fx;Cutting force Fz',
  'Thrust force (Fz);Feed force (Fy);Cutting force (Fx)',
  'Cutting force Fx;Cutting force Fy;Cutting force Fz',
];

test.for([...FORCE_HEADERS, 'Forces (N);;\n;;Radial;Feed;Tangential'])('the forces %j in a table', async (names) => {
  const { cuts } = await read(`feed;Ra;${names}\n0.1;1;100;200;400\n`);
  expect(cuts[0].input).toMatchObject({ feed: 0.1, ratio: 0.5, passiveRatio: 0.25 });
});

test.for(FORCE_HEADERS)('the forces %j in a recording', async (names) => {
  const rows = Array.from({ length: 20 }, (_, i) => `${i / 1000};1;2;3`).join('\n');
  const { channels } = await openRecording(scratchFile('r', `Tempo (s);${names}\n${rows}`), {});
  expect(channels).toMatchObject({ time: { index: 0 }, fx: { index: 1 }, fy: { index: 2 }, fz: { index: 3 } });
});
