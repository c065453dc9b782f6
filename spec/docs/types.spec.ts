import { expect } from 'chai';
import { compile } from '../support/compile.js';
import { BUILD_TIMEOUT } from '../support/packed.js';
import { compilerOptions, createProject, examples } from './examples.js';

describe('the examples in the documentation', function () {
  this.timeout(BUILD_TIMEOUT);

  for (const experimentalDecorators of [false, true]) {
    it(`compile with ${experimentalDecorators ? 'legacy decorators, where they ask for them' : 'standard decorators'}`, async () => {
      const project = await createProject();
      project.write('tsconfig.json', {
        compilerOptions: {
          ...compilerOptions,
          types: [...compilerOptions.types, 'mocha'],
          experimentalDecorators,
          noEmit: true,
          skipLibCheck: true,
        },
        files: examples
          .filter((example) => example.experimentalDecorators === experimentalDecorators)
          .map(({ file }) => `${file}.ts`),
      });
      expect(compile(project)).to.equal('');
    });
  }
});
