import type { ComponentChildren, JSX } from 'preact';

interface Props {
  name: string;
  heads: string[];
  rows: { key: string; cells: ComponentChildren[] }[];
}

/** The last column holds text, and wraps. */
export const Table = ({ name, heads, rows }: Props): JSX.Element => (
  <div class="scroller" tabIndex={0} role="region" aria-label={name}>
    <table>
      <thead>
        <tr>
          {heads.map((head) => (
            <th scope="col">{head}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ key, cells }) => (
          <tr key={key}>
            {cells.slice(0, -1).map((cell) => (
              <td>{cell}</td>
            ))}
            <td class="wrap">
              <div>{cells.at(-1)}</div>
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  </div>
);
