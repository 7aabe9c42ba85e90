export interface PackOptions {
  /** The repository's folder; it is made if it is not there. */
  out: string;
}

export interface PackResult {
  out: string;
  /** `added` is false for a release that was there already, with the same bytes. */
  packed: { id: string; version: string; added: boolean }[];
}
