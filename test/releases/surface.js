// What programs can rely on, as lines of text. Later releases may add lines, and must keep every one.
import path from 'node:path';
import ts from 'typescript';

const sorted = (lines) => [...new Set(lines)].sort();

/** From a tree of commander's commands. What a caller must give is one line, so that adding to it shows. */
export function commandLines(command, name = command.name()) {
  const { registeredArguments: args, options } = command;
  const needed = [
    ...args.filter(({ required }) => required).map(() => 'an argument'),
    ...options.filter(({ mandatory }) => mandatory).map(({ long }) => long),
  ];
  const choices = (subject, { argChoices = [] }) => argChoices.map((choice) => `${subject} may be ${choice}`);
  return sorted([
    `${name} needs ${needed.join(', ') || 'nothing'}`,
    ...args.flatMap((argument, index) => {
      const subject = `${name} argument ${index + 1}`;
      return [subject, ...(argument.variadic ? [`${subject} repeats`] : []), ...choices(subject, argument)];
    }),
    ...options.flatMap((option) =>
      [option.short, option.long]
        .filter(Boolean)
        .flatMap((flag) => [
          `${name} ${flag}${option.required ? ' VALUE' : ''}`,
          ...choices(`${name} ${flag}`, option),
        ]),
    ),
    ...command.commands
      .filter((each) => !each.name().startsWith('__'))
      .flatMap((each) => [each.name(), ...each.aliases()].flatMap((word) => commandLines(each, `${name} ${word}`))),
  ]);
}

/** From an OpenAPI description. */
export function routeLines({ paths }) {
  const fields = (subject, schema = {}) => [
    ...[schema.type ?? []].flat().map((type) => `${subject}: ${type}`),
    ...(schema.enum ?? []).map((value) => `${subject}: ${JSON.stringify(value)}`),
    ...(schema.anyOf ?? []).flatMap((each) => fields(subject, each)),
    ...(schema.items ? fields(`${subject}[]`, schema.items) : []),
    ...Object.entries(schema.properties ?? {}).flatMap(([name, each]) => fields(`${subject}.${name}`, each)),
  ];
  const jsonOf = (message) => message?.content?.['application/json']?.schema;
  return sorted(
    Object.entries(paths).flatMap(([route, methods]) =>
      Object.entries(methods).flatMap(([method, { parameters = [], requestBody, responses }]) => {
        const name = `${method.toUpperCase()} ${route}`;
        const query = parameters.filter((parameter) => parameter.in === 'query');
        const needed = [
          ...query.filter(({ required }) => required).map((parameter) => parameter.name),
          ...(jsonOf(requestBody)?.required ?? []),
        ];
        return [
          `${name} needs ${needed.sort().join(', ') || 'nothing'}`,
          ...query.flatMap((parameter) => fields(`${name} ?${parameter.name}`, parameter.schema)),
          ...fields(`${name} body`, jsonOf(requestBody)),
          ...Object.entries(responses).flatMap(([status, response]) => fields(`${name} ${status}`, jsonOf(response))),
        ];
      }),
    ),
  );
}

const ENTRY_POINTS = {
  sdkctl: 'client/index.ts',
  'sdkctl/server': 'server/index.ts',
  'sdkctl/extension': 'client/extension.ts',
};

/** Every export of a checkout's libraries, down to each member and each alternative of a union. */
export function typeLines(checkout) {
  const files = Object.values(ENTRY_POINTS).map((file) => path.join(checkout, file));
  const { config } = ts.readConfigFile(path.join(checkout, 'tsconfig.json'), ts.sys.readFile);
  const program = ts.createProgram(files, ts.parseJsonConfigFileContent(config, ts.sys, checkout).options);
  return sorted(
    Object.keys(ENTRY_POINTS).flatMap((entry, index) =>
      // Vendors write the values of the extension's types, and sdkctl reads them.
      describeModule(program, program.getSourceFile(files[index]), entry === 'sdkctl/extension').map(
        (line) => `${entry} ${line}`,
      ),
    ),
  );
}

