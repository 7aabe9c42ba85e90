import { cancelled } from '../../shared/errors.js';
import { nearNames } from '../../shared/text/wording.js';
import type { Context } from '../context.js';
import { Answering, blaming, type Answers } from './engine/answers.js';
import type { Template, Values } from './engine/model.js';

/** Asks, page by page, for what was not given, if there is someone to ask. Then it checks all answers. */
export async function answer(
  { prompts, report }: Context,
  template: Template,
  given: Answers,
  facts: Values,
): Promise<Answering> {
  const names = template.variables.map(({ name }) => name);
  for (const name of Object.keys(given).filter((each) => !names.includes(each))) {
    const [near] = nearNames(name, names);
    report({
      type: 'warning',
      message: `${template.name} has no variable ${name}.${near ? ` Did you mean ${near}?` : ''}`,
    });
  }
  let answering = new Answering(template, given, facts);
  for (const page of prompts.ask ? template.pages : []) {
    for (const variable of template.variables.filter(
      (each) => each.page === page.name && !Object.hasOwn(given, each.name),
    )) {
      const { name, label, help, type, choices } = variable;
      if (!blaming(template.id, () => answering.applies(variable))) continue;
      const initial = String(blaming(template.id, () => answering.lookup(name)) ?? '');
      const kind = type === 'boolean' || type === 'choice' ? type : 'text';
      const validate = (text: string): string | undefined =>
        blaming(template.id, () => answering.with(name, text).objection(variable));
      const typed = await prompts.ask!({ page, label, help, kind, choices, initial, validate });
      if (typed === undefined) throw cancelled();
      // Accepting a default is no answer: it goes on following what it follows.
      if (typed !== initial) answering = answering.with(name, typed);
    }
  }
  answering.check();
  return answering;
}
