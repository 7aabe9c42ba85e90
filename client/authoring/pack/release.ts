/** Turns a manifest into p2 units: the SDK, its parts, and a category through which Eclipse shows it. */
import fs from 'node:fs';
import path from 'node:path';
import { unique } from '../../../shared/collections.js';
import { hasCode, messageOf } from '../../../shared/errors.js';
import { CLASSIFIER, NATIVE_TOUCHPOINT, PROPERTY } from '../../../shared/formats/p2/names.js';
import { escapeValue } from '../../../shared/formats/p2/metadata/instruction-syntax.js';
import { describeEclipseJar } from '../../../shared/formats/p2/publishing/eclipse-jar.js';
import {
  executeInstruction,
  unzipInstructions,
  writeTemplate,
  type Instructions,
} from '../../../shared/formats/p2/publishing/instructions.js';
import { requirementOn, type UnitDescription } from '../../../shared/formats/p2/publishing/records.js';
import { writeArtifactVersion } from '../../../shared/formats/p2/versions/write.js';
import type { Input } from './inputs.js';
import type { Manifest } from './manifest.js';
import type { Payload } from './payloads.js';
import { zipArchive, zipFolder, zipSingleFile, type PayloadZip, type Workspace } from './payload-zip.js';
import { portabilityWarnings } from './portability.js';

export interface PackedUnit extends UnitDescription {
  /** The bytes of its artifact. */
  file?: string;
}

type Content = Pick<PackedUnit, 'artifact' | 'touchpoint' | 'instructions' | 'file' | 'requires'>;

const PULSAR_TYPES = { archive: 'ziparchive', folder: 'ziparchive', installer: 'executable', plugins: 'osgi-bundle' };

export async function describeRelease(manifest: Manifest, workspace: Workspace): Promise<PackedUnit[]> {
  return new Release(manifest, workspace).describe();
}

class Release {
  private readonly parts: PackedUnit[] = [];
  private readonly zips: PayloadZip[] = [];

  constructor(
    private readonly manifest: Manifest,
    private readonly workspace: Workspace,
  ) {}

  async describe(): Promise<PackedUnit[]> {
    const { id, version, payloads, extension, category, singleton, license } = this.manifest;
    const requires: PackedUnit['requires'] = [...this.manifest.requires];
    let own: Content = {};
    for (const payload of payloads) {
      const partId = payloads.length === 1 ? id : [id, payload.os ?? 'any', payload.arch ?? 'any'].join('.');
      const content = await this.contentOf(payload, partId);
      // p2 needs the filter both on a platform's unit and on the requirement for it.
      const filter = exclusiveFilter(payload, payloads);
      if (payloads.length === 1) own = content;
      else requires.push(requirementOn(this.addPart(partId, content, filter), filter));
    }
    if (extension) requires.push(await this.zipPart(`${id}.extension`, zipFolder(extension, this.workspace)));
    const filters = payloads.map(platformFilter);
    const sdk: PackedUnit = {
      ...own,
      id,
      version,
      singleton,
      license: license && literal(license),
      properties: [...this.sdkProperties(), ...this.commonProperties()],
      requires: [...requires, ...(own.requires ?? [])],
      filter: filters.every((filter) => filter !== undefined) ? combine('|', filters) : undefined,
    };
    if (category)
      this.addPart(`${id}.category`, { requires: [requirementOn(sdk, sdk.filter)] }).properties.unshift(
        [PROPERTY.name, literal(category)],
        [PROPERTY.category, 'true'],
      );
    return [sdk, ...this.parts];
  }

  private sdkProperties(): PackedUnit['properties'] {
    const { id, version, name, description, provider, url, category, payloads, bin, env } = this.manifest;
    const devices = unique(this.zips.flatMap((zip) => zip.devices));
    const texts: PackedUnit['properties'] = [
      [PROPERTY.name, name],
      [PROPERTY.description, description],
      [PROPERTY.provider, provider],
      [PROPERTY.pulsarCategory, category],
    ];
    return [
      ...texts.map(([key, text]): [string, string | undefined] => [key, text && literal(text)]),
      [PROPERTY.docUrl, url],
      [PROPERTY.pulsarUrl, url],
      [PROPERTY.group, 'true'],
      [PROPERTY.pulsarType, PULSAR_TYPES[payloads[0]?.kind ?? 'archive']],
      [PROPERTY.version, version.text.includes('+') ? version.text : undefined],
      [PROPERTY.bin, bin.length > 0 ? bin.map(escapeValue).join() : undefined],
      [PROPERTY.devices, devices.length > 0 ? devices.map(escapeValue).join() : undefined],
      ...env.map(([variable, value]): [string, string] => [
        PROPERTY.variablePrefix + variable,
        writeTemplate(id, value),
      ]),
    ];
  }

  /** The root and the version tell a hub which units make up one release. */
  private commonProperties(): PackedUnit['properties'] {
    const { id, level } = this.manifest;
    return [
      [PROPERTY.root, id],
      [PROPERTY.level, level],
    ];
  }

