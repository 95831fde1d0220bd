/** A time of maintenance, in which a lathe is not watched. It ends by itself at `until`. */
export interface Pause {
  since: string;
  until: string;
  note: string | null;
}
