/** What the installed SDKs add to a shell. */
export interface SdkEnvironment {
  /** Folders for the front of `PATH`, in order. */
  path: string[];
  variables: Record<string, string>;
}

export type Shell = 'posix' | 'fish' | 'powershell' | 'cmd';
