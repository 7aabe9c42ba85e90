/** XFA form templates (XDP files), edited as XML. Nothing here reads a file or the network. */
export { Form } from './form.js';
export type { FormInfo, OriginalVersion, Script, ScriptLanguage, ValidationTest } from './form.js';
export { BASE_NAMESPACE, NEWEST_NAMESPACE, versionOf } from './namespaces.js';
export { splice } from './splice.js';
export type { Insertion, SpliceOptions, SpliceResult } from './splice.js';
