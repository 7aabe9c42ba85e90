import { blaming, type Answering } from './engine/answers.js';
import type { Template } from './engine/model.js';
import type { FormPage } from './template-types.js';

/** The wizard all at once: the fields that apply, given the answers so far. */
export function formOf(template: Template, answering: Answering): FormPage[] {
  const pages = blaming(template.id, () =>
    template.pages.map(({ name: page, title, description }) => ({
      title,
      description,
      fields: template.variables
        .filter((variable) => variable.page === page && answering.applies(variable))
        .map((variable) => {
          const { name, label, help, type, choices } = variable;
          const kind = type === 'boolean' || type === 'choice' ? type : ('text' as const);
          const value = String(answering.lookup(name) ?? '');
          return { name, label, help, kind, choices, value, problem: answering.objection(variable) };
        }),
    })),
  );
  return pages.filter(({ fields }) => fields.length > 0);
}
