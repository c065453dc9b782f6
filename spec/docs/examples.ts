import manifest from '../../package.json' with { type: 'json' };
import { Consumer } from '../support/packed.js';
import { pages } from './pages.js';

const NEEDS_LEGACY = /\bneeds?\s[^.]*`experimentalDecorators`/;

/**
 * Each `ts` block is a whole program. A `text` block directly beneath it is what it prints. It has
 * standard decorators, unless a sentence above it, in its section or the page's opening, says that
 * it needs `experimentalDecorators`.
 */
export const examples = pages.flatMap(({ path, text }) =>
  [...text.matchAll(/^```ts\n([^]*?)^```\n(?:\n```text\n([^]*?)^```)?/gm)].map((match) => {
    const above = text.slice(0, match.index);
    const sections = above.split(/^## /m);
    const line = above.split('\n').length;
    return {
      title: `${path}:${line}`,
      file: `${path.replace(/\W/g, '-')}-${line}`,
      source: match[1]!,
      output: match[2],
      experimentalDecorators: NEEDS_LEGACY.test(`${sections[0]}\n\n${sections.at(-1)}`),
    };
  }),
);

/** A file of the project that a new user is told to make. */
function starterFile(name: string) {
  const { text } = pages.find(({ path }) => path === 'docs/getting-started.md')!;
  return JSON.parse(text.split(`\`${name}\`:\n\n\`\`\`json\n`)[1]!.split('```')[0]!);
}

export const { compilerOptions } = starterFile('tsconfig.json');

/** The project of the getting-started page, with the examples and every package that they use. */
export async function createProject(): Promise<Consumer> {
  const project = await Consumer.create(Object.keys(manifest.devDependencies));
  project.write('package.json', starterFile('package.json'));
  project.write('tsconfig.json', { compilerOptions });
  for (const { file, source } of examples) project.write(`${file}.ts`, source);
  return project;
}
