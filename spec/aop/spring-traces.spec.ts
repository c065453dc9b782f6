import { expect } from 'chai';
import { Container } from 'proxybeans';
import { runScenario } from '../support/scenario.js';
import { readCases } from '../support/traces.js';

describe('advice, against traces recorded from Spring', () => {
  const cases = readCases('advice');

  it('has all 150 cases', () => expect(cases).to.have.length(150));

  for (const scenario of cases) {
    for (const mode of ['sync', 'async'] as const) {
      it(`${scenario.id}, ${mode}`, async () => {
        expect(await runScenario(scenario, mode, new Container())).to.deep.equal(scenario.trace);
      });
    }
  }
});
