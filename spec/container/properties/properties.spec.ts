import { inspect } from 'node:util';
import { expect } from 'chai';
import * as v from 'valibot';
import { z } from 'zod';
import { Container, environment, Injectable, optional, property, token } from 'proxybeans';
import type { ContainerOptions, Dependency } from 'proxybeans';
import { expectError, rejectionOf, thrownBy } from '../../support/errors.js';

type Sources = ContainerOptions['properties'];

const read = <T>(properties: Sources, dependency: Dependency<T>) =>
  new Container({ properties }).get(dependency);
const failure = (properties: Sources, dependency: Dependency) =>
  thrownBy(() => read(properties, dependency));

describe('sources of properties', () => {
  it('lets the first that has a key win, even with null, false or an empty string', () => {
    const sources = [
      { a: null, b: false, c: '', d: undefined },
      { a: 1, b: 1, c: 1, d: 2 },
    ];
    expect([...'abcd'].map((key) => read(sources, property(key)))).to.deep.equal([
      null,
      false,
      '',
      2,
    ]);
  });

  for (const [key, ...names] of [
    ['db.poolSize', 'DB_POOL_SIZE', 'DB_POOLSIZE'],
    ['db.pool-size', 'DB_POOL_SIZE', 'DB_POOLSIZE'],
    ['s3Bucket.baseURLPath', 'S3_BUCKET_BASE_URL_PATH'],
    ['DATABASE_URL', 'DATABASE_URL'],
    ['http_proxy', 'HTTP_PROXY', 'http_proxy'],
  ] as [string, ...string[]][]) {
    it(`finds ${key} as ${names.join(' or ')}`, () => {
      for (const name of names)
        expect(read(environment({ [name]: 'x' }), property(key))).to.equal('x');
    });
  }

  it('takes an empty variable for unset', () => {
    const sources = [environment({ DB_POOL_SIZE: '', DB_POOLSIZE: '7', PORT: '' }), { port: 80 }];
    expect([read(sources, property('db.poolSize')), read(sources, property('port'))]).to.deep.equal(
      ['7', 80],
    );
  });

  it('reads process.env by default, and a plain object only as it is spelt', () => {
    expect(read(environment(), property('path'))).to.equal(process.env.PATH);
    expect(read({ MAIL_FROM: 'a' }, property('mail.from', { default: 'b' }))).to.equal('b');
    expectError(
      failure({ MAIL_FROM: 'a' }, property('mail.from')),
      'MISSING_PROPERTY',
      'environment()',
    );
  });

  it('names the variable to set, and one that is nearly it', () => {
    const error = failure(environment({ DB_POOL_SIZ: '1' }), property('db.poolSize'));
    expectError(error, 'MISSING_PROPERTY', 'Set DB_POOL_SIZE', 'Did you mean DB_POOL_SIZ?');
    expectError(
      failure(environment({ DB_URL: 'u' }), property('db')),
      'MISSING_PROPERTY',
      'a schema',
    );
  });

  it('refuses what is no source, and shows no value', () => {
    for (const properties of [
      'KEY=hunter2',
      ['KEY=hunter2'],
      [undefined],
      null,
      new Map(),
      Promise.resolve({}),
    ]) {
      const error = thrownBy(() => new Container({ properties } as never));
      expectError(error, 'INVALID_ARGUMENT', 'not a source of properties');
      expect(error.message).not.to.include('hunter2');
    }
    expectError(
      thrownBy(() => environment('KEY=hunter2' as never)),
      'INVALID_ARGUMENT',
    );
    expect(inspect(environment({ KEY: 'hunter2' }))).not.to.include('hunter2');
  });

  it('gives when() one object that reads through them all', () => {
    let seen: any;
    const properties = [
      environment({ DB_POOL_SIZE: '5', MAIL: '/var/mail', NODE_ENV: 'test' }),
      { mail: { from: 'a' }, db: { url: 'u' }, mode: 'x' },
    ];
    new Container({ properties }).register({
      provide: token('Any'),
      useValue: 1,
      when: (given) => (seen = given),
    });
    expect([
      seen['db.poolSize'],
      seen.db.poolSize,
      seen.db.url,
      seen.mail.from,
      seen.NODE_ENV,
      seen.absent,
    ]).to.deep.equal(['5', '5', 'u', 'a', 'test', undefined]);
    expect(['mode' in seen, 'absent' in seen, { ...seen.mail }]).to.deep.equal([
      true,
      false,
      { from: 'a' },
    ]);
  });

  it('tells inspect() where each comes from, and not what it is', () => {
    @Injectable({ deps: [property('token'), property('port', { default: '80' })] })
    class Client {
      constructor(_token: string, _port: string) {}
    }
    const inspection = new Container({ properties: environment({ TOKEN: 'hunter2' }) })
      .register(Client)
      .inspect();
    expect(String(inspection))
      .to.include('reads token from the environment variable TOKEN')
      .and.include('reads port from its default');
    expect(JSON.stringify(inspection)).not.to.include('hunter2');
  });
});

