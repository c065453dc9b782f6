import { expect } from 'chai';
import { Container, factory, Injectable, token } from 'proxybeans';
import { thrownBy } from '../../support/errors.js';

describe('a prototype that has been built before', () => {
  it('still waits for each asynchronous dependency', async () => {
    const Ticket = token<number>('Ticket');
    @Injectable({ scope: 'prototype', deps: [Ticket, Ticket] })
    class Booking {
      constructor(
        readonly out: number,
        readonly back: number,
      ) {}
    }
    let tickets = 0;
    const container = new Container().register(Booking, {
      provide: Ticket,
      scope: 'prototype',
      useFactory: async () => ++tickets,
    });
    const book = async () => ({ ...(await container.getAsync(Booking)) });
    expect([await book(), await book(), await book()]).to.deep.equal([
      { out: 1, back: 2 },
      { out: 3, back: 4 },
      { out: 5, back: 6 },
    ]);
  });

  it('fails as it would have the first time', () => {
    let isBroken = true;
    @Injectable({ scope: 'prototype' })
    class Parcel {
      constructor() {
        if (isBroken) throw new RangeError('too heavy');
      }
    }
    const container = new Container().register(Parcel);
    const first = thrownBy(() => container.get(Parcel));
    isBroken = false;
    container.get(Parcel);
    isBroken = true;
    const later = thrownBy(() => container.get(Parcel));
    expect(later).to.include({ code: first.code, message: first.message });
    expect(later.message).to.include('too heavy');
  });
});

describe('several factories of one class', () => {
  it('each pass their own dependencies', () => {
    const [Euro, Pound] = [token<string>('Euro'), token<string>('Pound')];
    class Price {
      constructor(
        readonly currency: string,
        readonly amount: number,
      ) {}
    }
    @Injectable({ deps: [factory(Price, [Euro]), factory(Price, [Pound]), factory(Price, [Euro])] })
    class Till {
      readonly makers: ((amount: number) => Price)[];
      constructor(...makers: [Maker, Maker, Maker]) {
        this.makers = makers;
      }
    }
    type Maker = (amount: number) => Price;
    const { makers } = new Container()
      .register({ provide: Euro, useValue: 'EUR' }, { provide: Pound, useValue: 'GBP' })
      .get(Till);
    expect(makers.map((make) => make(1).currency)).to.deep.equal(['EUR', 'GBP', 'EUR']);
  });
});
