// Judges a set of units by p2's rules. It shares no code with the solver, the model or the reader: it has its own
// XML tree, versions, filters and matching, written for the forms that the corpus holds.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { SaxesParser } from 'saxes';

const IU = 'org.eclipse.equinox.p2.iu';
const below = (node, ...names) =>
  names.reduce((nodes, name) => nodes.flatMap((each) => each.children.filter((child) => child.tag === name)), [node]);

function parseTree(xml) {
  const open = [{ children: [] }];
  const parser = new SaxesParser();
  parser.on('opentag', ({ name, attributes }) => {
    const node = { ...attributes, tag: name, children: [], text: '' };
    open.at(-1).children.push(node);
    open.push(node);
  });
  parser.on('text', (text) => open.at(-1).tag === 'filter' && (open.at(-1).text += text));
  parser.on('closetag', () => open.pop());
  parser.write(xml).close();
  return open[0].children[0];
}

export function unitsInXml(xml) {
  return below(parseTree(xml), 'units', 'unit').map((node) => {
    const requirementsIn = (...names) =>
      below(node, ...names).flatMap((list) => list.children.filter((child) => child.tag.startsWith('required')));
    return {
      id: node.id,
      version: node.version,
      label: `${node.id} ${node.version}`,
      singleton: node.singleton !== 'false',
      filter: below(node, 'filter')[0]?.text,
      provides: below(node, 'provides', 'provided'),
      requires: ['requires', 'hostRequirements', 'metaRequirements', 'lifeCycle'].flatMap((name) =>
        requirementsIn(name),
      ),
      changes: below(node, 'changes', 'change').map((change) => ({
        from: below(change, 'from', 'required')[0],
        to: below(change, 'to', 'required')[0],
      })),
      scopes: below(node, 'patchScope', 'scope').map((scope) => below(scope, 'requires', 'required')),
    };
  });
}

export function unitsInFolder(folder) {
  const read = (name) => {
    const [jar, xml, xz] = ['jar', 'xml', 'xml.xz'].map((form) => path.join(folder, `${name}.${form}`));
    if (fs.existsSync(jar)) return execFileSync('unzip', ['-p', jar, `${name}.xml`], { maxBuffer: 1 << 28 }).toString();
    return fs.existsSync(xml)
      ? fs.readFileSync(xml, 'utf8')
      : fs.existsSync(xz) && execFileSync('xz', ['-dc', xz]).toString();
  };
  const content = read('content');
  if (content) return unitsInXml(content);
  return below(parseTree(read('compositeContent')), 'children', 'child').flatMap(({ location }) =>
    unitsInFolder(path.join(folder, location)),
  );
}

function compare(a, b) {
  const [x, y] = [a, b].map((text) => text.trim().split('.'));
  for (const index of [0, 1, 2])
    if (Number(x[index] ?? 0) !== Number(y[index] ?? 0)) return Number(x[index] ?? 0) - Number(y[index] ?? 0);
  return (x[3] ?? '') < (y[3] ?? '') ? -1 : Number((x[3] ?? '') > (y[3] ?? ''));
}

function admits(range = '0', version) {
  const [, opening, low, high, closing] = /^([[(])(.*),(.*)([\])])$/.exec(range.replace('raw:[-M,-M]', '[0,0]')) ?? [];
  if (!opening) return compare(version, range) >= 0;
  return compare(version, low) >= (opening === '[' ? 0 : 1) && compare(high, version) >= (closing === ']' ? 0 : 1);
}

/** `test(key, operator, value)` answers each comparison. */
function evaluateFilter(text, test) {
  const stack = [[]];
  for (const [token, key, operator, value] of text.matchAll(/\(\s*[&|!]|\(\s*([^()=<>]+?)\s*([<>]?=)([^()]*)\)|\)/g)) {
    if (key) stack.at(-1).push(test(key, operator, value));
    else if (token !== ')') stack.push([token.at(-1)]);
    else {
      const [kind, ...values] = stack.pop();
      stack
        .at(-1)
        .push(
          kind === '!'
            ? !values[0]
            : kind === '&'
              ? values.every(Boolean)
              : values.length === 0 || values.includes(true),
        );
    }
  }
  return stack[0][0] ?? true;
}

function capabilityFits(requirement, capability) {
  if (requirement.tag === 'requiredProperties') {
    const properties = Object.fromEntries(
      below(capability, 'properties', 'property').map(({ name, value }) => [name, value]),
    );
    const values = { ...properties, [capability.namespace]: capability.name };
    return evaluateFilter(requirement.match, (key, operator, value) => {
      if (key !== 'version')
        return (
          key in values &&
          (value === '*' ||
            values[key]
              .split(',')
              .map((item) => item.trim())
              .includes(value))
        );
      const sign = Math.sign(compare(capability.version, value));
      return sign === 0 || sign === { '>=': 1, '<=': -1 }[operator];
    });
  }
  return admits(requirement.range, capability.version);
}

