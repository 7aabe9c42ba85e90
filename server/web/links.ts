import { HUB_PROVIDERS_PATH, PROVIDER_PROPERTIES_FILE } from '../../shared/formats/provider-list.js';
import { packageVersion } from '../../shared/package-version.js';

/** What a program finds at the hub's front door. */
export function linksOf(hubUrl: string): { name: string; version: string; links: Record<string, string> } {
  return {
    name: 'sdkhub',
    version: packageVersion,
    links: {
      providers: `${hubUrl}/${HUB_PROVIDERS_PATH}`,
      sdks: `${hubUrl}/api/v1/sdks`,
      p2: `${hubUrl}/p2/`,
      pulsar: `${hubUrl}/${PROVIDER_PROPERTIES_FILE}`,
      docs: `${hubUrl}/docs`,
    },
  };
}
