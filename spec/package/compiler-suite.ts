import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { BUILD_TIMEOUT, type Consumer, type Outcome } from '../support/packed.js';
import { createProject, FORMATS, MODES, PROJECT, type Format, type Mode } from './builds.js';

/** Each program has a .txt file beside it, of what it prints. */
export function expectOutput({ status, stdout, stderr }: Outcome, expected: string): void {
  expect([status, stderr]).to.deep.equal([0, '']);
  expect(stdout).to.equal(readFileSync(join(PROJECT, `${expected}.txt`), 'utf8'));
}

/** Runs the programs that `project` has compiled. */
export function itRunsThePrograms(mode: Mode, emitsTypes: boolean, project: () => Consumer): void {
  function runs(
    title: string,
    program: string,
    expected = program,
    formats: readonly Format[] = FORMATS,
  ) {
    for (const format of formats) {
      it(`${title}, as ${format}`, async () => {
        expectOutput(await project().node([`${format}/${program}.js`]), expected);
      });
    }
  }

  runs('runs the shop', 'programs/shop');
  runs('names the class of a misplaced decorator', 'programs/misplaced');
  if (mode === 'legacy') runs('reads parameter decorators', 'legacy/parameters');
  else runs('reaches #private members and accessors', 'standard/private-members');
  if (emitsTypes) {
    runs('needs no deps', 'programs/undeclared', 'programs/undeclared-with-types');
    runs('injects emitted types, and reports an interface', 'legacy/emitted-types');
    // In an ES module, Node itself refuses the early use of the class.
    runs('reports an import cycle', 'legacy/import-cycle', 'legacy/import-cycle', ['cjs']);
  } else {
    runs('reports undeclared dependencies', 'programs/undeclared');
  }
}

/** `tsc` is the path of a TypeScript compiler's command. */
export function describeTypeScript(name: string, tsc: string): void {
  for (const mode of MODES) {
    describe(`the packed package under ${name} with ${mode} decorators`, function () {
      this.timeout(BUILD_TIMEOUT);
      let consumer: Consumer;
      let compilation: Outcome;

      before(async () => {
        consumer = await createProject(mode);
        compilation = await consumer.node([tsc]);
      });

      it('compiles the right forms, refuses the wrong ones, and emits declarations', () => {
        expect(compilation).to.deep.equal({ status: 0, stdout: '', stderr: '' });
        const declarations = readFileSync(
          join(consumer.directory, 'esm/types/exports.d.ts'),
          'utf8',
        );
        expect(declarations).to.include('Locale: beans.NamedToken<string>');
      });

      itRunsThePrograms(mode, mode === 'legacy', () => consumer);
    });
  }
}
