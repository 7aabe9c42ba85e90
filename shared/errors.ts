const EXIT_CODES = {
  ADDON_UNUSABLE: 1,
  CANCELLED: 1,
  DISK_FULL: 1,
  FILE_SYSTEM: 1,
  INTERNAL: 1,
  NEWER_FORMAT: 1,
  ROOT_ABSENT: 1,
  UNAVAILABLE: 1,
  ALREADY_EXISTS: 2,
  BAD_INPUT: 2,
  BAD_USAGE: 2,
  DEVICE_REFUSED: 2,
  AMBIGUOUS_PROVIDER: 3,
  ARTIFACT_MISSING: 3,
  CONFLICT: 3,
  LOCK_OUTDATED: 3,
  MISSING_DEPENDENCY: 3,
  NOT_A_REPOSITORY: 3,
  NOT_FOUND: 3,
  STILL_NEEDED: 3,
  TOO_COMPLEX: 3,
  WRONG_PLATFORM: 3,
  CONSENT_NOT_GIVEN: 4,
  LICENSE_NOT_ACCEPTED: 4,
  ACCESS_DENIED: 5,
  LOGIN_REQUIRED: 5,
  ADDRESS_REFUSED: 6,
  NETWORK: 6,
  OFFLINE: 6,
  TIMEOUT: 6,
  WEB_PAGE: 6,
  BAD_SIGNATURE: 7,
  CHECKSUM_MISMATCH: 7,
  DAMAGED_FILES: 7,
  DAMAGED_ARCHIVE: 7,
  DAMAGED_REPOSITORY: 7,
  LIMIT_EXCEEDED: 7,
  LOCK_MISMATCH: 7,
  UNSAFE_PATH: 7,
  UNSUPPORTED_ARCHIVE: 7,
  UNUSABLE_NAME: 7,
  VERSION_EXISTS: 7,
  ACTION_FAILED: 8,
  UNKNOWN_ACTION: 8,
} as const;

export type ErrorCode = keyof typeof EXIT_CODES;

export function isErrorCode(code: unknown): code is ErrorCode {
  return typeof code === 'string' && Object.hasOwn(EXIT_CODES, code);
}

export interface Advice {
  /** The next step. */
  hint: string;
  /** Evidence, one line each. */
  details?: string[];
  /** Further fields for the JSON form. */
  data?: Record<string, unknown>;
  cause?: unknown;
}

/** A failure with a code for programs, a message for people and a hint for the next step. */
export class SdkError extends Error {
  override readonly name = 'SdkError';
  readonly code: ErrorCode;
  readonly hint: string;
  readonly details: string[];
  readonly data: Record<string, unknown>;

  constructor(code: ErrorCode, message: string, advice: Advice) {
    super(message, { cause: advice.cause });
    this.code = code;
    this.hint = advice.hint;
    this.details = advice.details ?? [];
    this.data = advice.data ?? {};
  }

  get exitCode(): number {
    return EXIT_CODES[this.code];
  }
}

export function hasCode<Code extends ErrorCode>(error: unknown, ...codes: Code[]): error is SdkError & { code: Code } {
  return error instanceof SdkError && codes.includes(error.code as Code);
}

/** The code that Node or a library put on an error, such as `ENOENT`. */
export function systemCode(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code;
  return typeof code === 'string' ? code : '';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function cancelled(): SdkError {
  return new SdkError('CANCELLED', 'Cancelled', { hint: 'Run the command again when you are ready.' });
}

/** Gives any thrown value a code and a hint. */
export function toSdkError(error: unknown): SdkError {
  if (error instanceof SdkError) return error;
  if (error instanceof Error && error.name === 'AbortError') return cancelled();
  const code = systemCode(error);
  const message = messageOf(error);
  if (['ENOSPC', 'EDQUOT', 'EFBIG', 'SQLITE_FULL'].includes(code)) {
    return new SdkError('DISK_FULL', `There is no space left on the disk (${message})`, {
      hint: 'Free some space, then try again.',
      cause: error,
    });
  }
  if (code === 'EBUSY' || (code === 'EPERM' && process.platform === 'win32')) {
    return new SdkError('FILE_SYSTEM', `A file is in use, or may not be changed (${message})`, {
      hint: 'Close the programs and terminals that use that folder, check that you may write to it, and try again.',
      cause: error,
    });
  }
  if (/^(E[A-Z]+|SQLITE_(READONLY|CANTOPEN|IOERR|CORRUPT|NOTADB).*)$/.test(code)) {
    return new SdkError('FILE_SYSTEM', `A file could not be used (${message})`, {
      hint: 'Check that the path exists, that you may write to it and that the disk has space, then try again.',
      cause: error,
    });
  }
  return new SdkError('INTERNAL', message, {
    hint: 'This looks like a bug. Run it again with SDKCTL_DEBUG=1 and report the output.',
    cause: error,
  });
}

/** Stores carry a format version, so that an old program never damages what a newer one wrote. */
export function refuseNewerFormat(store: string, found: number, known: number): void {
  if (found <= known) return;
  throw new SdkError('NEWER_FORMAT', `${store} has format ${found}, and this program knows only up to ${known}`, {
    hint: 'It was written by a newer release and was left untouched. Upgrade sdkctl.',
  });
}
