import { expect } from 'chai';
import { Container, environment, Injectable } from 'proxybeans';

describe('the properties that a condition is given', () => {
  it('list the keys of every source once, and have no symbols', () => {
    let seen: unknown;
    @Injectable({
      when: (properties: any) => {
        seen = [Object.keys(properties).sort(), properties[Symbol.iterator]];
        return true;
      },
    })
    class Mailer {}
    const properties = [
      environment({ REGION: 'eu' }),
      { mail: { from: 'a' } },
      { mail: {}, port: 1 },
    ];
    new Container({ properties }).register(Mailer).get(Mailer);
    expect(seen).to.deep.equal([['REGION', 'mail', 'port'], undefined]);
  });
});
