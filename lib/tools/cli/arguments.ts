import { parseArgs } from 'node:util';
import { didYouMean } from '../../errors/near-matches.js';
import { usageFailure } from './failure.js';

export const HELP = `Usage: proxybeans <command> <module> [options]

Reports on the container that a module exports. It builds no bean.

Commands:
  check <module>                    List the problems and warnings
  explain <module> [Bean[.method]]  Show which advice runs, and why the rest does not
  graph <module>                    Print the beans as a Mermaid flowchart
  graph <module> --html [file.html] Write them as one page that works offline

Options:
  --export <name>  The export to use: a container, or a function or promise that gives one
  --json           Print the report as JSON
  --strict         With check: fail on warnings too
  -h, --help       Show this help
  -v, --version    Show the version

Exit status: 0 if all is well, 1 if the container or its module has problems, 2 for bad usage.`;

const OPTIONS = {
  export: { type: 'string' },
  json: { type: 'boolean' },
  strict: { type: 'boolean' },
  html: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const;
const COMMANDS = ['check', 'explain', 'graph'] as const;
const SEE_HELP = 'See proxybeans --help.';

export interface CommandLine {
  readonly command: (typeof COMMANDS)[number];
  readonly module: string;
  readonly exportName: string | undefined;
  /** For `explain`: none, `Bean`, `Bean.method`, or `Bean` and `method`. */
  readonly operands: readonly string[];
  readonly json: boolean;
  readonly strict: boolean;
  readonly html: boolean;
  readonly htmlFile: string | undefined;
}

function checkOption(name: string, rawName: string, value: string | undefined): void {
  if (!Object.hasOwn(OPTIONS, name)) {
    const known = Object.keys(OPTIONS).map((option) => `--${option}`);
    throw usageFailure(`There is no option ${rawName}.`, SEE_HELP, didYouMean(rawName, known));
  }
  if (name === 'export' && (!value || value.startsWith('-')))
    throw usageFailure('--export needs a name.', 'Write --export container, for example.');
  if (name !== 'export' && value !== undefined)
    throw usageFailure(`${rawName} takes no value.`, SEE_HELP);
}

function commandNamed(name: string | undefined): CommandLine['command'] {
  const command = COMMANDS.find((each) => each === name);
  if (command) return command;
  throw usageFailure(
    name === undefined ? 'No command was given.' : `There is no command '${name}'.`,
    `Write check, explain or graph, and then a module. ${SEE_HELP}`,
    didYouMean(name ?? '', COMMANDS),
  );
}

export function readArguments(args: string[]): CommandLine | 'help' | 'version' {
  // Not strict, because Node's own messages suggest no fix.
  const parsed = parseArgs({ args, options: OPTIONS, strict: false, tokens: true });
  const { values, positionals } = parsed;
  for (const token of parsed.tokens)
    if (token.kind === 'option') checkOption(token.name, token.rawName, token.value);
  if (values.help) return 'help';
  if (values.version) return 'version';

  const command = commandNamed(positionals[0]);
  const [json, strict, html] = [!!values.json, !!values.strict, !!values.html];
  if (strict && command !== 'check') throw usageFailure('Only check takes --strict.', SEE_HELP);
  if (html && command !== 'graph') throw usageFailure('Only graph takes --html.', SEE_HELP);
  if (html && json)
    throw usageFailure('--html and --json exclude each other.', 'Keep one of them.');

  // Told by its extension, so that a slip cannot overwrite a module.
  const htmlFile = html ? positionals.find((each) => /\.html?$/i.test(each)) : undefined;
  const [module, ...operands] = positionals.slice(1).filter((each) => each !== htmlFile);
  if (module === undefined) {
    throw usageFailure(
      `${command} needs a module that exports a container.`,
      `Write proxybeans ${command} dist/container.js, for example.`,
    );
  }
  const extra = operands[command === 'explain' ? 2 : 0];
  if (extra !== undefined) {
    const fix = html ? "Give one module, and end the page's name with .html." : SEE_HELP;
    throw usageFailure(`The argument '${extra}' is one too many.`, fix);
  }
  const exportName = values.export as string | undefined;
  return { command, module, exportName, operands, json, strict, html, htmlFile };
}
