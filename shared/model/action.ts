/** A path that an action names. Only readers build these, so that no format's variables reach the installer. */
export interface Location {
  /**
   * `folder` is the SDK's folder, `artifact` the unit's first artifact (where it was placed, or else the download),
   * `previous` each file that the action before made, and `outside` any other absolute path, which is refused.
   */
  base: 'folder' | 'artifact' | 'previous' | 'outside';
  /** With forward slashes; empty for the base itself. */
  path: string;
}

/** Text in which the installer fills in the SDK's folder or the downloaded file. */
export type Template = (string | { base: 'folder' | 'artifact' })[];

export type Action =
  | {
      type: 'unpack';
      source: Location;
      target: Location;
      prefix?: string;
      include?: string[];
      exclude?: string[];
      /**
       * Makes the archive's one top-level folder the target, which must be empty. For `only-entry` nothing may lie beside it.
       * For `only-folder` files and `__MACOSX` may, and are dropped. Any other archive is kept as it is.
       */
      strip?: 'only-entry' | 'only-folder';
    }
  | { type: 'copy'; source: Location; target: Location; overwrite: boolean }
  | { type: 'chmod'; target: Location; permissions: string; recursive: boolean }
  | { type: 'link'; target: Location; pointsTo: string | Location; force: boolean }
  | { type: 'mkdir' | 'rmdir' | 'remove'; target: Location }
  | {
      type: 'run';
      program: Location;
      args: Template[];
      /** A script that the archive may or may not bring. Consent is asked once it shows, and its failure is a warning. */
      optional?: true;
      /** Where this is false, the action does not exist. */
      filter?: string;
    }
  /** Something for the user to know or do afterwards. */
  | { type: 'notice'; text: string }
  /** Configures an application launcher that sdkctl does not manage. */
  | { type: 'skipped'; name: string }
  | { type: 'unknown'; reason: string };

export function locationsOf(action: Action): Location[] {
  return Object.values(action).filter((value): value is Location => typeof value === 'object' && 'base' in value);
}

export function usesArtifact(action: Action): boolean {
  const inArguments =
    action.type === 'run' && action.args.flat().some((piece) => typeof piece !== 'string' && piece.base === 'artifact');
  return inArguments || locationsOf(action).some((location) => location.base === 'artifact');
}

export function fillTemplate(template: Template, values: { folder: string; artifact: string }): string {
  return template.map((piece) => (typeof piece === 'string' ? piece : values[piece.base])).join('');
}
