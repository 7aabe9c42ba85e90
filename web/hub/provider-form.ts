import type { Field } from '../common/forms.js';

/** Both a vendor who asks to be listed and an admin who adds one fill these. */
export const PROVIDER_FIELDS: Field[] = [
  { name: 'name', label: 'Provider name' },
  { name: 'url', label: 'Address of the repository', type: 'url' },
  { name: 'private', label: 'It needs a login', type: 'checkbox' },
];

export function providerFrom(values: Record<string, string>): object {
  return { name: values.name.trim(), url: values.url.trim(), private: Boolean(values.private) };
}
