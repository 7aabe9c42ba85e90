import fs from 'node:fs';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { withZip } from '../../../shared/archive/zip/reader.js';
import { messageOf, SdkError } from '../../../shared/errors.js';
import { isFile } from '../../../shared/files/files.js';
import { LIMITS } from '../../../shared/limits.js';
import { encodingGuessNote } from '../../../shared/text/decode.js';
import type { XmlElement } from '../../../shared/xml/element.js';
import { withLocalNames } from '../../../shared/xml/local-names.js';
import { readXml } from '../../../shared/xml/read.js';
import type { Context } from '../../context.js';
import { readDefinitions, readVirtualDevice } from './android.js';
import { detectContent, type DeviceFormat } from './detect.js';
import type { FoundDevice } from './found.js';
import { readSkin } from './microemulator.js';
import { readMtjRegistry } from './mtj.js';
import { readUeiEmulator, readUeiQuery } from './uei.js';

/** For `uei` this runs the file, so the caller must have the user's yes. */
export async function readDeviceFile(context: Context, file: string, format: DeviceFormat): Promise<FoundDevice[]> {
  const onEncodingGuess = (): void => context.report({ type: 'warning', message: encodingGuessNote(file) });
  const load = async (name: string): Promise<XmlElement | undefined> =>
    isFile(name)
      ? withLocalNames(await readXml(fs.createReadStream(name), { label: name, onEncodingGuess }))
      : undefined;
  try {
    if (format === 'uei') return await readUeiEmulator(context, file);
    if (format === 'uei-query') return readUeiQuery(file, onEncodingGuess);
    if (format === 'avd') return [readVirtualDevice(file, onEncodingGuess)];
    if (format === 'skin-jar') return await readSkinJar(file);
    if (format === 'microemulator') return [await readSkin(file.split(path.sep).join('/'), load)];
    return (format === 'mtj' ? readMtjRegistry : readDefinitions)((await load(file))!);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new SdkError('BAD_INPUT', `${file} cannot be imported: ${messageOf(error)}`, {
      hint: 'Correct the file, and import it again.',
    });
  }
}

function readSkinJar(file: string): Promise<FoundDevice[]> {
  return withZip(file, file, async (entries) => {
    const skins = new Map<string, Buffer>();
    for (const entry of entries) {
      if (entry.kind !== 'file' || !/^(?!META-INF\/).*\.xml$/.test(entry.name) || entry.size > LIMITS.recordLength)
        continue;
      const content = entry.content();
      const bytes = Buffer.isBuffer(content) ? content : await buffer(content);
      if (detectContent(bytes) === 'microemulator') skins.set(`/${entry.name}`, bytes);
    }
    const load = async (name: string): Promise<XmlElement | undefined> =>
      skins.has(name) ? withLocalNames(await readXml([skins.get(name)!], { label: `${file}!${name}` })) : undefined;
    return Promise.all([...skins.keys()].map((name) => readSkin(name, load)));
  });
}
