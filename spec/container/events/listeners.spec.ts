import { expect } from 'chai';
import { Container, EventListener, EventPublisher, Injectable } from 'proxybeans';

describe('an event listener', () => {
  class Changed {}
  class Renamed extends Changed {}
  let log: string[];
  beforeEach(() => (log = []));

  @Injectable()
  class Index {
    @EventListener(Changed)
    @EventListener(Renamed)
    update(event: Changed) {
      log.push(event.constructor.name);
    }
  }

  it('is called once for an event that matches two of its classes', async () => {
    const events = new Container().register(Index).get(EventPublisher);
    await events.publish(new Renamed());
    await events.publish(new Changed());
    expect(log).to.deep.equal(['Renamed', 'Changed']);
  });

  it('is skipped when its factory gives null, and the others are called', async () => {
    const container = new Container().register(
      { provide: Index, useFactory: () => null as any },
      Index,
    );
    await container.get(EventPublisher).publish(new Changed());
    expect(log).to.deep.equal(['Changed']);
  });
});
