import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, posix } from 'node:path';
import { build } from 'rolldown';
import manifest from './package.json' with { type: 'json' };

/** Our own files, the compiler's helpers, and the main entry point's hundreds of small files. */
const BUNDLED = /^(\.|@oxc-project\/runtime\/|inversify$|@inversifyjs\/|reflect-metadata\b)/;

/** `dist/x/index.js` is built from `lib/x/index.ts`, so a path from an entry point holds in both. */
function inputs(outputs) {
  const names = outputs.map((path) => posix.relative('dist', path).replace(/\.js$/, ''));
  return Object.fromEntries(names.map((name) => [name, `lib/${name}.ts`]));
}

const entryPoints = Object.values(manifest.exports).flatMap((target) => target.import ?? []);

const emit = (context, fileName, source) => context.emitFile({ type: 'asset', fileName, source });

/**
 * tsc writes one set of declarations, to `dist/types`, and both formats pass it on: two sets would
 * make two incompatible `Container` types. The set is CommonJS, which every kind of module may import.
 */
const declarations = {
  name: 'declarations',
  generateBundle({ format }, files) {
    emit(this, 'types/package.json', '{ "type": "commonjs" }\n');
    for (const { isEntry, name, exports } of Object.values(files)) {
      if (!isEntry || exports.length === 0) continue;
      const types = `./${posix.relative(posix.dirname(name), `types/${name}.js`)}`;
      const lines = [`export * from '${types}';`];
      if (exports.includes('default')) {
        // To an ES module, the default export of CommonJS is the whole of it.
        lines.push(
          `declare const main: typeof import('${types}').default;`,
          'export default main;',
        );
      }
      emit(this, `${name}.${format === 'cjs' ? 'd.cts' : 'd.ts'}`, `${lines.join('\n')}\n`);
    }
  },
};

/**
 * Some loaders make one copy for `import` and another for `require()` whatever the package offers:
 * tsx, and Jest in its ES module mode. Only the built files can tell which of the two they are.
 */
const secondCopyWarning = (format) => `{
  const copies = (globalThis[Symbol.for('proxybeans.copies')] ??= new Set());
  const copy = '${format} ' + typeof __filename;
  if (!copies.has(copy) && copies.add(copy).size === 2) {
    process.emitWarning(
      "proxybeans is loaded twice, by import and by require(), and neither copy sees the other's decorators.\\n" +
        'Fix: Under tsx or Jest, make all files that use it ES modules, or all CommonJS. In a bundler, keep the "module" condition.',
      { type: 'ProxybeansWarning', code: 'LOADED_TWICE' },
    );
  }
}`;

function licenceOf(directory) {
  const { name, version } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8'));
  const texts = readdirSync(directory)
    .filter((file) => /^licen[cs]e|notice/i.test(file))
    .map((file) => readFileSync(join(directory, file), 'utf8').trim());
  if (texts.length === 0) throw new Error(`${name} is bundled, but has no licence file.`);
  return `${name} ${version}\n\n${texts.join('\n\n')}\n`;
}

const licences = {
  name: 'licences',
  generateBundle() {
    const directories = [...this.getModuleIds()].flatMap(
      (id) => /^.*node_modules[\\/](?:@[^\\/]+[\\/])?[^\\/]+/.exec(id) ?? [],
    );
    const texts = [...new Set(directories)].map(licenceOf).sort();
    emit(this, 'THIRD-PARTY-LICENSES.txt', texts.join(`\n${'-'.repeat(80)}\n\n`));
  },
};

const bundle = (files, format, extension, plugins) =>
  build({
    input: inputs(files),
    platform: 'node',
    external: (id, importer, isResolved) => Boolean(importer) && !isResolved && !BUNDLED.test(id),
    // inversify asks for a subset of what lib/ loads anyway.
    resolve: { alias: { 'reflect-metadata/lite': 'reflect-metadata' } },
    transform: { target: 'node20.19' },
    plugins,
    onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
    output: {
      dir: 'dist',
      format,
      exports: 'named',
      entryFileNames: `[name].${extension}`,
      chunkFileNames: `chunks/[name]-[hash].${extension}`,
      // Bean names, pointcuts and messages all come from the names of classes.
      keepNames: true,
      minifyInternalExports: false,
      strict: true,
      // Editors read these from the declarations, and Node would scan them at every start.
      comments: { jsdoc: false },
      // One character past Latin-1 makes V8 keep the whole file at two bytes a character.
      charset: 'ascii',
      sourcemap: true,
      // The tools hold no state, and the command reads containers of any copy.
      outro: ({ isEntry, name }) =>
        isEntry && !name.startsWith('tools/') ? secondCopyWarning(format) : '',
    },
  });

async function declare() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const child = spawn(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: 'inherit' });
  const [status] = await once(child, 'exit');
  if (status !== 0) throw new Error('tsc could not write the declarations.');
}

rmSync('dist', { recursive: true, force: true });
await Promise.all([
  declare(),
  // Node loads the ES modules for require() too, so a process has one copy of the library's state.
  // Where that is switched off, the condition "node-addons", which only Node has, gives both the twin.
  bundle([...entryPoints, manifest.bin.proxybeans], 'esm', 'js', [declarations, licences]),
  // The twin is for loaders that cannot, such as Jest's.
  bundle(entryPoints, 'cjs', 'cjs', [declarations]),
]);