describe('settings as people type them', () => {
  const parsed = (value: unknown, parse: (text: string) => unknown) =>
    read({ value }, property('value', { parse }));
  const NO = ['false', 'FALSE', ' False ', 'no', 'off', '0', ''];
  const YES = ['true', 'Yes', 'ON', '1'];

  it('reads words for yes and no with parse: Boolean, and refuses others', () => {
    for (const word of [...NO, false, 0]) expect(parsed(word, Boolean), `${word}`).to.equal(false);
    for (const word of [...YES, true]) expect(parsed(word, Boolean), `${word}`).to.equal(true);
    expectError(
      thrownBy(() => parsed('flase', Boolean)),
      'INVALID_PROPERTY',
      'not a boolean',
    );
  });

  it('reads them when when() returns them', () => {
    const isOn = (flag: string) => {
      @Injectable({ when: ({ flag }) => flag })
      class Wiper {}
      return new Container({ properties: { flag } }).has(Wiper);
    };
    expect(NO.filter(isOn)).to.deep.equal([]);
    expect([...YES, 'redis://cache'].every(isOn)).to.equal(true);
  });

  it('refuses a promise from when()', () => {
    const provider = { provide: token('Any'), useValue: 1, when: () => Promise.resolve(false) };
    expectError(
      thrownBy(() => new Container().register(provider)),
      'INVALID_ARGUMENT',
      'promise',
    );
  });

  it('refuses what a parser would misread', () => {
    for (const [text, parse] of [
      ['', Number],
      [' ', BigInt],
      ['30s', parseInt],
      ['1e3', parseInt],
      ['1,5', parseFloat],
      ['false', (word: string) => !!word],
      ['soon', (day: string) => new Date(day)],
    ] as const)
      expectError(
        thrownBy(() => parsed(text, parse)),
        'INVALID_PROPERTY',
        'It comes from properties',
      );
    expectError(
      failure({ hosts: 'a,b' }, property('hosts', { default: ['c'] })),
      'INVALID_PROPERTY',
      'an array',
    );
    expect([
      parsed('0', Number),
      parsed(' 12 ', parseInt),
      parsed('9007199254740993', BigInt),
      parsed('off', (word) => word === 'off'),
    ]).to.deep.equal([0, 12, 9007199254740993n, true]);
  });

  it('refuses a schema that takes false for true, alone or in a group', () => {
    const variables = environment({ APP_WIPE: 'false' });
    for (const dependency of [
      property('app.wipe', { schema: z.coerce.boolean() }),
      property('app', { schema: z.object({ wipe: z.coerce.boolean() }) }),
    ])
      expectError(
        failure(variables, dependency),
        'INVALID_PROPERTY',
        'app.wipe',
        'APP_WIPE',
        'stringbool',
      );
    expect(read(variables, property('app.wipe', { schema: z.stringbool() }))).to.equal(false);
  });

  it('shows no value in any error', () => {
    const secret = 'Hunter2Zq';
    const throwing = (value: unknown) => {
      throw new RangeError(`bad ${String(value).slice(1, 6)}`);
    };
    const throwingText = (text: string) => {
      throw text;
    };
    for (const [value, options] of [
      [`{"pass":${secret}}`, { parse: JSON.parse }],
      [btoa(secret), { parse: (text: string) => JSON.parse(atob(text)) }],
      [secret, { parse: BigInt }],
      [secret, { parse: throwing }],
      [secret, { parse: throwingText }],
      [secret, { schema: v.number() }],
      [secret, { schema: v.pipe(v.string(), v.toLowerCase(), v.url()) }],
      [btoa(secret), { schema: v.pipe(v.string(), v.transform(atob), v.email()) }],
      [secret, { schema: v.pipe(v.string(), v.transform(throwing)) }],
      [secret, { schema: z.string().refine(() => false, { error: ({ input }) => `${input}?` }) }],
      [{ list: [secret] }, { schema: v.object({ list: v.array(v.number()) }) }],
      [
        `{"${secret}":1}`,
        { schema: v.pipe(v.string(), v.parseJson(), v.record(v.string(), v.string())) },
      ],
    ] as any[]) {
      const error = failure({ value }, property('value', options));
      expectError(error, 'INVALID_PROPERTY', "'value'");
      expect(inspect([error, error.problems], { depth: 9 })).not.to.match(/unter/i);
    }
  });

  it("keeps a parser's or a schema's own words when they show no value", () => {
    const parse = () => {
      throw new Error('must be a port');
    };
    expect(failure({ port: 'xyz' }, property('port', { parse })).message).to.include(
      'must be a port',
    );
    const schema = z.string().startsWith('https', 'must be secure');
    expect(failure({ url: 'ftp://x' }, property('url', { schema })).message).to.include(
      'must be secure',
    );
  });
});

