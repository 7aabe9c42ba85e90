import { toSdkError } from '../../../shared/errors.js';
import type { DoctorFinding } from './doctor-types.js';

export type Finding = Omit<DoctorFinding, 'area'>;

export function fine(message: string): Finding {
  return { status: 'ok', message, hint: null };
}

export function warning(message: string, hint: string): Finding {
  return { status: 'warning', message, hint };
}

export function fault(message: string, hint: string): Finding {
  return { status: 'error', message, hint };
}

/** Only a cancellation ends the examination. */
export function faultFrom(thrown: unknown): Finding {
  const error = toSdkError(thrown);
  if (error.code === 'CANCELLED') throw error;
  return fault(error.message, error.hint);
}
