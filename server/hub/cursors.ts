/** A cursor names the last item shown, so that changes between two pages neither repeat nor skip another. */
import { SdkError } from '../../shared/errors.js';

export function writeCursor(place: string): string {
  return Buffer.from(place).toString('base64url');
}

/** Gives the groups of `shape`. */
export function readCursor(cursor: string, shape: RegExp): string[] {
  const parts = shape.exec(Buffer.from(cursor, 'base64url').toString());
  if (parts) return parts.slice(1);
  throw new SdkError('BAD_INPUT', 'The cursor is not one that this hub gave out', {
    hint: 'Pass the `next` of the page before, unchanged, or leave the cursor out.',
  });
}
