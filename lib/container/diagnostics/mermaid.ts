import type { BeanInfo } from './reports.js';
import { chainLines, traitsOf } from './text.js';

/**
 * Mermaid reads HTML, Markdown and directives even inside quotes, and takes any line that has
 * `direction TB` for a statement. So all but letters, digits and harmless dots and spaces are entities.
 * It finds `$$`, `\n` and `fa:` even among entities, so an empty tag splits those.
 */
function escape(text: string): string {
  return text.replace(
    /[^\p{L}\p{N} .]|(?<=direction) |(?<=^|\d|www)\.|^ /gu,
    (character) => `#${character.codePointAt(0)};${'$\\:'.includes(character) ? '<wbr>' : ''}`,
  );
}

function nodeLine(bean: BeanInfo, index: number): string {
  const { label, name, role } = bean;
  const title = label.toLowerCase() === name.toLowerCase() ? label : `${label} (${name})`;
  const lines = [
    `<b>${escape(title)}</b>`,
    traitsOf(bean).map(escape).join(', '),
    ...chainLines(bean, escape),
  ];
  const [open, close] = role ? ['{{', '}}'] : ['[', ']'];
  return `b${index}${open}"${lines.join('<br>')}"${close}`;
}

export function toMermaid(beans: readonly BeanInfo[]): string {
  const indexes = new Map(beans.map(({ id }, index) => [id, index]));
  const edges = beans.flatMap(({ dependencies }, index) =>
    dependencies.map(({ bean, kind }) => {
      const arrow = kind === 'direct' || kind === 'list' ? '-->' : `-.->|${kind}|`;
      return `b${index} ${arrow} b${indexes.get(bean)}`;
    }),
  );
  return ['flowchart LR', ...beans.map(nodeLine), ...new Set(edges)].join('\n  ');
}
