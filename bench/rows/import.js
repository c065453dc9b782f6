import { execFileSync } from 'node:child_process';

/** Each round is a new process, which times its one import. */
function importOf(specifier, name) {
  const program = `
    const began = performance.now();
    const namespace = await import(${JSON.stringify(import.meta.resolve(specifier))});
    if (typeof namespace.${name} === 'function') console.log(performance.now() - began);
    else process.exitCode = 1;`;
  return () => ({
    time: Number(execFileSync(process.execPath, ['--input-type=module', '--eval', program])),
  });
}

export const importing = {
  title: 'import the main entry point in a new process',
  units: { time: 'ms' },
  schedule: { rounds: 9 },
  contenders: {
    proxybeans: () => importOf('../../dist/index.js', 'Container'),
    awilix: () => importOf('awilix', 'createContainer'),
  },
  ratios: [{ of: 'proxybeans', to: 'awilix', atMost: 1 }],
};
