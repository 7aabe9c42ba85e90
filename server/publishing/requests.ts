/** The bodies that grow with a repository. They are parsed and checked in a job's thread, not in the server's own. */
import { Type, type Static, type TSchema } from 'typebox';
import { Compile } from 'typebox/compile';
import { messageOf, SdkError } from '../../shared/errors.js';

export const text = (description: string): ReturnType<typeof Type.String> =>
  Type.String({ description, maxLength: 2000, pattern: '^[^\\u0000]*$' });

export const Sha256 = Type.String({ pattern: '^[0-9a-f]{64}$' });

export const DigestList = Type.Object({ digests: Type.Array(Sha256) });

export const Publication = Type.Object({
  title: Type.Optional(text('The title of the repository')),
  units: Type.Array(Type.String({ description: 'The XML of a <unit>' })),
  artifacts: Type.Array(
    Type.Object({
      record: Type.String({ description: 'The XML of an <artifact>' }),
      path: Type.Optional(text('Where to serve it, below the repository')),
      sha256: Type.Optional(Sha256),
      url: Type.Optional(text('Where it is served, in place of path and sha256')),
    }),
  ),
});
export type Publication = Static<typeof Publication>;

export function parseBody<Schema extends TSchema>(schema: Schema, bytes: Uint8Array): Static<Schema> {
  const refusal = (message: string): SdkError =>
    new SdkError('BAD_INPUT', message, { hint: 'The routes of this hub and their parameters are listed at /docs.' });
  let body: unknown;
  try {
    body = JSON.parse(new TextDecoder().decode(bytes));
  } catch (error) {
    throw refusal(`The body is not valid JSON (${messageOf(error)})`);
  }
  const validator = Compile(schema);
  if (validator.Check(body)) return body as Static<Schema>;
  // As on the other routes, a number or null may stand for a text.
  const converted = validator.Convert(body);
  if (validator.Check(converted)) return converted as Static<Schema>;
  const [{ instancePath, message }] = validator.Errors(converted);
  throw refusal(`body${instancePath} ${message}`);
}