  private addPart(id: string, content: Content, filter?: string): PackedUnit {
    const { version, singleton } = this.manifest;
    const part = { ...content, id, version, singleton, filter, properties: this.commonProperties() };
    this.parts.push(part);
    return part;
  }

  private async zipPart(id: string, zip: Promise<PayloadZip>): Promise<ReturnType<typeof requirementOn>> {
    return requirementOn(this.addPart(id, this.zipContent(id, await zip)));
  }

  private zipContent(unitId: string, zip: PayloadZip): Content {
    this.zips.push(zip);
    return this.nativeContent(unitId, zip.file, unzipInstructions(this.manifest.id, zip));
  }

  private nativeContent(artifactId: string, file: string, instructions: Instructions): Content {
    const artifact = {
      classifier: CLASSIFIER.binary,
      id: artifactId,
      version: writeArtifactVersion(this.manifest.version),
    };
    return { artifact, file, touchpoint: NATIVE_TOUCHPOINT, instructions };
  }

  private async contentOf(payload: Payload, unitId: string): Promise<Content> {
    if (payload.kind === 'installer') return this.installerContent(payload, unitId);
    if (payload.kind !== 'plugins') {
      const zip = await (payload.kind === 'folder' ? zipFolder : zipArchive)(payload.input, this.workspace);
      for (const warning of portabilityWarnings(payload.input.name, zip, payload.os)) this.workspace.warn(warning);
      return this.zipContent(unitId, zip);
    }
    const jars: PackedUnit[] = [];
    for (const input of payload.inputs) jars.push(await this.eclipseUnit(input));
    this.parts.push(...jars);
    return { requires: jars.map((jar) => requirementOn(jar)) };
  }

  /** A shipped uninstaller is put into the SDK's folder, so that removal needs neither cache nor network. */
  private async installerContent(
    { input, args, uninstaller, uninstallArgs }: Payload & { kind: 'installer' },
    unitId: string,
  ): Promise<Content> {
    const root = this.manifest.id;
    this.workspace.contents.addFile(input);
    const shipped = typeof uninstaller === 'object' && uninstaller.path !== input.path ? uninstaller : undefined;
    const program = typeof uninstaller === 'string' ? uninstaller : shipped && path.basename(shipped.path);
    const instructions = {
      install: executeInstruction(root, undefined, args),
      uninstall: uninstaller ? executeInstruction(root, program, uninstallArgs) : '',
    };
    // The artifact's id is the name under which it runs, and Windows goes by the extension.
    const content = this.nativeContent(
      unitId + (/\.[a-z0-9]{1,8}$/i.exec(input.path)?.[0] ?? ''),
      input.path,
      instructions,
    );
    return {
      ...content,
      requires: shipped ? [await this.zipPart(`${unitId}.uninstaller`, zipSingleFile(shipped, this.workspace))] : [],
    };
  }

  private async eclipseUnit(input: Input): Promise<PackedUnit> {
    const file = fs.statSync(input.path).isDirectory() ? (await zipFolder(input, this.workspace)).file : input.path;
    if (file === input.path) this.workspace.contents.addFile(input);
    try {
      return { ...(await describeEclipseJar(file, input.name)), file };
    } catch (error) {
      if (!(error instanceof SyntaxError) && !hasCode(error, 'DAMAGED_ARCHIVE', 'UNSUPPORTED_ARCHIVE')) throw error;
      throw input.mistake(
        `${input.name} is not a plug-in or feature: ${messageOf(error)}`,
        'Give the jar of an OSGi bundle or an Eclipse feature, or its folder.',
      );
    }
  }
}

/** p2 reads a text that starts with `%` as a key for translation, and falls back to the key itself. */
function literal(text: string): string {
  return text.startsWith('%') ? `%${text}` : text;
}

function combine(operator: '&' | '|', filters: string[]): string | undefined {
  return filters.length > 1 ? `(${operator}${filters.join('')})` : filters[0];
}

function platformFilter({ os, arch }: Payload): string | undefined {
  return combine(
    '&',
    [os && `(osgi.os=${os})`, arch && `(osgi.arch=${arch})`].filter((term) => term !== undefined),
  );
}

/** Where several payloads fit a platform, the most specific one is taken. */
function exclusiveFilter(payload: Payload, all: Payload[]): string | undefined {
  const specificity = ({ os, arch }: Payload): number => (os ? 2 : 0) + (arch ? 1 : 0);
  const overlaps = (other: Payload): boolean =>
    (['os', 'arch'] as const).every((key) => !other[key] || !payload[key] || other[key] === payload[key]);
  const winners = all.filter((other) => specificity(other) > specificity(payload) && overlaps(other));
  return combine(
    '&',
    [platformFilter(payload), ...winners.map((other) => `(!${platformFilter(other)})`)].filter(
      (term) => term !== undefined,
    ),
  );
}
