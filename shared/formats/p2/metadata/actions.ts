/** Turns p2's and Pulsar's instructions into the model's actions. */
import { messageOf } from '../../../errors.js';
import type { Action, Location, Template } from '../../../model/action.js';
import { parseStatements, toPieces, type Piece, type Statement } from './instruction-syntax.js';
import { isTrue } from '../names.js';

const BUILT_IN_PREFIX = /^org\.eclipse\.equinox\.p2\.touchpoint\.(natives|eclipse)\./;

const LAUNCHER_ACTIONS = new Set([
  ...['setStartLevel', 'markStarted', 'setLauncherName', 'setJvm', 'setProgramProperty'],
  ...['setFrameworkDependentProperty', 'setFrameworkIndependentProperty', 'installBundle', 'uninstallBundle'],
  ...['installFeature', 'uninstallFeature'],
  ...['SourceBundle', 'JvmArg', 'ProgramArg', 'ProgramProperty', 'Repository'].flatMap((noun) => [
    `add${noun}`,
    `remove${noun}`,
  ]),
]);

/** sdkctl downloads, verifies and records every file itself, which is all that these ask for. */
const IMPLIED_ACTIONS = new Set(['collect', 'checkTrust', 'blockMacUpdate', 'cleanupzip', 'cleanupcopy']);

export interface InstructionScope {
  /** Whether short names mean the built-in actions, as they do under a touchpoint. */
  hasTouchpoint: boolean;
  /** The subfolder of `${installFolder}` that is the SDK's folder, if any. */
  root?: string;
}

export function toActions(body: string, imports: string | undefined, scope: InstructionScope): Action[] {
  const fullNames = (imports ?? '').split(',').map((each) => each.split(';')[0].trim());
  const imported = new Map(fullNames.reverse().map((full) => [full.slice(full.lastIndexOf('.') + 1), full]));
  try {
    return parseStatements(body).flatMap((statement) => {
      const name = imported.get(statement.name) ?? statement.name;
      if (!name.includes('.') && !scope.hasTouchpoint)
        throw new SyntaxError(`it has the action ${name}, but no touchpoint`);
      return convert(name.replace(BUILT_IN_PREFIX, ''), new Parameters(statement, scope.root));
    });
  } catch (error) {
    return [{ type: 'unknown', reason: messageOf(error) }];
  }
}

function convert(name: string, given: Parameters): Action[] {
  if (IMPLIED_ACTIONS.has(name)) return [];
  if (LAUNCHER_ACTIONS.has(name)) return [{ type: 'skipped', name }];
  switch (name) {
    case 'unzip':
      return [unpackAction(given)];
    case 'execute':
      return [runAction(given)];
    case 'unzipandexecute':
      return [unpackAction(given), runAction(given)];
    case 'copy':
      return [
        {
          type: 'copy',
          source: given.location('source'),
          target: given.location('target'),
          overwrite: isTrue(given.text('overwrite')),
        },
      ];
    case 'chmod': {
      const target = given.has('absoluteFiles')
        ? given.location('absoluteFiles')
        : given.locationIn('targetDir', 'targetFile');
      const recursive = /(^|\s)(-\w*R|--recursive)/.test(given.text('options') ?? '');
      return [{ type: 'chmod', target, permissions: given.requiredText('permissions'), recursive }];
    }
    case 'ln': {
      const pointsTo = given.startsWithVariable('linkTarget')
        ? given.location('linkTarget')
        : given.requiredText('linkTarget');
      return [
        {
          type: 'link',
          target: given.locationIn('targetDir', 'linkName'),
          pointsTo,
          force: isTrue(given.text('force')),
        },
      ];
    }
    case 'mkdir':
    case 'rmdir':
    case 'remove':
      return [{ type: name, target: given.location('path') }];
    case 'checkAndPromptNativePackage':
    case 'checkAndPromptNativePackageWindowsRegistry': {
      const needed = [given.text('package') ?? given.text('key'), given.text('version')].filter(Boolean).join(' ');
      return [
        { type: 'notice', text: `On ${given.text('distro') ?? 'Windows'}, it needs the system package ${needed}` },
      ];
    }
    default:
      throw new SyntaxError(`the action ${name} is unknown`);
  }
}

