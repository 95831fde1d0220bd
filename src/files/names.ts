/**
 * The column names that tables and recordings use. Each list is comma-separated, in English, German, Portuguese,
 * Spanish, French, Italian and Turkish. Case, accents, spaces and small words such as "of" and "de" are ignored.
 */
export interface Names {
  names: string;
  /** Symbols whose meaning differs between labs. They count only when no column has a clear name. */
  letters?: string;
  /** Like `letters`, but the column's values must be plausible too. */
  guesses?: string;
  /** Words that may accompany a name, but identify nothing alone. */
  beside?: string;
}

export const CUTTING_FORCE = `cutting force, schnittkraft, força de corte, fuerza de corte, effort de coupe,
  force de coupe, forza di taglio, kesme kuvveti`;
const FORCE =
  'force, forces, kraft, kräfte, força, forças, fuerza, fuerzas, effort, efforts, forza, forze, kuvvet, kuvveti';
const ANY_FORCE = `${FORCE}, ${CUTTING_FORCE}, cutting forces, schnittkräfte, zerspankraft, kesme kuvvetleri`;

/** "feed force", "force feed", "Vorschubkraft", "força de avanço" and so on. */
const forceAlong = (directions: string): string =>
  ANY_FORCE.split(',')
    .flatMap((force) => directions.split(',').flatMap((way) => [`${way} ${force}`, `${force} ${way}`]))
    .join(',');

const ROUGHNESS = `roughness, surface roughness, surface finish, finish, rauheit, rauigkeit, rauhigkeit, oberflächenrauheit,
  rugosidade, rugosidade superficial, rugosidad, rugosidad superficial, rugosité, rugosité de surface, rugosità,
  rugosità superficiale, pürüzlülük, yüzey pürüzlülüğü, yüzey pürüzlülük, rauheitswert,
  oberflächenrauigkeit, oberflächengüte, acabamento superficial, acabado superficial, état de surface, finitura superficiale`;

const recommended = (name: string): Names => ({ names: `${name} recommended, recommended ${name}` });

export const NAMES = {
  speed: {
    names: `speed, vc, cutting speed, cut speed, surface speed, cutting velocity, velocity, schnittgeschwindigkeit,
      schnittgeschw, geschwindigkeit, velocidade, velocidade de corte, vel de corte, velocidad, velocidad de corte,
      vitesse, vitesse de coupe, velocità, velocità di taglio, kesme hızı, hız, veloc de corte, vit de coupe,
      vel di taglio, g96`,
    letters: 'v',
    guesses: 'cs, vt',
  },
  rpm: {
    names: `rpm, spindle speed, spindle, spindle rpm, rotational speed, rotation speed, rotation, revolutions, speed n,
      drehzahl, spindeldrehzahl, rotação, rotações, velocidade de rotação, revoluciones, velocidad de giro,
      velocidad de rotación, velocidad del husillo, vitesse de rotation, fréquence de rotation, vitesse de broche, giri,
      numero di giri, velocità di rotazione, velocità del mandrino, devir, devir sayısı, iş mili devri, iş mili hızı, g97`,
    guesses: 'n, s',
    beside: 'speed',
  },
  feed: {
    names: `feed, fn, feed rate, feed per rev, feed per revolution, feed rev, vorschub, vorschub pro umdrehung, avanço,
      taxa de avanço, avanço por rotação, avanço por volta, avance, avance por vuelta, avance por revolución,
      avance par tour, avanzamento, avanzamento al giro, ilerleme, ilerleme miktarı, ilerleme oranı, ilerleme hızı,
      vorschub je umdrehung, avanzamento per giro, avanz, g95`,
    letters: 'f',
    guesses: 's, fr',
  },
  feedPerMinute: {
    names: `vf, feed per minute, feed per min, feed speed, feed velocity, vorschubgeschwindigkeit, velocidade de avanço,
      velocidad de avance, vitesse d'avance, velocità di avanzamento, g94`,
    beside: 'feed, feed rate, ilerleme hızı',
  },
  depth: {
    names: `depth, ap, doc, depth of cut, cutting depth, cut depth, radial depth of cut, passe, schnitttiefe, schnittiefe, spantiefe, zustellung,
      profundidade, profundidade de corte, profundidade de usinagem, prof de corte, profundidad, profundidad de corte,
      profundidad de pasada, profondeur, profondeur de passe, profondeur de coupe, profondità, profondità di taglio,
      profondità di passata, talaş derinliği, kesme derinliği, paso derinliği, derinlik, paso miktarı,
      talaş miktarı, prof de passe, prof de pasada, prof di passata, prof di taglio`,
    letters: 'd, a',
    guesses: 't, dc, p, prof, paso, pasada, passata, penetração',
  },
  diameter: {
    names: `diameter, dia, diam, dm, ø, φ, durchmesser, werkstückdurchmesser, diâmetro, diamètre, çap, çapı`,
    letters: 'd',
    beside: 'workpiece, work, part, bar, stock, outer, initial, init, werkstück, peça, pieza, pièce, pezzo, iş parçası',
  },
  noseRadius: {
    names: `nose radius, nose r, corner radius, tip radius, tool radius, insert radius, rn, re, rε, eckenradius,
      schneidenradius, raio de ponta, raio de quina, radio de punta, radio de nariz, rayon de bec, raggio di punta,
      raggio di raccordo, uç yarıçapı, burun yarıçapı, uç radyüsü`,
    letters: 'r, radius, raio, radio, rayon, raggio',
    guesses: 'nr',
    beside: 'tool, insert, ferramenta, herramienta, outil, utensile, takım, kesici',
  },
  rake: {
    names: `rake, rake angle, gamma, γ, spanwinkel, ângulo de saída, ángulo de desprendimiento, angle de coupe,
      angolo di spoglia superiore, talaş açısı`,
  },
  fx: {
    names: `fx, fp, passive, ${forceAlong('x, passive, passiv, passiva, pasiva, passif, pasif, radial, radiale, radyal')},
      ${forceAlong('pénétration, penetração, repulsione')}`,
    letters: 'thrust force',
    beside: ANY_FORCE,
  },
  fy: {
    names: `fy, ff, ${forceAlong('y, feed, axial, axiale, assiale, eksenel, vorschub, avanço, avance, avanzamento, ilerleme')}`,
    letters: 'thrust force',
    beside: ANY_FORCE,
  },
  fz: {
    names: `fz, fc, main, ${CUTTING_FORCE}, force cutting, forces cutting, força principal de corte,
      ${forceAlong('z, main, haupt, principal, principale, esas, ana')},
      ${forceAlong('tangential, tangencial, tangentiel, tangentielle, tangenziale, teğetsel')}`,
    beside: ANY_FORCE,
  },
  ratio: { names: 'ratio, fy fz, ff fc, force ratio' },
  force: {
    names: `force, resultant, resultant force, resultierende, resultierende kraft, força resultante, fuerza resultante,
      effort résultant, forza risultante, bileşke kuvvet`,
    letters: 'f',
  },
  ra: {
    names: `ra, measured ra, ra measured, mean ra, ra mean, ra avg, average ra, mittenrauwert, mittenrauhwert,
      mittenrauheit, ${ROUGHNESS}`,
    guesses: 'sr',
    beside: 'arithmetic, arithmetischer, aritmética, arithmétique, aritmetik',
  },
  rz: {
    names: 'rz, measured rz, rz measured, mean rz, rz mean, rz avg, average rz, rautiefe',
    beside: `${ROUGHNESS}, gemittelte`,
  },
  speedRecommended: recommended('speed'),
  feedRecommended: recommended('feed'),
  depthRecommended: recommended('depth'),
  stepover: { names: 'stepover' },
  scallopWidth: { names: 'scallop width' },
  scallopHeight: { names: 'scallop height' },
  cut: { names: 'cut, cut id', letters: 'run, run id' },
  chipVolume: { names: 'chip volume' },
  time: {
    names: 'time, t, timestamp, x value, seconds, elapsed time, zeit, zeitstempel, tempo, tiempo, temps, zaman, süre',
  },
  temperature: { names: 'temperature, temp, temperatur, temperatura, sıcaklık' },
  saturated: { names: 'saturated' },
} satisfies Record<string, Names>;