export class Checker {
  constructor(units, environment) {
    const applies = (filter) =>
      evaluateFilter(
        filter ?? '',
        (key, _, value) => key in environment && new RegExp(`^${value.replaceAll('*', '.*')}$`).test(environment[key]),
      );
    this.applies = (requirement) => applies(below(requirement, 'filter')[0]?.text);
    this.byLabel = new Map(units.toReversed().map((unit) => [unit.label, unit]));
    this.usable = new Set([...this.byLabel.values()].filter((unit) => applies(unit.filter)));
    this.offers = new Map();
    for (const unit of this.usable) {
      for (const capability of unit.provides) {
        for (const key of [capability.namespace, `${capability.namespace} ${capability.name}`]) {
          if (!this.offers.has(key)) this.offers.set(key, []);
          this.offers.get(key).push({ unit, capability });
        }
      }
    }
    this.known = new Map();
  }

  matches(requirement) {
    if (!this.known.has(requirement)) this.known.set(requirement, this.#findMatches(requirement));
    return this.known.get(requirement);
  }

  #findMatches(requirement) {
    if (requirement.namespace) {
      const offers =
        this.offers.get(
          requirement.tag === 'required' ? `${requirement.namespace} ${requirement.name}` : requirement.namespace,
        ) ?? [];
      return offers.filter(({ capability }) => capabilityFits(requirement, capability)).map(({ unit }) => unit);
    }
    // Expressions on requirements are terms of the form `exists(name, namespace, bounds)`, joined by `&& !`.
    const parameters = [...(requirement.matchParameters ?? '').matchAll(/'([^']*)'/g)].map((found) => found[1]);
    const [wanted, ...unwanted] = requirement.match
      .replace(/\$(\d)/g, (_, index) => `'${parameters[index]}'`)
      .split(/&& !provided/)
      .map((term) => {
        const [name, namespace] = ['name', 'namespace'].map(
          (field) => new RegExp(`\\.${field} == '([^']*)'`).exec(term)[1],
        );
        const bounds = [...term.matchAll(/\.version ([<>=]=?) '([^']*)'/g)];
        const fits = ({ capability }) =>
          bounds.every(([, operator, bound]) =>
            operator.includes(['<', '=', '>'][Math.sign(compare(capability.version, bound)) + 1]),
          );
        return (this.offers.get(`${namespace} ${name}`) ?? []).filter(fits).map(({ unit }) => unit);
      });
    return wanted.filter((unit) => !unwanted.flat().includes(unit));
  }

  #requirementsOf(unit, patches) {
    let requirements = unit.requires;
    for (const { scopes, changes } of patches) {
      if (scopes.length > 0 && !scopes.some((scope) => scope.every((each) => this.matches(each).includes(unit))))
        continue;
      const lowest = (range = '0') => /\d[^,]*/.exec(range)[0];
      const overlaps = (a, b) =>
        a.name === b.name &&
        a.namespace === b.namespace &&
        (admits(a.range, lowest(b.range)) || admits(b.range, lowest(a.range)));
      for (const { from, to } of changes) {
        const replaced = from ? unit.requires.filter((each) => overlaps(each, from)) : [];
        requirements = [
          ...requirements.filter((each) => !replaced.includes(each)),
          ...(to && (!from || replaced.length > 0) ? [to] : []),
        ];
      }
    }
    return requirements.filter(this.applies);
  }

  /** `{ fault }` for an invalid set, and else `{ unmet, weight }`: what p2 minimizes, in that order. */
  judge(rootLabels, labels) {
    const [roots, members] = [rootLabels, labels].map((each) => each.map((label) => this.byLabel.get(label)));
    const isNegation = (each) => each.namespace !== IU && each.max === '0';
    const isOptional = (each) => each.optional === 'true' || (each.match !== undefined && each.min === '0');
    const slice = new Set(roots);
    for (const unit of slice) {
      for (const each of [...unit.requires, ...unit.changes.flatMap(({ to }) => to ?? [])]) {
        if (this.applies(each) && each.greedy !== 'false' && !isNegation(each))
          for (const match of this.matches(each)) slice.add(match);
      }
    }
    const chosen = new Set(members);
    const stray =
      members.find((unit) => !slice.has(unit) || !this.usable.has(unit)) ?? roots.find((root) => !chosen.has(root));
    if (stray || chosen.has(undefined)) return { fault: `${stray?.label} is out of place` };
    const patches = members.filter((unit) => unit.changes.length > 0);
    const versions = new Map();
    for (const unit of slice) versions.set(unit.id, [...(versions.get(unit.id) ?? []), unit]);
    let [unmet, weight] = [0, 0n];
    for (const unit of members) {
      const others = versions.get(unit.id).filter((other) => other !== unit);
      if (unit.singleton && others.some((other) => chosen.has(other))) return { fault: `${unit.label} is not alone` };
      weight += 2n << BigInt(others.filter((other) => compare(other.version, unit.version) > 0).length);
      for (const each of this.#requirementsOf(unit, patches)) {
        const isMet = this.matches(each).some((match) => chosen.has(match));
        if (isNegation(each) ? isMet : !isMet && !isOptional(each))
          return { fault: `${unit.label} breaks ${each.name ?? each.match}` };
        if (!isMet && !isNegation(each) && each.greedy !== 'false' && this.matches(each).length > 0) unmet++;
      }
    }
    return { unmet, weight };
  }
}
