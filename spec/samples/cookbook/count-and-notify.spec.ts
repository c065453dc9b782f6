import { expect } from 'chai';
import { Container } from 'proxybeans';
import sinon from 'sinon';
import {
  ChangeNotifier,
  Display,
  Metrics,
  Thermostat,
} from '../../../samples/cookbook/count-and-notify.js';
import { rejectionOf } from '../../support/errors.js';

describe('cookbook: counting and notifying', () => {
  let container: Container;
  beforeEach(() => (container = new Container().register(Metrics, ChangeNotifier, Display)));
  afterEach(() => sinon.restore());

  it('counts calls, failed ones too, and times each until it settles', async () => {
    const clock = sinon.useFakeTimers({ toFake: ['performance'] });
    const thermostat = container.get(Thermostat);
    expect(thermostat.degrees()).to.equal(18);
    const calls = [thermostat.setDegrees(20), rejectionOf(thermostat.setDegrees(99))];
    clock.tick(7);
    await Promise.all(calls);
    expect(Object.fromEntries(container.get(Metrics).totals)).to.eql({
      'Thermostat.degrees': { calls: 1, milliseconds: 0 },
      'Thermostat.setDegrees': { calls: 2, milliseconds: 14 },
    });
  });

  it('notifies after a setter has succeeded, and at no other time', async () => {
    const thermostat = container.get(Thermostat);
    await thermostat.setDegrees(thermostat.degrees() + 2);
    await rejectionOf(thermostat.setDegrees(99));
    expect(container.get(Display).lines).to.eql(['Thermostat.setDegrees -> 20']);
  });
});