export type Subject = keyof typeof NAMES;

/** Words that qualify a name. */
export const QUALIFIERS = {
  mean: `mean, average, avg, ave, av, mittel, mittelwert, mw, mittlere, média, médio, promedio, moyenne, moyen, moy,
    ortalama, ort`,
  coded: 'coded, code, level, kodiert, codiert, stufe, codificado, codificada, nível, codé, niveau, livello, seviye',
  plain: `actual, real, réel, reale, uncoded, natural, measured, experimental, exp, observed, value, values, gemessen,
    wert, medida, medido, valor, mesuré, mesurée, valeur, misurata, valore, ölçülen, değeri, factor, faktor, fator, facteur,
    fattore, var, response, resposta, respuesta, réponse, risposta`,
  reading: `trial, reading, readings, measurement, measurements, meas, rep, repeat, replicate, replica, sample, test, run,
    no, nr, pos, position, point, pt, location, loc, side, operator, first, second, third, fourth, fifth, st, nd, rd, th,
    i, ii, iii, iv, v, vi, a, b, c, d, e, left, right, top, bottom, front, back, rear, start, begin, middle, mid, centre,
    center, end, chuck, tailstock, head, headstock, tail, x, y, z, at, mm, recheck, futter,
    reitstock, deg, messung, messstelle, versuch, anfang, mitte, ende, links, rechts, medição,
    leitura, ponto, início, meio, fim, medición, lectura, punto, centro, final, mesure, essai, début, milieu, fin, misura,
    prova, inizio, fine, ölçüm, deneme, baş, orta, son`,
  /** Words that mark a column as computed from measurements, or as a roughness parameter other than Ra and Rz. */
  computed: `predicted, prediction, pred, fitted, fits, calculated, calc, theoretical, estimated, regression, residual, error,
    deviation, std, sd, stdev, sigma, variance, s n, snr, db, normalized, normalised, max, min, range, target, limit,
    berechnet, previsto, prevista, predicho, calculado, calculada, prédit, calculé, calcolato, tahmin, hesaplanan,
    rq, rt, rp, rv, ry, rmax, rsm`,
};

/** Names of bookkeeping columns and other results. These are never suspected of being an unrecognised condition. */
export const NO_CONDITION = `run, order, std, block, blocks, pt type, center pt, replicate, replica, rep, repeat, trial, test,
  no, nr, number, id, exp, experiment, condition, group, position, pos, tool, insert, edge, part, sample, versuch, ensaio,
  ensayo, essai, prova, deney, wear, vb, hardness, hrc, hb, length, angle, pressure, flow, mrr, power, coolant, lead, tilt,
  pass, passes, batch, lot, heat, material, grade, coating, operator, machine, shift, day`;
