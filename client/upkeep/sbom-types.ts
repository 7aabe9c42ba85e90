/** The part of CycloneDX 1.6 that sdkctl writes. */

export interface SbomHash {
  alg: 'SHA-512' | 'SHA-256' | 'SHA-1' | 'MD5';
  content: string;
}

export interface SbomProperty {
  name: string;
  value: string;
}

export interface SbomLicense {
  name: string;
  url?: string;
  text: { contentType: 'text/plain'; content: string };
  properties: SbomProperty[];
}

export interface SbomComponent {
  type: 'application' | 'framework' | 'library';
  'bom-ref'?: string;
  name: string;
  version?: string;
  description?: string;
  publisher?: string;
  supplier?: { name: string; url: string[] };
  hashes?: SbomHash[];
  licenses?: { license: SbomLicense }[];
  externalReferences?: { type: 'distribution' | 'website'; url: string; hashes?: SbomHash[] }[];
  properties?: SbomProperty[];
}

export interface Sbom {
  $schema: string;
  bomFormat: 'CycloneDX';
  specVersion: '1.6';
  serialNumber: string;
  version: number;
  metadata: { timestamp: string; tools: { components: SbomComponent[] }; component: SbomComponent };
  components: SbomComponent[];
  dependencies: { ref: string; dependsOn: string[] }[];
}
