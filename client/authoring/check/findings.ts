import { SdkError, toSdkError } from '../../../shared/errors.js';
import type { Finding } from '../authoring-types.js';

/** Collects what a check finds. The same fault on several platforms is one finding. */
export class Findings {
  private readonly found = new Map<string, Finding>();

  get all(): Finding[] {
    return [...this.found.values()];
  }

  fail(thrown: unknown, platform?: string): void {
    const { code, message, details, hint } = toSdkError(thrown);
    if (['CANCELLED', 'DISK_FULL', 'INTERNAL'].includes(code)) throw thrown;
    const key = [message, ...details].join('\n');
    if (!this.found.has(key)) this.found.set(key, { severity: 'error', code, message, details, hint, platforms: [] });
    if (platform) this.found.get(key)!.platforms.push(platform);
  }

  warn(message: string, hint = ''): void {
    this.found.set(message, { severity: 'warning', code: 'WARNING', message, details: [], hint, platforms: [] });
  }

  /** Runs one probe, and records its failure. Returns whether it passed. */
  async attempt(probe: () => unknown, platform?: string): Promise<boolean> {
    try {
      await probe();
      return true;
    } catch (error) {
      this.fail(error, platform);
      return false;
    }
  }
}

export function damagedRepository(message: string, hint: string): SdkError {
  return new SdkError('DAMAGED_REPOSITORY', message, { hint });
}