function describeModule(program, file, isGivenByCallers) {
  const checker = program.getTypeChecker();
  const { TypeFlags, SymbolFlags, ModifierFlags } = ts;
  const exportsOf = (module, prefix) =>
    checker.getExportsOfModule(module).flatMap((alias) => {
      const symbol = alias.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias;
      const name = prefix + alias.name;
      return symbol.flags & SymbolFlags.ValueModule ? exportsOf(symbol, `${name}.`) : [{ name, symbol }];
    });
  const exported = exportsOf(checker.getSymbolAtLocation(file), '');
  const types = exported.filter(({ symbol }) => symbol.flags & SymbolFlags.Type);
  const names = new Map(types.map(({ name, symbol }) => [checker.getDeclaredTypeOfSymbol(symbol), name]));
  const isOurs = ({ declarations = [] }) =>
    declarations.every((each) => !each.getSourceFile().fileName.includes('node_modules'));
  const isPublic = (member) =>
    isOurs(member) &&
    !/^(#|prototype$)/.test(member.name) &&
    !(member.declarations ?? []).some(
      (each) =>
        ts.getCombinedModifierFlags(each) & ModifierFlags.NonPublicAccessibilityModifier ||
        ts.getJSDocTags(each).some(({ tagName }) => tagName.text === 'internal'),
    );
  const lines = [];
  const described = new Set();

  function describeNamed(type, isGiven) {
    const name = names.get(type);
    if (described.has(`${name} ${isGiven}`)) return;
    described.add(`${name} ${isGiven}`);
    expand(name, type, isGiven, []);
  }

  function describe(subject, type, isGiven, above) {
    if (!names.has(type)) return above.includes(type) || expand(subject, type, isGiven, [...above, type]);
    lines.push(`${subject}: ${names.get(type)}`);
    describeNamed(type, isGiven);
  }

  /** A caller's object must not need a further member, so those that it needs are one line. */
  function expand(subject, type, isGiven, above) {
    if (type.isUnion()) return type.types.forEach((each) => describe(subject, each, isGiven, above));
    if (!(type.flags & (TypeFlags.Object | TypeFlags.Intersection)))
      return lines.push(`${subject}: ${checker.typeToString(type)}`);
    if (
      type.symbol &&
      !isOurs(type.symbol) &&
      type.objectFlags & (ts.ObjectFlags.Reference | ts.ObjectFlags.Interface)
    ) {
      const [content] = checker.getTypeArguments(type);
      if (!content || !/Array$|Promise|Generator/.test(type.symbol.name) || type.symbol.name === 'Uint8Array')
        return lines.push(`${subject}: ${type.symbol.name}`);
      return describe(`${subject}<${type.symbol.name}>`, content, isGiven, above);
    }
    const members = checker.getPropertiesOfType(type).filter(isPublic);
    for (const member of members)
      describe(`${subject}.${member.name}`, checker.getTypeOfSymbol(member), isGiven, above);
    const needed = members.filter(({ flags }) => !(flags & SymbolFlags.Optional)).map(({ name }) => name);
    if (isGiven && members.length > 0) lines.push(`${subject} needs ${needed.sort().join(', ') || 'nothing'}`);
    if (!isGiven) lines.push(...needed.map((name) => `${subject}.${name} is always there`));
    for (const index of checker.getIndexInfosOfType(type)) describe(`${subject}[key]`, index.type, isGiven, above);
    for (const signature of [...type.getCallSignatures(), ...type.getConstructSignatures()]) {
      const parameters = signature.getParameters();
      const least = parameters.filter(({ valueDeclaration }) => !checker.isOptionalParameter(valueDeclaration)).length;
      if (!isGiven) lines.push(`${subject}() needs ${least} of its arguments`);
      parameters.forEach((each, index) =>
        describe(`${subject}(${index + 1})`, checker.getTypeOfSymbol(each), !isGiven, above),
      );
      describe(`${subject}()`, signature.getReturnType(), isGiven, above);
    }
  }

  // The functions and classes come first, since they show which types callers give and which they get.
  for (const { name, symbol } of exported)
    if (symbol.flags & SymbolFlags.Value) expand(`value ${name}`, checker.getTypeOfSymbol(symbol), false, []);
  for (const [type, name] of names) if (!described.has(`${name} true`)) describeNamed(type, isGivenByCallers);
  return lines;
}
