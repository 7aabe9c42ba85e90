import { amountIn } from '../../../shared/text/loose-values.js';
import type { DeviceFacts } from '../device-types.js';

/** A device as a format's reader finds it. */
export interface FoundDevice {
  /** With the device's id, its identity. */
  sdk: string;
  facts: DeviceFacts;
  /** Tells apart devices of one SDK and id, where the format allows that. */
  qualifier?: string;
  /** The file names it as its default. */
  isDefault?: boolean;
}

/** A device without both measures has no screen. */
export function screenOf(
  width: string | undefined,
  height: string | undefined,
  more: Omit<NonNullable<DeviceFacts['screen']>, 'width' | 'height'>,
): DeviceFacts['screen'] {
  const size = { width: amountIn(width), height: amountIn(height) };
  return size.width && size.height ? { width: size.width, height: size.height, ...more } : null;
}
