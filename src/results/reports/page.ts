/** Markup that is already safe. Anything else that goes into `markup` is escaped. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = string | number | Markup | null | undefined | false | Part[];

function render(part: Part): string {
  if (Array.isArray(part)) return part.map(render).join('');
  if (part instanceof Markup) return part.text;
  return part === false || part == null
    ? ''
    : String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export const markup = (strings: TemplateStringsArray, ...parts: Part[]): Markup =>
  new Markup(strings.reduce((text, string, i) => text + render(parts[i - 1]) + string));

export function htmlTable([head, ...rows]: string[][]): Markup {
  const cells = rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`);
  return markup`<table><thead><tr>${head.map((cell) => markup`<th>${cell}</th>`)}</tr></thead><tbody>${cells}</tbody></table>`;
}

const STYLE = `body{font:15px/1.45 system-ui,sans-serif;color:#1c2127;max-width:1080px;margin:2rem auto;padding:0 1rem}
h2{margin-top:2rem;font-size:1.15rem}table{border-collapse:collapse;margin:.6rem 0}
td,th{padding:.2rem .8rem;border-bottom:1px solid #d5d9de;text-align:left;font-variant-numeric:tabular-nums}
figure{display:inline-block;margin:.5rem .5rem .5rem 0;vertical-align:top;max-width:100%}figcaption{font-weight:600}
svg{max-width:100%;height:auto;font-size:12px}`;

/** A self-contained HTML page: it loads no script, font or picture. */
export const page = (title: string, body: Markup, style = ''): string =>
  markup`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>${title}</title><style>${new Markup(STYLE + style)}</style></head><body><h1>${title}</h1>${body}</body></html>\n`
    .text;