function unpackAction(given: Parameters): Action {
  const [include, exclude] = ['include', 'exclude'].map((name) => given.text(name)?.split(/\s+/));
  return {
    type: 'unpack',
    source: given.location('source'),
    target: given.location('target'),
    prefix: given.text('path'),
    include,
    exclude,
  };
}

/** Pulsar's actions take no arguments; `arg1`, `arg2`, … are sdkctl's addition. */
function runAction(given: Parameters): Action {
  const args: Template[] = [];
  while (given.has(`arg${args.length + 1}`)) args.push(given.template(`arg${args.length + 1}`));
  return { type: 'run', program: given.location('executable'), args };
}

const BASES: Record<string, Location['base']> = {
  installFolder: 'folder',
  'artifact.location': 'artifact',
  lastResult: 'previous',
};

class Parameters {
  constructor(
    private readonly statement: Statement,
    private readonly root: string | undefined,
  ) {}

  has(name: string): boolean {
    return this.statement.parameters.has(name);
  }

  text(name: string): string | undefined {
    return (this.has(name) && textOf(this.pieces(name))) || undefined;
  }

  requiredText(name: string): string {
    return this.text(name) ?? this.lacks(name);
  }

  startsWithVariable(name: string): boolean {
    return typeof this.pieces(name)[0] === 'object';
  }

  template(name: string): Template {
    return toTemplate(this.pieces(name), this.root);
  }

  location(name: string): Location {
    const pieces = this.pieces(name);
    const [first = this.lacks(name)] = pieces;
    const text = textOf(pieces).replaceAll('\\', '/');
    const base = typeof first === 'object' && Object.hasOwn(BASES, first.variable) ? BASES[first.variable] : undefined;
    if (!base) return { base: /^(\/|[a-z]:)/i.test(text) ? 'outside' : 'folder', path: text };
    const prefix = base === 'folder' && this.root ? `/${this.root}` : '';
    if (!`${text}/`.startsWith(`${prefix}/`)) return { base: 'outside', path: this.statement.parameters.get(name)! };
    return { base, path: text.slice(prefix.length).replace(/^\/+/, '') };
  }

  locationIn(folderName: string, fileName: string): Location {
    const { base, path } = this.location(folderName);
    return {
      base,
      path: `${path}/${this.requiredText(fileName).replaceAll('\\', '/')}`.replace(
        base === 'outside' ? /^$/ : /^\/+/,
        '',
      ),
    };
  }

  private pieces(name: string): Piece[] {
    const value = this.statement.parameters.get(name) ?? this.lacks(name);
    return toPieces(value.replace(/^@artifact(?=$|[\\/])/, '${artifact.location}'));
  }

  private lacks(name: string): never {
    throw new SyntaxError(`the action ${this.statement.name} lacks its parameter ${name}`);
  }
}

/** As in p2, an unknown variable expands to nothing. */
function textOf(pieces: Piece[]): string {
  return pieces.filter((piece) => typeof piece === 'string').join('');
}

export function toTemplate(pieces: Piece[], root: string | undefined): Template {
  return pieces.flatMap((piece, index): Template => {
    if (typeof piece !== 'string') {
      return piece.variable === 'installFolder'
        ? [{ base: 'folder' }]
        : piece.variable === 'artifact.location'
          ? [{ base: 'artifact' }]
          : [];
    }
    const before = pieces[index - 1];
    const followsFolder = typeof before === 'object' && before.variable === 'installFolder';
    return [root && followsFolder && piece.startsWith(`/${root}`) ? piece.slice(root.length + 1) : piece];
  });
}
