export interface DoctorFinding {
  area: 'home' | 'disk' | 'network' | 'sources' | 'logins' | 'project';
  /** A warning leaves sdkctl usable; an error makes some command fail. */
  status: 'ok' | 'warning' | 'error';
  message: string;
  /** What to do. Null where all is well. */
  hint: string | null;
}

export interface Diagnosis {
  /** No finding is an error. */
  ok: boolean;
  findings: DoctorFinding[];
}
