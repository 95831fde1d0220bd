export const machineAddress = (machine: string): string => `#/machine/${encodeURIComponent(machine)}`;

export const partAddress = ({ machine, id }: { machine: string; id: string }): string =>
  `${machineAddress(machine)}/part/${encodeURIComponent(id)}`;

/** The machine and part in the page's URL; empty strings where it names none. */
export function inAddress(): { machine: string; part: string } {
  const [, machine = '', part = ''] = /^#\/machine\/(.+?)(?:\/part\/([^/]+))?$/.exec(location.hash) ?? [];
  try {
    return { machine: decodeURIComponent(machine), part: decodeURIComponent(part) };
  } catch {
    return { machine: '', part: '' };
  }
}