const wholeNumber = v.pipe(v.union([v.string(), v.number()]), v.transform(Number), v.integer());

for (const [library, schemas] of Object.entries({
  zod: {
    port: z.coerce.number().int(),
    withDefault: z.string().default('fallback'),
    db: z.strictObject({
      url: z.string(),
      poolSize: z.coerce.number().default(10),
      pool: z.string().optional(),
      ssl: z.object({ caFile: z.string() }).optional(),
    }),
    mail: z.object({ from: z.string().default('shop') }),
    record: z.object({ options: z.record(z.string(), z.string()) }),
    asynchronous: z.string().refine(async () => true),
  },
  valibot: {
    port: wholeNumber,
    withDefault: v.optional(v.string(), 'fallback'),
    db: v.strictObject({
      url: v.string(),
      poolSize: v.optional(wholeNumber, 10),
      pool: v.optional(v.string()),
      ssl: v.optional(v.object({ caFile: v.string() })),
    }),
    mail: v.object({ from: v.optional(v.string(), 'shop') }),
    record: v.object({ options: v.record(v.string(), v.string()) }),
    asynchronous: v.pipeAsync(
      v.string(),
      v.checkAsync(async () => true),
    ),
  },
} as Record<string, Record<string, any>>)) {
  describe(`a property with a schema of ${library}`, () => {
    const db = property('db', { schema: schemas.db });
    const port = property('db.port', { schema: schemas.port });

    it("gives the schema's output, whatever other keys begin as its own does", () => {
      expect(read(environment({ DB_PORT: '5432', DB_PORT_RANGE: '9' }), port)).to.equal(5432);
      expect(read([environment({ DB_PORT_RANGE: '9' }), { db: { port: 1 } }], port)).to.equal(1);
    });

    it("uses property()'s default as it is, then the schema's, and is otherwise missing", () => {
      expect(read({}, property('a', { schema: schemas.withDefault, default: 5 }))).to.equal(5);
      expect(read({}, property('a', { schema: schemas.withDefault }))).to.equal('fallback');
      expect(read({}, property('mail', { schema: schemas.mail }))).to.deep.equal({ from: 'shop' });
      expectError(failure(environment({ DB_PORT_RANGE: '9' }), port), 'MISSING_PROPERTY');
      expectError(failure(environment({}), db), 'MISSING_PROPERTY', 'db.url is not set (DB_URL)');
      expect(read({}, optional(db))).to.equal(undefined);
    });

    it('merges a group from variables, flat keys and nested objects, and changes none', () => {
      const defaults = Object.freeze({
        db: Object.freeze({ url: 'low', poolSize: 1, ssl: Object.freeze({ caFile: 'low' }) }),
      });
      expect(
        read([environment({ DB_POOLSIZE: '3' }), { 'db.ssl.caFile': 'flat' }, defaults], db),
      ).to.deep.equal({ url: 'low', poolSize: 3, ssl: { caFile: 'flat' } });
      expect(
        read([{ db: { poolSize: 2 } }, environment({ DB_POOL_SIZE: '3', DB_URL: 'u' })], db),
      ).to.deep.equal({ url: 'u', poolSize: 2 });
    });

    it('finds the members of a group that only variables set', () => {
      for (const name of ['DB_POOL_SIZE', 'DB_POOLSIZE']) {
        const variables = environment({
          DB_URL: 'u',
          [name]: '3',
          DB_SSL_CA_FILE: 'ca',
          DBX: '1',
          DB_POOL: '',
        });
        expect(read(variables, db)).to.deep.equal({ url: 'u', poolSize: 3, ssl: { caFile: 'ca' } });
      }
      const variables = environment({ APP_OPTIONS_TIME_ZONE: 'UTC' });
      const sources = [variables, { app: { options: { 'a.b': 'kept' } } }];
      expect(read(sources, property('app', { schema: schemas.record }))).to.deep.equal({
        options: { timeZone: 'UTC', 'a.b': 'kept' },
      });
    });

    it("does not take a system's variable for a group", () => {
      const mail = property('mail', { schema: schemas.mail });
      const system = { MAIL: '/var/mail/me' };
      expect(read(environment(system), mail)).to.deep.equal({ from: 'shop' });
      expect(read([environment(system), { mail: { from: 'a' } }], mail)).to.deep.equal({
        from: 'a',
      });
      expect(read(environment({ ...system, MAIL_FROM: 'b' }), mail)).to.deep.equal({ from: 'b' });
    });

    it('reports each bad setting by key and source, with all other problems, and builds nothing', async () => {
      let built = 0;
      const properties = [
        environment({ DB_POOL_SIZE: 'hunter2', DB_TYPO: 'x' }),
        { db: { ssl: { caFile: 31337 } } },
      ];
      const container = new Container({ properties }).register(
        { provide: token('First'), useFactory: () => built++ },
        {
          provide: token('Pool'),
          useFactory: () => built++,
          deps: [optional(db), token('Absent')],
        },
      );
      const error = await rejectionOf(container.start());
      expectError(
        error,
        'INVALID_PROPERTY',
        'db.url is not set (DB_URL)',
        'db.poolSize (from the environment variable DB_POOL_SIZE)',
        'db.ssl.caFile (from properties[1])',
        'DB_TYPO',
        'MISSING_BEAN',
      );
      expect(error.message).not.to.match(/hunter2|31337/);
      expect(built).to.equal(0);
    });

    it('refuses an asynchronous schema', () => {
      expectError(
        failure({ a: 'x' }, property('a', { schema: schemas.asynchronous })),
        'INVALID_PROPERTY',
        'asynchronous',
      );
    });
  });
}

describe('a property with a schema', () => {
  it('is missing, and not the text "undefined", under coercion', () => {
    expectError(failure({}, property('a', { schema: z.coerce.string() })), 'MISSING_PROPERTY');
  });

  it('takes arrays and instances whole, and a single value over a group behind it', () => {
    const url = new URL('https://example.com');
    const sources = [
      { app: { hosts: ['a'], url, ssl: false } },
      { app: { hosts: ['b', 'c'], ssl: { ca: 'x' }, empty: {} } },
    ];
    expect(read(sources, property('app', { schema: z.any() }))).to.deep.equal({
      hosts: ['a'],
      url,
      ssl: false,
      empty: {},
    });
  });

  it('gives variables in camel case to a schema that takes anything', () => {
    expect(
      read(environment({ DB_POOL_SIZE: '3' }), property('db', { schema: z.any() })),
    ).to.deep.equal({ poolSize: '3' });
  });

  it('keeps a key called __proto__ a key', () => {
    const group = read(
      JSON.parse('{"app.__proto__.admin":true}'),
      property('app', { schema: z.any() }),
    );
    expect([group.admin, ({} as any).admin]).to.deep.equal([undefined, undefined]);
  });

  it('refuses a group that contains itself', () => {
    const app: any = {};
    app.self = app;
    expectError(
      failure({ app }, property('app', { schema: z.any() })),
      'INVALID_ARGUMENT',
      'contains itself',
    );
  });

  it('refuses what is no schema, and parse beside one', () => {
    for (const options of [{ schema: {} }, { schema: z.string(), parse: Number }])
      expectError(
        thrownBy(() => property('a', options as never)),
        'INVALID_ARGUMENT',
        'schema',
      );
  });
});
